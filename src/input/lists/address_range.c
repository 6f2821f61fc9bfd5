#include "input/lists/address_range.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

#define ADDRESS_CHARACTERS WEIR_DIGITS "abcdefABCDEF.:"
#define EN_DASH "\xe2\x80\x93"

enum {
    FIRST_RESERVED_OCTET = 240 /* no host has an address from there up, so those are masks */
};

static struct weir_addr last_of(struct weir_prefix p) {
    unsigned bits = weir_prefix_host_bits(p);
    p.addr.lo |= bits >= 64 ? UINT64_MAX : (UINT64_C(1) << bits) - 1;
    p.addr.hi |= bits > 64 ? UINT64_MAX >> (128 - bits) : 0;
    return p.addr;
}

struct weir_address_range weir_range_of(struct weir_prefix prefix, enum weir_range_form form) {
    return (struct weir_address_range){form, prefix.addr, last_of(prefix), prefix.addr, prefix.len};
}

/* Returns the end of the address at `at`, or NULL. */
static const char *read_address(const char *at, struct weir_addr *out) {
    char word[WEIR_ADDR_TEXT];
    size_t n = strspn(at, ADDRESS_CHARACTERS);
    if (n >= sizeof word)
        return NULL;
    *(char *)mempcpy(word, at, n) = '\0';
    return weir_addr_parse(word, out) ? at + n : NULL;
}

/* Returns the end of the netmask or wildcard mask at `at`, or NULL. Its bits need not be contiguous. */
static const char *read_mask(const char *at, uint32_t *host_part) {
    struct weir_addr mask;
    const char *end = read_address(at, &mask);
    if (!end || !weir_list_ends_word(end) || !weir_addr_is_v4(mask))
        return NULL;
    uint32_t bits = (uint32_t)mask.lo, octet = bits >> 24;
    *host_part = octet ? ~bits : bits;
    return octet == 0 || octet >= FIRST_RESERVED_OCTET ? end : NULL;
}

static bool has_host_bits(struct weir_addr address, unsigned length) {
    return !weir_addr_equal(weir_prefix_of(address, length).addr, address);
}

bool weir_length_fits(struct weir_addr address, unsigned length) {
    return length >= WEIR_SHORTEST_LIKELY_LENGTH && length <= weir_addr_bits(address) &&
           !has_host_bits(address, length);
}

static bool is_unspecified(struct weir_addr a) {
    return !has_host_bits(a, 0);
}

static int fail_host_bits(const struct weir_list_reader *r, struct weir_addr address, unsigned length) {
    char host[WEIR_ADDR_TEXT], network[WEIR_ADDR_TEXT];
    return weir_list_fail(r, "%s is not the start of a /%u; write %s for the network, or %s/%u for the host",
                          weir_addr_format(address, host), length,
                          weir_prefix_format(weir_prefix_of(address, length), network), host,
                          weir_addr_bits(address));
}

static int apply_length(const struct weir_list_reader *r, struct weir_address_range *range, unsigned length) {
    if (length > weir_addr_bits(range->first))
        return weir_list_fail(r, "%s cannot have the length %u", weir_range_show(range).text, length);
    if (range->form != WEIR_BARE_ADDRESS)
        return range->form == WEIR_FIRST_TO_LAST || range->length == length
                   ? 1
                   : weir_list_fail(r, "%s also has the length %u; correct one of the two",
                                    weir_range_show(range).text, length);
    if (has_host_bits(range->first, length))
        return fail_host_bits(r, range->first, length);
    *range = weir_range_of((struct weir_prefix){range->first, length}, WEIR_MASKED);
    return 1;
}

/* 0.0.0.0 and 255.255.255.255 are masks of both kinds. They mean one host, unless the address is 0.0.0.0. */
static int apply_mask(const struct weir_list_reader *r, struct weir_address_range *range,
                      uint32_t host_part) {
    if (!weir_addr_is_v4(range->first))
        return weir_list_fail(r, "%s has an IPv4 mask; give it a length", weir_range_show(range).text);
    if (host_part & (host_part + 1))
        return weir_list_fail(r, "the mask of %s has gaps in its bits; write one such as 255.255.255.0",
                              weir_range_show(range).text);
    bool is_everything = host_part == 0 && is_unspecified(range->first);
    return apply_length(r, range, is_everything ? 0 : 32 - (unsigned)__builtin_popcount(host_part));
}

/* Reads a length or a mask that is known to be one. Returns 1, 0 if there is neither, or an error. */
static int read_length(const struct weir_list_reader *r, const char **at, struct weir_address_range *range) {
    uint32_t host_part;
    unsigned length;
    const char *end = read_mask(*at, &host_part);
    if (!end)
        return weir_list_take_number(at, &length) ? apply_length(r, range, length) : 0;
    *at = end;
    return apply_mask(r, range, host_part);
}

int weir_range_set_length(const struct weir_list_reader *r, struct weir_address_range *range,
                          const char *cell) {
    cell += *cell == '/';
    return read_length(r, &cell, range);
}

int weir_range_set_last(const struct weir_list_reader *r, struct weir_address_range *range,
                        struct weir_addr last) {
    range->form = WEIR_FIRST_TO_LAST;
    range->last = last;
    /* IPv4 addresses are kept inside ::/64. */
    if (weir_addr_is_v4(range->first) != weir_addr_is_v4(last) ||
        (!weir_addr_is_v4(last) && !range->first.hi))
        return weir_list_fail(r, "the range %s mixes IPv4 and IPv6", weir_range_show(range).text);
    if (weir_addr_compare(range->first, last) > 0)
        return weir_list_fail(r, "the range %s ends before it begins", weir_range_show(range).text);
    return WEIR_OK;
}

/* `*at` is at the slash. */
static int read_cidr(const struct weir_list_reader *r, const char **at, struct weir_address_range *range) {
    char text[2 * WEIR_ADDR_TEXT], address[WEIR_ADDR_TEXT];
    struct weir_addr written = range->first;
    struct weir_prefix prefix;
    const char *length = weir_list_skip(*at + 1, " ");
    size_t n = strspn(length, WEIR_DIGITS ".");
    snprintf(text, sizeof text, "%s/%.*s", weir_addr_format(written, address), (int)WEIR_MIN(n, 20), length);
    if (!weir_list_ends_word(length + n) || !weir_prefix_parse(text, &prefix)) {
        *at = length;
        int rc = read_length(r, at, range);
        return rc ? rc
                  : weir_list_fail(r, "%s has '%.20s' after its slash; write a length, as in 192.0.2.0/24",
                                   address, length);
    }
    if (prefix.len < WEIR_SHORTEST_LIKELY_LENGTH && has_host_bits(written, prefix.len))
        return fail_host_bits(r, written, prefix.len);
    *range = weir_range_of(prefix, WEIR_CIDR);
    range->written = written;
    *at = length + n;
    return 1;
}

/* Reads "-192.0.2.99" or "-99" after an address. Returns 1, 0 if there is no range, or an error. */
static int read_last(const struct weir_list_reader *r, const char **at, struct weir_address_range *range) {
    const char *dash = weir_list_skip(*at, " \t"), *after = dash;
    size_t dash_size = *dash == '-' ? 1 : weir_text_begins_with(dash, EN_DASH) ? strlen(EN_DASH) : 0;
    struct weir_addr last;
    unsigned octet;
    if (!dash_size && !weir_list_take_word(&after, "to through thru .. ... ~"))
        return 0;
    const char *word = weir_list_skip(after + dash_size, " \t"), *end = read_address(word, &last);
    bool is_certain = dash_size > 0;
    if (!end || !weir_list_ends_word(end)) {
        end = word;
        if (weir_looks_like_address(word))
            return weir_list_fail(r, "a range cannot end at '%.50s'", word);
        if (!dash_size || !weir_addr_is_v4(range->first) || !weir_list_take_number(&end, &octet) ||
            octet > UINT8_MAX || octet < (uint8_t)range->first.lo)
            return 0;
        last = weir_addr_v4(((uint32_t)range->first.lo & ~UINT32_C(0xff)) | octet);
        is_certain = word == *at + dash_size;
    }
    if (weir_range_set_last(r, range, last) != WEIR_OK)
        return WEIR_EFORMAT;
    *at = end;
    return is_certain ? 1
                      : weir_list_fail(r, "is this a range? Write %s if so, or else put the name in quotes",
                                       weir_range_show(range).text);
}

/* A number after an address may also begin its name. Returns 1 if it is the length, 0, or an error. */
static int read_number(const struct weir_list_reader *r, const char **at, struct weir_address_range *range) {
    const char *word = weir_list_skip(*at, WEIR_LIST_SEPARATORS), *end = word;
    char host[WEIR_ADDR_TEXT], network[WEIR_ADDR_TEXT];
    unsigned n;
    if (!weir_list_take_number(&end, &n) || n > weir_addr_bits(range->first))
        return 0;
    bool is_quoted = word[-1] == '"', begins_cell = weir_list_skip(*at, " ") != word;
    bool is_part_of_cell = begins_cell && !strchr(WEIR_LIST_DELIMITERS "\"'#", *weir_list_skip(end, " "));
    if ((is_quoted && *end != '"') ||
        (has_host_bits(range->first, n) && (is_part_of_cell || n < WEIR_SHORTEST_LIKELY_LENGTH)))
        return 0;
    *at = end;
    if (!is_part_of_cell && (weir_length_fits(range->first, n) || is_unspecified(range->first)))
        return apply_length(r, range, n);
    return weir_list_fail(r, "is %u a length or a name? Write %s for the network, or %s/%u for the host", n,
                          weir_prefix_format(weir_prefix_of(range->first, n), network),
                          weir_addr_format(range->first, host), weir_addr_bits(range->first));
}

/* Reads a mask or a length in the word or cell after a bare address. Returns 1, 0 or an error. */
static int read_length_apart(const struct weir_list_reader *r, const char **at, bool takes_number,
                             struct weir_address_range *range) {
    const char *word = weir_list_skip(*at, WEIR_LIST_SEPARATORS);
    uint32_t host_part;
    bool is_announced = *word == '/' || weir_list_take_word(&word, "mask netmask");
    word = weir_list_skip(word + (*word == '/'), " \t");
    if (!is_announced && !read_mask(word, &host_part))
        return takes_number ? read_number(r, at, range) : 0;
    int rc = read_length(r, &word, range);
    *at = rc ? word : *at;
    return rc;
}

/* Tables often give the mask beside the length. */
static void skip_repeated_mask(const char **at, const struct weir_address_range *range) {
    uint32_t host_part;
    const char *end = read_mask(weir_list_skip(*at, WEIR_LIST_SEPARATORS), &host_part);
    if (end && weir_addr_is_v4(range->first) && host_part == range->last.lo - range->first.lo)
        *at = end;
}

int weir_range_read(const struct weir_list_reader *r, const char **at, bool takes_number,
                    struct weir_address_range *out) {
    struct weir_addr address;
    const char *end = read_address(*at, &address);
    if (!end)
        return 0;
    *out = weir_range_of(weir_prefix_host(address), WEIR_BARE_ADDRESS);
    const char *slash = weir_list_skip(end, " ");
    end = *slash == '/' ? slash : end;
    int rc = *slash == '/' ? read_cidr(r, &end, out) : read_last(r, &end, out);
    if (rc == 0 && !weir_list_ends_word(end))
        return 0;
    rc = rc ? rc : read_length_apart(r, &end, takes_number, out);
    if (rc > 0)
        skip_repeated_mask(&end, out);
    *at = end;
    return rc < 0 ? rc : 1;
}

bool weir_looks_like_address(const char *at) {
    size_t n = strspn(at, ADDRESS_CHARACTERS), dots = 0, colons = 0;
    for (size_t i = 0; i < n; i++) {
        dots += at[i] == '.' && i > 0 && strchr(WEIR_DIGITS, at[i - 1]);
        colons += at[i] == ':';
    }
    bool has_length = at[n] == '/' && strspn(at + n + 1, WEIR_DIGITS) > 0;
    if (dots >= 4 && isalpha((unsigned char)at[n])) /* a host's name, as in 1.2.0.192.in-addr.arpa */
        return false;
    if (dots >= 3 || (dots == 2 && (has_length || at[n] == '*' || weir_text_begins_with(at, "255."))))
        return true;
    bool is_compressed = n > 2 && memmem(at, n, "::", 2);
    return (colons >= 2 && has_length) || ((colons >= 6 || is_compressed) && weir_list_ends_word(at + n));
}

bool weir_looks_like_mask(const char *word) {
    return weir_text_begins_with(word, "255.") && weir_looks_like_address(word);
}

bool weir_range_may_lack_length(const struct weir_address_range *range) {
    return range->form == WEIR_BARE_ADDRESS && !is_unspecified(range->first) &&
           !has_host_bits(range->first, weir_addr_is_v4(range->first) ? 24 : 64);
}

bool weir_may_be_length(const struct weir_address_range *range, const char *word, bool is_whole_cell) {
    const char *number = word + (*word == '/');
    unsigned n;
    if (range->form != WEIR_BARE_ADDRESS || weir_text_begins_with(word, "255.255.255.255"))
        return false;
    return weir_looks_like_mask(word) ||
           (weir_list_take_number(&number, &n) && weir_length_fits(range->first, n) && n < range->length &&
            (*word == '/' || (is_whole_cell && weir_range_may_lack_length(range))));
}

bool weir_text_has_address(const char *text) {
    for (; *text; text += strspn(text, ADDRESS_CHARACTERS)) {
        text += strcspn(text, ADDRESS_CHARACTERS);
        if (weir_looks_like_address(text))
            return true;
    }
    return false;
}

static bool holds(const struct weir_address_range *range, struct weir_addr a) {
    return weir_addr_compare(range->first, a) <= 0 && weir_addr_compare(a, range->last) <= 0;
}

bool weir_range_overlaps(const struct weir_address_range *a, const struct weir_address_range *b) {
    return weir_addr_is_v4(a->first) == weir_addr_is_v4(b->first) &&
           (holds(a, b->first) || holds(b, a->first));
}

bool weir_range_encloses(const struct weir_address_range *outer, const struct weir_address_range *inner) {
    return weir_range_overlaps(outer, inner) && holds(outer, inner->first) && holds(outer, inner->last);
}

struct weir_range_text weir_range_show(const struct weir_address_range *range) {
    struct weir_range_text shown;
    char first[WEIR_ADDR_TEXT], last[WEIR_ADDR_TEXT];
    if (range->form == WEIR_FIRST_TO_LAST)
        snprintf(shown.text, sizeof shown.text, "%s-%s", weir_addr_format(range->first, first),
                 weir_addr_format(range->last, last));
    else
        weir_prefix_format_short((struct weir_prefix){range->first, range->length}, shown.text);
    return shown;
}

bool weir_range_take_prefix(struct weir_address_range *rest, struct weir_prefix *out) {
    if (rest->form != WEIR_FIRST_TO_LAST) {
        *out = (struct weir_prefix){rest->first, rest->length};
        return false;
    }
    *out = weir_prefix_host(rest->first);
    while (out->len > 0 && !has_host_bits(out->addr, out->len - 1) &&
           holds(rest, last_of((struct weir_prefix){out->addr, out->len - 1})))
        out->len--;
    struct weir_addr end = last_of(*out);
    rest->first = (struct weir_addr){end.hi + (end.lo == UINT64_MAX), end.lo + 1};
    return !weir_addr_equal(end, rest->last);
}

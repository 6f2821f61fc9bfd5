#include "input/lists/network_line.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"

/* After these, a prefix in a name is being spoken of, as in "NAT for 10.0.0.0/8". */
#define REFERRING_WORDS "for to from of in via behind was formerly replaces"

/* Whether the '#' begins a number such as #12, #12b or #12-3, and not a comment such as #2nd or a date. */
static bool is_number_sign(const char *hash) {
    size_t others = 0;
    for (const char *p = hash + 1; !weir_list_ends_word(p); p++)
        others += !isdigit((unsigned char)*p);
    return isdigit((unsigned char)hash[1]) && others <= 1;
}

struct name {
    const char *text;
    const char *rest; /* the cells after it */
    bool is_quoted;
};

static struct name unquote(char *text) {
    char *to = text;
    const char *from = text + 1;
    for (; *from && (*from != '"' || *++from == '"'); from++)
        *to++ = *from;
    *to = '\0';
    return (struct name){weir_text_trim(text), from, true};
}

/* Takes the first cell of `text`, without quotes or a comment. Changes `text` in place. */
static struct name take_name(char *text) {
    char delimiter = text[strspn(text, " ")];
    char *start = text + strspn(text, " " WEIR_LIST_DELIMITERS);
    bool is_own_cell = delimiter && strchr(",;|", delimiter);
    if (*start == '"')
        return unquote(start);
    for (char *hash = strchr(start, '#'); hash; hash = *hash ? strchr(hash + 1, '#') : NULL)
        if (hash == start ? !is_own_cell || !is_number_sign(hash)
                          : isspace((unsigned char)hash[-1]) && !is_number_sign(hash))
            *hash = '\0';
    char *end = start + strcspn(start, delimiter == ',' ? WEIR_LIST_DELIMITERS : "\t;|");
    const char *rest = end + (*end != '\0');
    while (end > start && strchr(", ", end[-1]))
        end--;
    *end = '\0';
    return (struct name){weir_text_trim(start), rest, false};
}

/* Whether `word` is a prefix or a range that would change what the line covers. */
static bool is_other_network(const struct weir_address_range *network, const char *word, bool is_name) {
    struct weir_err ignored;
    struct weir_address_range other;
    const char *at = word + (*word == '!');
    if (weir_range_read(&(struct weir_list_reader){.path = "", .err = &ignored}, &at, false, &other) <= 0)
        return false;
    if (*word == '!' || other.form == WEIR_BARE_ADDRESS)
        return *word == '!';
    if (!is_name || other.form == WEIR_FIRST_TO_LAST)
        return !weir_range_overlaps(network, &other);
    return !weir_range_encloses(&other, network);
}

/* Refuses a name, or later cells, that hold what may be more of the network. */
static int check_words(const struct weir_network_entries *e, const char *text, bool is_name) {
    const struct weir_address_range *network = &e->items[e->count - 1].range;
    bool begins_cell = true, is_referred_to = false;
    for (const char *word = weir_list_skip(text, WEIR_LIST_SEPARATORS); *word && (is_name || *word != '#');) {
        const char *end = word + strcspn(word, WEIR_LIST_SEPARATORS), *at = word;
        int size = (int)WEIR_MIN(end - word, 60);
        bool ends_cell = strchr(WEIR_LIST_DELIMITERS "\"", *weir_list_skip(end, " "));
        if (weir_may_be_length(network, word, begins_cell && ends_cell))
            return weir_list_fail(e->reader,
                                  "is %.*s the length of %s? Write it after the address and a slash, or give "
                                  "the columns headings",
                                  size, word, weir_range_show(network).text);
        if ((is_name ? !is_referred_to : begins_cell) && is_other_network(network, word, is_name))
            return weir_list_fail(e->reader,
                                  "is %.*s a network of this list? Give it a line of its own if so, or else "
                                  "put %s",
                                  size, word, is_name ? "the name in quotes" : "headings above the columns");
        bool is_number = isdigit((unsigned char)*word) && word + strspn(word, WEIR_DIGITS ".E+") == end;
        if (is_name && word == text &&
            (weir_looks_like_address(word) || (is_number && weir_range_may_lack_length(network))))
            return weir_list_fail(e->reader,
                                  "'%.*s' is no address, mask or length; if it is a name, put it in quotes",
                                  size, word);
        is_referred_to = word != text && weir_list_take_word(&at, REFERRING_WORDS);
        word = weir_list_skip(end, WEIR_LIST_SEPARATORS);
        begins_cell = !is_name && weir_list_skip(end, " ") != word;
    }
    return WEIR_OK;
}

/* Decides what `next` is to the network before it: another one, a detail such as its gateway, or unclear. */
static int add_next(struct weir_network_entries *e, const struct weir_address_range *next, bool has_name) {
    struct weir_address_range *last = &e->items[e->count - 1].range;
    struct weir_range_text a = weir_range_show(last), b = weir_range_show(next);
    bool last_is_bare = last->form == WEIR_BARE_ADDRESS, next_is_bare = next->form == WEIR_BARE_ADDRESS;
    bool is_wider = weir_range_encloses(next, last), overlaps = weir_range_overlaps(last, next);
    if (weir_range_encloses(last, next) && (next_is_bare || is_wider || next->form == WEIR_FIRST_TO_LAST))
        return WEIR_OK;
    if (last_is_bare && weir_addr_equal(last->first, next->first)) {
        *last = *next;
        return WEIR_OK;
    }
    bool is_same_family = weir_addr_is_v4(last->first) == weir_addr_is_v4(next->first);
    if (last_is_bare && next_is_bare && is_same_family && weir_addr_compare(last->first, next->first) < 0)
        return weir_list_fail(e->reader,
                              "are %s and %s a range, or two hosts? Join them with '-', or give each a line",
                              a.text, b.text);
    if (last_is_bare ? next_is_bare && !is_same_family : !next_is_bare && !overlaps)
        return weir_entries_add(e, next, "");
    if (has_name && (next_is_bare || is_wider)) {
        weir_list_remark(e->reader, "%s is left out, as it may only say where %s is", b.text, a.text);
        return WEIR_OK;
    }
    if (overlaps)
        return weir_list_fail(e->reader, "%s and %s overlap; keep one, or put headings above the columns",
                              a.text, b.text);
    return weir_list_fail(e->reader, "is %s a host of this list, or a next hop? Give it a line, or remove it",
                          next_is_bare ? b.text : a.text);
}

/* Reads the networks that follow the first, and moves `*at` past the last. */
static int read_more(struct weir_network_entries *e, const char **at, bool has_name) {
    for (;;) {
        struct weir_address_range next;
        const char *word = weir_list_skip(*at, WEIR_LIST_SEPARATORS), *end = word;
        int rc = weir_range_read(e->reader, &end, true, &next);
        bool is_quoted_name = word > *at && word[-1] == '"' && (rc < 0 || !strchr("\",", *end));
        if (rc == 0 || is_quoted_name)
            return WEIR_OK;
        if (rc < 0 || add_next(e, &next, has_name) != WEIR_OK)
            return e->reader->err->status;
        *at = end;
    }
}

/* Finds the first cell that begins with a network. Sets `*cell` to its delimiter, and `*end` past the
 * network. */
static int find_first(const struct weir_list_reader *r, char **cell, const char **end,
                      struct weir_address_range *out) {
    while (**cell) {
        const char *start = weir_list_skip(*cell, WEIR_LIST_SEPARATORS);
        *end = start;
        int rc = weir_range_read(r, end, true, out);
        if (rc != 0 || weir_looks_like_address(start))
            return rc;
        const char *quote = start > *cell && start[-1] == '"' ? strchr(start, '"') : NULL;
        start = quote ? quote : start;
        *cell += start + strcspn(start, WEIR_LIST_DELIMITERS) - *cell;
    }
    return 0;
}

int weir_network_line_read(struct weir_network_entries *e, char *line) {
    struct weir_address_range first;
    size_t from = e->count;
    char *cell = line;
    const char *end;
    int rc = find_first(e->reader, &cell, &end, &first);
    if (rc <= 0)
        return rc;
    bool name_is_first = cell != line;
    rc = weir_entries_add(e, &first, "");
    rc = rc ? rc : read_more(e, &end, name_is_first);
    if (rc != WEIR_OK)
        return rc;
    char *rest = line + (end - line) + (*end == '"' || *end == '\'');
    if (name_is_first)
        *cell = '\0';
    struct name name = take_name(name_is_first ? line : rest);
    rc = name.is_quoted ? WEIR_OK : check_words(e, name.text, true);
    rc = rc ? rc : check_words(e, name_is_first ? rest : name.rest, false);
    rc = rc ? rc : weir_entries_name(e, from, name.text);
    return rc ? rc : 1;
}

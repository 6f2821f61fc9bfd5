#include "base/addr.h"

#include <arpa/inet.h>
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

int weir_addr_compare(struct weir_addr a, struct weir_addr b) {
    return a.hi != b.hi ? WEIR_CMP(a.hi, b.hi) : WEIR_CMP(a.lo, b.lo);
}

/* Writes a dotted quad. Faster than inet_ntop, which goes through printf. */
static void format_v4(uint32_t ip, char *out) {
    for (int shift = 24; shift >= 0; shift -= 8) {
        unsigned n = ip >> shift & 255;
        if (n >= 100)
            *out++ = (char)('0' + n / 100);
        if (n >= 10)
            *out++ = (char)('0' + n / 10 % 10);
        *out++ = (char)('0' + n % 10);
        *out++ = shift ? '.' : '\0';
    }
}

char *weir_addr_format(struct weir_addr a, char out[WEIR_ADDR_TEXT]) {
    const uint64_t wire[2] = {htobe64(a.hi), htobe64(a.lo)};
    if (weir_addr_is_v4(a))
        format_v4((uint32_t)a.lo, out);
    else
        inet_ntop(AF_INET6, wire, out, WEIR_ADDR_TEXT);
    return out;
}

char *weir_prefix_format(struct weir_prefix p, char out[WEIR_ADDR_TEXT]) {
    size_t n = strlen(weir_addr_format(p.addr, out));
    snprintf(out + n, WEIR_ADDR_TEXT - n, "/%u", p.len);
    return out;
}

char *weir_prefix_format_short(struct weir_prefix p, char out[WEIR_ADDR_TEXT]) {
    return weir_prefix_host_bits(p) ? weir_prefix_format(p, out) : weir_addr_format(p.addr, out);
}

int weir_prefix_compare(struct weir_prefix a, struct weir_prefix b) {
    int order = WEIR_CMP(weir_addr_bits(a.addr), weir_addr_bits(b.addr));
    order = order ? order : weir_addr_compare(a.addr, b.addr);
    return order ? order : WEIR_CMP(a.len, b.len);
}

/* Parses a dotted quad. Unlike inet_pton, accepts the leading zeros that some tools write. */
static bool parse_v4(const char *p, struct weir_addr *out) {
    uint32_t ip = 0;
    for (int part = 0; part < 4; part++) {
        uint32_t n = 0, digits = 0;
        for (; digits < 3 && *p >= '0' && *p <= '9'; digits++)
            n = n * 10 + (uint32_t)(*p++ - '0');
        if (digits == 0 || n > 255 || *p++ != (part < 3 ? '.' : '\0'))
            return false;
        ip = ip << 8 | n;
    }
    *out = weir_addr_v4(ip);
    return true;
}

bool weir_addr_parse(const char *text, struct weir_addr *out) {
    uint64_t wire[2];
    if (parse_v4(text, out))
        return true;
    if (inet_pton(AF_INET6, text, wire) != 1)
        return false;
    *out = (struct weir_addr){be64toh(wire[0]), be64toh(wire[1])};
    return true;
}

/* Parses what follows the slash: a length of at most `bits`, or for IPv4 a dotted mask. */
static bool parse_length(const char *text, unsigned bits, uint64_t *len) {
    struct weir_addr mask;
    if (bits != 32 || !parse_v4(text, &mask)) {
        *len = strtoull(text, NULL, 10);
        return *text && !text[strspn(text, "0123456789")] && *len <= bits;
    }
    uint32_t host_part = ~(uint32_t)mask.lo;
    *len = 32 - (uint64_t)__builtin_popcount(host_part);
    return (host_part & (host_part + 1)) == 0;
}

bool weir_prefix_parse(const char *text, struct weir_prefix *out) {
    char address[WEIR_ADDR_TEXT];
    struct weir_addr a;
    size_t n = strcspn(text, "/");
    snprintf(address, sizeof address, "%.*s", (int)n, text);
    if (n >= sizeof address || !weir_addr_parse(address, &a))
        return false;
    uint64_t len = weir_addr_bits(a);
    if (text[n] && !parse_length(text + n + 1, weir_addr_bits(a), &len))
        return false;
    *out = weir_prefix_of(a, (unsigned)len);
    return true;
}

/* Addresses and prefixes. One type holds both families: IPv4 is kept as ::ffff:a.b.c.d. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A 128-bit number in host byte order. */
struct weir_addr {
    uint64_t hi, lo;
};

/* `len` counts bits of the address's own family, so it is at most 32 for IPv4. */
struct weir_prefix {
    struct weir_addr addr;
    unsigned len;
};

/* Buffer size for the text of an address or a prefix. */
enum {
    WEIR_ADDR_TEXT = 52
};

static inline struct weir_addr weir_addr_v4(uint32_t ip) {
    return (struct weir_addr){0, UINT64_C(0xffff00000000) | ip};
}

static inline bool weir_addr_is_v4(struct weir_addr a) {
    return (a.hi | ((a.lo >> 32) ^ 0xffff)) == 0;
}

static inline unsigned weir_addr_bits(struct weir_addr a) {
    return weir_addr_is_v4(a) ? 32 : 128;
}

static inline bool weir_addr_equal(struct weir_addr a, struct weir_addr b) {
    return ((a.hi ^ b.hi) | (a.lo ^ b.lo)) == 0;
}

/* Whether this is ::, which stands for no address. 0.0.0.0 is not. */
static inline bool weir_addr_is_none(struct weir_addr a) {
    return (a.hi | a.lo) == 0;
}

int weir_addr_compare(struct weir_addr a, struct weir_addr b);

/* Write the RFC 5952 text form to `out`, and return `out`. */
char *weir_addr_format(struct weir_addr a, char out[WEIR_ADDR_TEXT]);
char *weir_prefix_format(struct weir_prefix p, char out[WEIR_ADDR_TEXT]);

/* Like weir_addr_format, but returns `none` for no address. */
static inline const char *weir_addr_format_or(struct weir_addr a, const char *none,
                                              char out[WEIR_ADDR_TEXT]) {
    return weir_addr_is_none(a) ? none : weir_addr_format(a, out);
}

/* As weir_prefix_format, but omits the length for a single host. */
char *weir_prefix_format_short(struct weir_prefix p, char out[WEIR_ADDR_TEXT]);

/*
 * Parse an address, or a CIDR prefix; false if the text is invalid. A prefix's host bits are cleared, and
 * IPv4 may have a dotted mask.
 */
bool weir_addr_parse(const char *text, struct weir_addr *out);
bool weir_prefix_parse(const char *text, struct weir_prefix *out);

static inline struct weir_prefix weir_prefix_host(struct weir_addr a) {
    return (struct weir_prefix){a, weir_addr_bits(a)};
}

static inline unsigned weir_prefix_host_bits(struct weir_prefix p) {
    return weir_addr_bits(p.addr) - p.len;
}

/* The first `len` bits of `a`. */
static inline struct weir_prefix weir_prefix_of(struct weir_addr a, unsigned len) {
    unsigned host_bits = weir_addr_bits(a) - len;
    a.lo = host_bits >= 64 ? 0 : a.lo >> host_bits << host_bits;
    if (host_bits > 64)
        a.hi = host_bits == 128 ? 0 : a.hi >> (host_bits - 64) << (host_bits - 64);
    return (struct weir_prefix){a, len};
}

static inline bool weir_prefix_contains(struct weir_prefix p, struct weir_addr a) {
    return weir_addr_is_v4(p.addr) == weir_addr_is_v4(a) &&
           weir_addr_equal(weir_prefix_of(a, p.len).addr, p.addr);
}

static inline bool weir_prefix_encloses(struct weir_prefix outer, struct weir_prefix inner) {
    return outer.len <= inner.len && weir_prefix_contains(outer, inner.addr);
}

static inline bool weir_prefix_overlaps(struct weir_prefix a, struct weir_prefix b) {
    return weir_prefix_encloses(a, b) || weir_prefix_encloses(b, a);
}

/* The longest prefix that encloses `a` and `b`, which must be of the same family. */
static inline struct weir_prefix weir_prefix_common(struct weir_prefix a, struct weir_prefix b) {
    while (!weir_prefix_encloses(a, b))
        a = weir_prefix_of(a.addr, a.len - 1);
    return a;
}

/* Sort order: IPv4 first, then by address; a prefix comes before the prefixes that it encloses. */
int weir_prefix_compare(struct weir_prefix a, struct weir_prefix b);

/* True for multicast addresses and for 255.255.255.255. */
static inline bool weir_addr_is_group(struct weir_addr a) {
    return weir_addr_is_v4(a) ? (uint32_t)a.lo >> 28 == 14 || (uint32_t)a.lo == UINT32_MAX
                              : a.hi >> 56 == 0xff;
}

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

int weir_addr_compare(struct weir_addr a, struct weir_addr b);

/* RFC 5952 form. Both return `out`. */
char *weir_addr_format(struct weir_addr a, char out[WEIR_ADDR_TEXT]);
char *weir_prefix_format(struct weir_prefix p, char out[WEIR_ADDR_TEXT]);

/* The first `len` bits of `a`. */
struct weir_prefix weir_prefix_of(struct weir_addr a, unsigned len);
bool weir_prefix_contains(struct weir_prefix p, struct weir_addr a);

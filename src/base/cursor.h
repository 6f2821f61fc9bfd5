/* Bounds-checked reading of untrusted bytes. A read past the end yields zero and sets `bad` for good. */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/macros.h"

struct weir_cur {
    const uint8_t *at;
    size_t left;
    bool bad;
};

/* Unchecked big-endian loads, for bytes that weir_cur_take has bounds-checked. */
WEIR_INLINE uint16_t weir_be16(const uint8_t *p) {
    uint16_t v;
    memcpy(&v, p, sizeof v);
    return be16toh(v);
}

WEIR_INLINE uint32_t weir_be32(const uint8_t *p) {
    uint32_t v;
    memcpy(&v, p, sizeof v);
    return be32toh(v);
}

WEIR_INLINE uint64_t weir_be64(const uint8_t *p) {
    uint64_t v;
    memcpy(&v, p, sizeof v);
    return be64toh(v);
}

/* Unchecked loads for formats that state their own byte order. */
WEIR_INLINE uint16_t weir_load16(const uint8_t *p, bool big_endian) {
    return big_endian ? weir_be16(p) : __builtin_bswap16(weir_be16(p));
}

WEIR_INLINE uint32_t weir_load32(const uint8_t *p, bool big_endian) {
    return big_endian ? weir_be32(p) : __builtin_bswap32(weir_be32(p));
}

WEIR_INLINE uint64_t weir_load64(const uint8_t *p, bool big_endian) {
    return big_endian ? weir_be64(p) : __builtin_bswap64(weir_be64(p));
}

WEIR_INLINE uint16_t weir_le16(const uint8_t *p) {
    return weir_load16(p, false);
}

WEIR_INLINE uint32_t weir_le32(const uint8_t *p) {
    return weir_load32(p, false);
}

WEIR_INLINE uint64_t weir_le64(const uint8_t *p) {
    return weir_load64(p, false);
}

/* Stores the low `size` bytes of `value`, big-endian. */
WEIR_INLINE void weir_put_be(uint8_t *p, uint64_t value, size_t size) {
    value = htobe64(value);
    memcpy(p, (const uint8_t *)&value + sizeof value - size, size);
}

WEIR_INLINE struct weir_cur weir_cur_over(const uint8_t *data, size_t size) {
    return (struct weir_cur){data, size, false};
}

/* Steps over `n` bytes and returns them, or NULL if fewer are left. */
WEIR_INLINE const uint8_t *weir_cur_take(struct weir_cur *c, size_t n) {
    if (WEIR_UNLIKELY(c->left < n)) {
        c->left = 0;
        c->bad = true;
        return NULL;
    }
    c->at += n;
    c->left -= n;
    return c->at - n;
}

WEIR_INLINE void weir_cur_skip(struct weir_cur *c, size_t n) {
    (void)weir_cur_take(c, n);
}

WEIR_INLINE uint8_t weir_cur_u8(struct weir_cur *c) {
    const uint8_t *p = weir_cur_take(c, 1);
    return p ? *p : 0;
}

WEIR_INLINE uint16_t weir_cur_be16(struct weir_cur *c) {
    const uint8_t *p = weir_cur_take(c, 2);
    return p ? weir_be16(p) : 0;
}

WEIR_INLINE uint32_t weir_cur_be32(struct weir_cur *c) {
    const uint8_t *p = weir_cur_take(c, 4);
    return p ? weir_be32(p) : 0;
}

/* Consumes `n` bytes and returns a cursor over them. If fewer are left, returns those and sets `c->bad`. */
WEIR_INLINE struct weir_cur weir_cur_part(struct weir_cur *c, size_t n) {
    struct weir_cur part = weir_cur_over(c->at, WEIR_MIN(n, c->left));
    weir_cur_skip(c, n);
    return part;
}

/* The next byte without stepping over it; zero at the end. */
WEIR_INLINE uint8_t weir_cur_peek(const struct weir_cur *c) {
    return c->left ? *c->at : 0;
}

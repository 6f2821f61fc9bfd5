#include "archive/addresses.h"

#include <stdlib.h>

#include "base/hash.h"

enum {
    HASHES = 8,
    SMALLEST = 64,
    LARGEST = 8 << 20,
};

#define FULLEST 0.42 /* to the power of HASHES, a thousandth */

static const uint8_t lengths[2][5] = {{128, 64, 48, 32, 16}, {32, 24, 16, 8, 0}};

bool weir_addresses_start(struct weir_addresses *a, uint64_t file_size) {
    for (a->size = 1 << 16; a->size < LARGEST && a->size < file_size * 4;)
        a->size *= 2;
    a->bits = calloc(a->size, 1);
    return a->bits != NULL;
}

static uint64_t bit_for(uint64_t hash, unsigned i, size_t size) {
    return ((hash >> 32) + i * (hash | 1) + (uint64_t)i * i * i) & (size * 8 - 1);
}

void weir_addresses_add(struct weir_addresses *a, struct weir_addr address) {
    for (size_t level = 0; level < 5 && lengths[weir_addr_is_v4(address)][level]; level++) {
        unsigned len = lengths[weir_addr_is_v4(address)][level];
        uint64_t hash = weir_hash_addr(weir_prefix_of(address, len).addr, len);
        for (unsigned i = 0; i < HASHES; i++)
            a->bits[bit_for(hash, i, a->size) / 8] |= (uint8_t)(1 << bit_for(hash, i, a->size) % 8);
    }
}

void weir_addresses_finish(struct weir_addresses *a) {
    for (size_t half; (half = a->size / 2) >= SMALLEST; a->size = half) {
        size_t set = 0;
        for (size_t i = 0; i < half; i += 8)
            set += (size_t)__builtin_popcountll(weir_le64(a->bits + i) | weir_le64(a->bits + half + i));
        if ((double)set > FULLEST * 8 * (double)half)
            return;
        for (size_t i = 0; i < half; i++)
            a->bits[i] |= a->bits[half + i];
    }
}

bool weir_addresses_may_have(struct weir_cur filter, struct weir_prefix prefix) {
    const uint8_t *len = lengths[weir_addr_is_v4(prefix.addr)], *end = len + 5;
    while (len<end && * len> prefix.len)
        len++;
    if (len == end || *len == 0 || filter.left == 0 || filter.left & (filter.left - 1))
        return true;
    uint64_t hash = weir_hash_addr(weir_prefix_of(prefix.addr, *len).addr, *len);
    for (unsigned i = 0; i < HASHES; i++)
        if (!(filter.at[bit_for(hash, i, filter.left) / 8] >> bit_for(hash, i, filter.left) % 8 & 1))
            return false;
    return true;
}

#include "store/archive/address_index.h"

#include <stdlib.h>

#include "base/hash.h"

enum {
    HASHES = 8,
    MIN_START_BYTES = 1 << 16,
    MAX_BYTES = 8 << 20,
    LEVELS = 5, /* prefix lengths for each address, at most */
};

#define MAX_FILL 0.42 /* share of bits set; to the power of HASHES, it is a thousandth */

/* The indexed prefix lengths for IPv6, then for IPv4. A 0 ends the list early. */
static const uint8_t prefix_lengths[2][LEVELS] = {{128, 64, 48, 32, 16}, {32, 24, 16, 8, 0}};

bool weir_address_filter_start(struct weir_address_filter *a, uint64_t file_size) {
    for (a->size = MIN_START_BYTES; a->size < MAX_BYTES && a->size < file_size * 4;)
        a->size *= 2;
    a->bits = calloc(a->size, 1);
    return a->bits != NULL;
}

static size_t bit_for(uint64_t hash, unsigned i) {
    return ((hash >> 16) + i * (hash | 1) + (uint64_t)i * i * i) % (WEIR_ADDRESS_BLOCK * UINT64_C(8));
}

static uint32_t block_for(uint64_t hash) {
    return (uint32_t)(hash >> 32);
}

void weir_address_filter_add(struct weir_address_filter *a, struct weir_addr address) {
    for (size_t level = 0; level < LEVELS && prefix_lengths[weir_addr_is_v4(address)][level]; level++) {
        unsigned len = prefix_lengths[weir_addr_is_v4(address)][level];
        uint64_t hash = weir_hash_addr(weir_prefix_of(address, len).addr, len);
        uint8_t *block = a->bits + ((size_t)block_for(hash) * WEIR_ADDRESS_BLOCK & (a->size - 1));
        for (unsigned i = 0; i < HASHES; i++)
            block[bit_for(hash, i) / 8] |= (uint8_t)(1 << bit_for(hash, i) % 8);
    }
}

void weir_address_filter_finish(struct weir_address_filter *a) {
    for (; a->size / 2 >= WEIR_ADDRESS_BLOCK; a->size /= 2) {
        size_t half = a->size / 2, set = 0;
        for (size_t i = 0; i < half; i += 8)
            set += (size_t)__builtin_popcountll(weir_le64(a->bits + i) | weir_le64(a->bits + half + i));
        if ((double)set > MAX_FILL * 8 * (double)half)
            return;
        for (size_t i = 0; i < half; i++)
            a->bits[i] |= a->bits[half + i];
    }
}

struct weir_address_key weir_address_filter_key(struct weir_prefix prefix) {
    const uint8_t *len = prefix_lengths[weir_addr_is_v4(prefix.addr)];
    size_t level = 0;
    while (level < LEVELS && prefix.len < len[level])
        level++;
    if (level == LEVELS || len[level] == 0)
        return (struct weir_address_key){.too_wide = true};
    uint64_t hash = weir_hash_addr(weir_prefix_of(prefix.addr, len[level]).addr, len[level]);
    return (struct weir_address_key){hash, block_for(hash)};
}

bool weir_address_filter_may_have(const uint8_t block[WEIR_ADDRESS_BLOCK], struct weir_address_key key) {
    bool all = true;
    for (unsigned i = 0; i < HASHES; i++)
        all &= block[bit_for(key.hash, i) / 8] >> bit_for(key.hash, i) % 8 & 1;
    return all || key.too_wide;
}

/*
 * The addresses of a file as a Bloom filter, with their /8, /16 and /24, or their /16, /32, /48 and /64. It
 * never misses one, and has a false hit in about one search in a thousand.
 */
#pragma once

#include "base/addr.h"
#include "store/sqlite/file_catalog.h"

/* All zeros is none. */
struct weir_addresses {
    uint8_t *bits;
    size_t size; /* in bytes; a power of two */
};

/* Takes room for a file of `file_size` bytes. False without memory. Free `bits` afterwards. */
bool weir_addresses_start(struct weir_addresses *a, uint64_t file_size);
void weir_addresses_add(struct weir_addresses *a, struct weir_addr address);

/* Folds it to the size that its keys need. */
void weir_addresses_finish(struct weir_addresses *a);

struct weir_address_key {
    uint64_t hash;
    uint32_t block; /* counting round */
    bool too_wide;  /* no filter can tell */
};

struct weir_address_key weir_addresses_key(struct weir_prefix prefix);
bool weir_addresses_may_have(const uint8_t block[WEIR_ADDRESS_BLOCK], struct weir_address_key key);

/* The AS of an address by the geo databases, fast enough for every record. */
#pragma once

#include "input/lists/labels.h"

enum {
    WEIR_AS_CACHE_BLOCKS = 1 << 15,
    WEIR_AS_CACHE_ENTRIES = 1 << 15,
};

/* All zeros is an empty cache. It belongs to one thread, and must be zeroed when the databases change. */
struct weir_as_cache {
    struct weir_cached_block {
        uint64_t block; /* a /16 or /24 of IPv4, or a /32 or /48 of IPv6, with its length */
        uint32_t as;
    } blocks[WEIR_AS_CACHE_BLOCKS];
    struct weir_cached_entry {
        uint32_t offset; /* in a database's data, plus 1 */
        uint32_t database, as;
    } entries[WEIR_AS_CACHE_ENTRIES];
};

/* Returns 0 if no database knows the address. */
uint32_t weir_as_of(struct weir_as_cache *cache, const struct weir_labels *labels, struct weir_addr addr);

/* Prepares for weir_as_of on this address, some records later. */
void weir_as_prefetch(const struct weir_labels *labels, struct weir_addr addr);

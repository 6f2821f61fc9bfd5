#include "input/lists/as_cache.h"

#include "input/lists/as_index.h"
#include "input/lists/geo_database.h"

#define SCATTER UINT64_C(0x9e3779b97f4a7c15)

static uint64_t block_of(struct weir_addr addr, unsigned len) {
    uint64_t bits = weir_addr_is_v4(addr) ? (uint32_t)addr.lo >> (32 - len) : addr.hi >> (64 - len);
    return bits << 8 | len;
}

static struct weir_cached_block *slot_of(struct weir_as_cache *cache, uint64_t block) {
    return &cache->blocks[(block * SCATTER >> 32) % WEIR_AS_CACHE_BLOCKS];
}

/* Decoding an entry costs more than finding it, and many prefixes share one. */
static uint32_t as_of_entry(struct weir_as_cache *cache, uint32_t database, MMDB_entry_s *entry) {
    struct weir_cached_entry *e = &cache->entries[(entry->offset * SCATTER >> 32) % WEIR_AS_CACHE_ENTRIES];
    if (e->offset != entry->offset + 1 || e->database != database)
        *e = (struct weir_cached_entry){entry->offset + 1, database, weir_geo_as(entry)};
    return e->as;
}

static uint32_t search_trees(struct weir_as_cache *cache, const struct weir_labels *labels,
                             struct weir_addr addr) {
    const unsigned wide = weir_addr_is_v4(addr) ? 16 : 32, narrow = wide + wide / 2;
    for (unsigned len = wide; len <= narrow; len += narrow - wide) {
        const struct weir_cached_block *b = slot_of(cache, block_of(addr, len));
        if (b->block == block_of(addr, len))
            return b->as;
    }
    uint32_t as = 0;
    unsigned holds_for = 0; /* the length of the prefix that has the same answer throughout */
    for (uint32_t i = 0; i < labels->database_count; i++) {
        if (labels->as_indexes[i]->count == 0)
            continue;
        struct weir_geo_match match = weir_geo_find(labels->databases[i], addr);
        uint32_t found = match.is_found ? as_of_entry(cache, i, &match.entry) : 0;
        as = found ? found : as;
        holds_for = WEIR_MAX(holds_for, match.len);
    }
    if (holds_for <= narrow) {
        uint64_t block = block_of(addr, holds_for <= wide ? wide : narrow);
        *slot_of(cache, block) = (struct weir_cached_block){block, as};
    }
    return as;
}

uint32_t weir_as_of(struct weir_as_cache *cache, const struct weir_labels *labels, struct weir_addr addr) {
    uint32_t as = 0;
    for (size_t i = labels->database_count; i-- > 0 && !as;) {
        const struct weir_as_index *index = labels->as_indexes[i];
        if (index->count == 0)
            continue;
        if (!weir_addr_is_v4(addr) || !index->v4.first)
            return search_trees(cache, labels, addr);
        as = weir_range_table_find(&index->v4, (uint32_t)addr.lo);
    }
    return as;
}

void weir_as_prefetch(const struct weir_labels *labels, struct weir_addr addr) {
    for (size_t i = 0; i < labels->database_count && weir_addr_is_v4(addr); i++)
        if (labels->as_indexes[i]->v4.first)
            weir_range_table_prefetch(&labels->as_indexes[i]->v4, (uint32_t)addr.lo);
}

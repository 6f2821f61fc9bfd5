#include "engine/link_table.h"

#include <string.h>

#include "base/hash.h"

enum {
    SLOTS = 4 * WEIR_LINKS
};

void weir_link_table_init(struct weir_link_table *t, struct weir_arena *arena, uint64_t seed) {
    *t = (struct weir_link_table){.end = WEIR_NO_LINK + 1, .seed = weir_hash_pair(SLOTS, 0, seed)};
    t->counters = weir_arena_alloc(arena, WEIR_LINKS, sizeof *t->counters);
    t->slots = weir_arena_alloc(arena, SLOTS, sizeof *t->slots);
    t->spare = weir_arena_alloc(arena, WEIR_LINKS, sizeof *t->spare);
}

/* Returns the link's slot, or the empty one that it would get. */
WEIR_INLINE uint16_t *slot_of(const struct weir_link_table *t, struct weir_link link) {
    uint64_t hash = weir_folded_product(link.exporter.lo ^ t->seed,
                                        link.exporter.hi ^ link.index ^ UINT64_C(0x9e3779b97f4a7c15));
    for (uint32_t at = (uint32_t)(hash * UINT64_C(0x9e3779b97f4a7c15) >> 32);; at++) {
        uint16_t *slot = &t->slots[at % SLOTS];
        const struct weir_link *held = &t->counters[*slot].link;
        if (*slot == WEIR_NO_LINK ||
            (held->index == link.index && weir_addr_equal(held->exporter, link.exporter)))
            return slot;
    }
}

uint32_t weir_link_table_expect(struct weir_link_table *t, const struct weir_addr *exporter, uint32_t index,
                                const struct weir_volume *volume) {
    const struct weir_link link = {*exporter, index};
    uint16_t *slot = slot_of(t, link);
    if (WEIR_UNLIKELY(*slot == WEIR_NO_LINK)) {
        if (t->spare_count == 0 && t->end == WEIR_LINKS) {
            t->refused++;
            return WEIR_NO_LINK;
        }
        *slot = t->spare_count ? t->spare[--t->spare_count] : (uint16_t)t->end++;
        t->counters[*slot].link = link;
    }
    t->counters[*slot].pending += volume->bytes + volume->packets;
    return *slot;
}

void weir_link_table_recycle(struct weir_link_table *t) {
    if (t->end - t->spare_count < WEIR_LINKS / 2)
        return;
    memset(t->slots, 0, SLOTS * sizeof *t->slots);
    t->spare_count = 0;
    for (uint32_t number = WEIR_NO_LINK + 1; number < t->end; number++)
        if (t->counters[number].pending)
            *slot_of(t, t->counters[number].link) = (uint16_t)number;
        else
            t->spare[t->spare_count++] = (uint16_t)number;
}

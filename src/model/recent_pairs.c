#include "model/recent_pairs.h"

#include <string.h>

#define REPLY_TIME (WEIR_SECOND / 2)

void weir_recent_pairs_init(struct weir_recent_pairs *p, struct weir_arena *arena, uint32_t records) {
    *p = (struct weir_recent_pairs){.word_count =
                                        (uint32_t)(weir_recent_pairs_size(records) / sizeof *p->words)};
    p->words = weir_arena_alloc(arena, p->word_count, sizeof *p->words);
}

/* The same in both directions. */
WEIR_INLINE size_t bit_of(const struct weir_recent_pairs *p, const struct weir_hashes *h) {
    return (h->src + h->dst) & ((size_t)p->word_count * 64 - 1);
}

void weir_recent_pairs_add(struct weir_recent_pairs *p, const struct weir_batch *batch) {
    const unsigned half = (unsigned)(batch->second / WEIR_SECOND % 2);
    if (batch->second < p->second || batch->second > p->flood_second + WEIR_SECOND)
        p->flood_second = 0;
    if (!p->flood_second && batch->flood.count == 0)
        return;
    if (!p->flood_second) {
        memset(p->words, 0, p->word_count * sizeof *p->words);
        p->second = batch->second;
        p->known_from = batch->flood.first + REPLY_TIME;
    }
    for (size_t i = 0; batch->second != p->second && i < p->word_count; i++)
        p->words[i][half] = 0;
    p->second = batch->second;
    p->flood_second = batch->flood.count ? batch->second : p->flood_second;
    for (size_t i = 0; i < weir_batch_regular(batch); i++) {
        size_t at = bit_of(p, &batch->hashes[i]);
        p->words[at / 64][half] |= UINT64_C(1) << at % 64;
    }
}

size_t weir_recent_pairs_select(const struct weir_recent_pairs *p, const struct weir_batch *batch,
                                size_t from, size_t n, uint32_t *positions) {
    /* Early in a flood, any pair may be recent. */
    const size_t filtered_from =
        batch->flood.count && batch->flood.first >= p->known_from ? weir_batch_regular(batch) : batch->count;
    const struct weir_recent_pairs pairs = *p; /* a copy, which `positions` cannot alias */
    size_t count = 0, i = from;
    for (; i < WEIR_MIN(from + n, filtered_from); i++)
        positions[count++] = (uint32_t)i;
    for (; i < from + n; i++) {
        size_t at = bit_of(&pairs, &batch->hashes[i]);
        positions[count] = (uint32_t)i;
        count += (pairs.words[at / 64][0] | pairs.words[at / 64][1]) >> at % 64 & 1;
    }
    return count;
}

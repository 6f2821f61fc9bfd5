#include "model/recent_pairs.h"

#include <string.h>

#define REPLY_TIME (WEIR_SECOND / 2)

void weir_recent_pairs_init(struct weir_recent_pairs *p, struct weir_arena *arena, uint32_t records) {
    *p = (struct weir_recent_pairs){.word_count =
                                        (uint32_t)(weir_recent_pairs_size(records) / sizeof *p->words)};
    p->words = weir_arena_alloc(arena, p->word_count, sizeof *p->words);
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
        size_t at = weir_recent_pair_bit(p, &batch->hashes[i]);
        p->words[at / 64][half] |= UINT64_C(1) << at % 64;
    }
}

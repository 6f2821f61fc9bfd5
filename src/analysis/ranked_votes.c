#include "analysis/ranked_votes.h"

#include "base/error.h"

enum {
    CANDIDATES_PER_STREAM = 16
};

static void offer(struct weir_list *list, weir_name_key_fn *name, const uint64_t *key,
                  struct weir_estimate amount, struct weir_estimate other) {
    if ((amount.value == 0 && other.value == 0) || !weir_list_wants(list, amount.value))
        return;
    struct weir_row row = {.amount = amount, .other = other};
    name(key, &row);
    weir_list_offer(list, &row);
}

int weir_rank_votes(const struct weir_majority *votes, uint32_t streams, uint64_t top, weir_name_key_fn *name,
                    struct weir_list lists[2]) {
    struct weir_list *bytes = &lists[0], *packets = &lists[1];
    size_t most = WEIR_MIN(top, (size_t)streams * CANDIDATES_PER_STREAM);
    if (weir_list_start(bytes, most) || weir_list_start(packets, most))
        return WEIR_ENOMEM;
    struct weir_majority_candidate c;
    for (size_t cursor = 0; weir_majority_next(votes, &cursor, &c);) {
        offer(bytes, name, c.key, c.bytes, c.packets);
        offer(packets, name, c.key, c.packets, c.bytes);
    }
    weir_list_finish(bytes);
    weir_list_finish(packets);
    struct weir_volume untracked = weir_majority_untracked(votes);
    bytes->untracked = untracked.bytes;
    packets->untracked = untracked.packets;
    /* A candidate missed no more before it was admitted than an untracked key can have. */
    bytes->unlisted = weir_list_cutoff(bytes) + untracked.bytes;
    packets->unlisted = weir_list_cutoff(packets) + untracked.packets;
    return WEIR_OK;
}

/*
 * One Boyer-Moore vote among addresses, as AMON keeps for each bin: it names the address that has the
 * majority, if one has. All zeros is an empty one.
 */
#pragma once

#include "base/addr.h"
#include "base/estimate.h"
#include "base/macros.h"

struct weir_majority_vote {
    struct weir_addr candidate;
    uint64_t lead, total;
    uint64_t counted; /* for the candidate, since it took the lead */
};

WEIR_INLINE void weir_majority_vote_merge(struct weir_majority_vote *b, struct weir_majority_vote other) {
    b->total += other.total;
    if (weir_addr_equal(b->candidate, other.candidate)) {
        b->lead += other.lead;
        b->counted += other.counted;
    } else if (other.lead <= b->lead) {
        b->lead -= other.lead;
    } else {
        *b = (struct weir_majority_vote){other.candidate, other.lead - b->lead, b->total, other.counted};
    }
}

/* As a merge with one vote, but without a branch: among strangers, who leads is a matter of chance. */
WEIR_INLINE void weir_majority_vote_add(struct weir_majority_vote *b, struct weir_addr addr,
                                        uint64_t weight) {
    uint64_t same = -(uint64_t)weir_addr_equal(b->candidate, addr),
             wins = -(uint64_t)(weight > b->lead) & ~same;
    b->candidate.hi ^= (b->candidate.hi ^ addr.hi) & wins;
    b->candidate.lo ^= (b->candidate.lo ^ addr.lo) & wins;
    b->lead = ((b->lead - weight + (2 * weight & same)) ^ wins) - wins;
    b->counted = (b->counted & ~wins) + (weight & (same | wins));
    b->total += weight;
}

/* The candidate's weight. The bounds are certain. */
static inline struct weir_estimate weir_majority_vote_weight(const struct weir_majority_vote *b) {
    return (struct weir_estimate){b->counted, b->counted, (b->total + b->lead) / 2};
}

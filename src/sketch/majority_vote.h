/*
 * One Boyer-Moore majority vote among addresses, as AMON keeps for each bin. If an address has the majority
 * of the weight, it is the candidate. A zeroed struct is empty.
 */
#pragma once

#include "base/addr.h"
#include "base/estimate.h"
#include "base/macros.h"

struct weir_majority_vote {
    struct weir_addr candidate;
    uint64_t lead, total;
    uint64_t counted; /* the candidate's weight since it took the lead */
};

WEIR_INLINE void weir_majority_vote_merge(struct weir_majority_vote *vote, struct weir_majority_vote other) {
    vote->total += other.total;
    if (weir_addr_equal(vote->candidate, other.candidate)) {
        vote->lead += other.lead;
        vote->counted += other.counted;
    } else if (other.lead <= vote->lead) {
        vote->lead -= other.lead;
    } else {
        *vote =
            (struct weir_majority_vote){other.candidate, other.lead - vote->lead, vote->total, other.counted};
    }
}

/* Adds one vote. Equal to a merge, but branch-free: among random addresses, the leader is unpredictable. */
WEIR_INLINE void weir_majority_vote_add(struct weir_majority_vote *vote, struct weir_addr addr,
                                        uint64_t weight) {
    uint64_t same = -(uint64_t)weir_addr_equal(vote->candidate, addr),
             wins = -(uint64_t)(weight > vote->lead) & ~same;
    vote->candidate.hi ^= (vote->candidate.hi ^ addr.hi) & wins;
    vote->candidate.lo ^= (vote->candidate.lo ^ addr.lo) & wins;
    vote->lead = ((vote->lead - weight + (2 * weight & same)) ^ wins) - wins;
    vote->counted = (vote->counted & ~wins) + (weight & (same | wins));
    vote->total += weight;
}

/* Declares that each address may have had this much weight which was not added. */
static inline void weir_majority_vote_pass_over(struct weir_majority_vote *vote, uint64_t weight) {
    vote->total += 2 * weight;
}

/* The candidate's weight, with bounds that always hold. */
static inline struct weir_estimate weir_majority_vote_weight(const struct weir_majority_vote *vote) {
    return (struct weir_estimate){vote->counted, vote->counted, (vote->total + vote->lead) / 2};
}

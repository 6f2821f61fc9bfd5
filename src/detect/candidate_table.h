/*
 * A candidate collects one kind of traffic of one subject, from when that rises above its baseline until
 * it is found harmless or its incident ends. The table holds a fixed number of them.
 */
#pragma once

#include "base/arena.h"
#include "detect/candidate_stats.h"
#include "detect/followed_sources.h"
#include "detect/profiles.h"
#include "detect/rules/verdict.h"
#include "mitigate/filter_synthesis.h"

/* The filter of one vector of a flood. */
struct weir_candidate_filter {
    struct weir_filter_choice choice;
    double recent_samples, recent_seconds; /* that the recent sample of its packets stands for */
    double counted_samples;                /* those of all time, when that was last updated */
    double excess_rate, peak_excess_rate;  /* load a second above the usual */
    bool is_under_way;                     /* it has neither paused nor subsided */
    uint32_t next_review;                  /* the earliest age at which its rule may change */
    /* From the last search for a better rule. */
    uint32_t reviewed; /* as the detector's age */
    double reviewed_samples, reviewed_coverage, max_collateral;
    bool had_clients;
    unsigned escapes; /* how often the attack has moved out of its rule */
};

/* Which traffic a baseline or a candidate counts. */
struct weir_candidate_key {
    struct weir_prefix subject;       /* the destination of a flood, or the source of a scan */
    const struct weir_vector *vector; /* floods */
    uint16_t detail;                  /* floods: a port or a protocol, as the vector says; or 0 */
    unsigned level;                   /* floods: 0 for a host, then ever wider prefixes */
    enum weir_scan_scope scope;       /* scans */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the members are grouped for the reader */
struct weir_candidate {
    enum weir_kind kind;
    struct weir_candidate_key key;
    uint64_t baseline_key;
    uint32_t opened, last_active; /* as the detector's age */

    /* From when it opened. The baseline of a flood candidate stands still meanwhile. */
    uint32_t history; /* seconds of complete input */
    double usual_load_rate, usual_established_rate, usual_link_rate;

    /* Floods. Loads are those of whole seconds. */
    enum weir_profile_group group; /* of most of its packets */
    double unlearnt_load;          /* that its baseline has not had */
    double recent_opens;           /* of an answered flood that is not sampled; halved every second */
    double opening_load;           /* in its first second: what came before it opened */
    double previous_load;          /* of the second before this one */
    double recent_load_rate;       /* over recent_span */
    double largest_jump;           /* of any second above those just before it, beyond chance */
    bool bypasses_conntrack;
    bool is_explained;                     /* its last verdict found it to be harmless traffic */
    bool stands_out;                       /* on the link, at its last verdict */
    bool is_calm;                          /* its last verdict found it near the usual */
    struct weir_followed_sources followed; /* of an answered flood */
    /* As last measured before its own sources could be learnt; unknown while the second is 0. */
    double early_familiar_share, early_usual_familiar_share;

    uint64_t unjudged; /* scans: probes since it was last judged, or last active */
    uint32_t log_hint; /* where the candidate log last had it */

    /* Once a rule has fired. */
    const struct weir_rule *rule;
    double floor;
    unsigned signs;                       /* as in its verdict */
    const struct weir_suppression *doubt; /* the same */
    struct weir_features features;        /* at that moment */
    int64_t start, end;
    bool in_incident;
    struct weir_candidate_filter filter; /* floods */

    struct weir_candidate_stats stats; /* last, as opening clears what stands before it */
};

struct weir_candidate_table {
    struct weir_candidate *items;
    bool *used;
    struct weir_recent_sample {
        const struct weir_candidate *owner; /* the last one, which may be gone; or NULL */
        struct weir_packet_sample sample;
    } * recent;                 /* enough for a quarter of the candidates */
    uint32_t capacity, highest; /* no item is used from `highest` up */
    uint32_t counts[2];         /* floods and scans */
    bool ran_out[2];            /* of candidates or incidents, in this second */
};

/* Failure shows in the arena. */
void weir_candidate_table_init(struct weir_candidate_table *t, struct weir_arena *arena, uint32_t capacity);

/* A blank candidate, or NULL. Each kind can take two thirds of the table. */
struct weir_candidate *weir_candidate_table_add(struct weir_candidate_table *t, enum weir_kind kind);
void weir_candidate_table_remove(struct weir_candidate_table *t, struct weir_candidate *c);

/* Gives the candidate a recent sample, which starts as a copy of its whole one. False if none is free. */
bool weir_candidate_table_add_recent(struct weir_candidate_table *t, struct weir_candidate *c);

/* Whether floods have taken most of the places that they can get. */
bool weir_candidate_table_is_crowded(const struct weir_candidate_table *t);

/* The next candidate of a kind; NULL stands for both the start and the end. */
struct weir_candidate *weir_candidate_table_next(const struct weir_candidate_table *t, enum weir_kind kind,
                                                 const struct weir_candidate *after);

/* Declares `c`. Any candidate may be removed on the way. */
#define WEIR_FOR_EACH_CANDIDATE(c, table, kind)                                                              \
    for (struct weir_candidate * (c) = weir_candidate_table_next(table, kind, NULL); (c);                    \
         (c) = weir_candidate_table_next(table, kind, c))

/* Numbers start at 1. */
static inline uint32_t weir_candidate_number(const struct weir_candidate_table *t,
                                             const struct weir_candidate *c) {
    return (uint32_t)(c - t->items) + 1;
}

/* NULL for 0. */
static inline struct weir_candidate *weir_candidate_numbered(const struct weir_candidate_table *t,
                                                             uint32_t number) {
    return number ? &t->items[number - 1] : NULL;
}

/* How many packets each that this detector has seen stands for. */
static inline double weir_packets_per_sample(const struct weir_candidate *c) {
    return (double)WEIR_MAX(c->stats.volume.packets, 1) /
           (double)WEIR_MAX(c->stats.samples - c->stats.thinned, 1);
}

/* The same in load. */
static inline double weir_load_per_sample(const struct weir_candidate *c) {
    return weir_volume_load(c->stats.volume) / (double)WEIR_MAX(c->stats.samples - c->stats.thinned, 1);
}

/* Once a rule has fired. */
static inline enum weir_confidence weir_candidate_confidence(const struct weir_candidate *c) {
    return c->doubt ? WEIR_LOW_CONFIDENCE : WEIR_HIGH_CONFIDENCE;
}

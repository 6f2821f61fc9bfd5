/* The state that the detector's stages share, and the steps that floods and scans have in common. */
#pragma once

#include "detect/baselines.h"
#include "detect/candidate_log.h"
#include "detect/daily_rates.h"
#include "detect/incident_table.h"
#include "detect/peer_memory.h"
#include "mitigate/latest_packets.h"
#include "model/detect_options.h"
#include "model/recent_pairs.h"

struct weir_detect_context {
    struct weir_detect_options options;
    uint64_t seed;
    struct weir_random random;
    struct weir_service_ports service_ports;

    int64_t began, now; /* of this stretch of traffic */
    int64_t lag;        /* that of the last batch */
    uint32_t age;       /* seconds since the first record; it never runs backwards */
    uint32_t history;   /* those of them in which the input was complete */
    bool is_hub;        /* it gets the sensors' event samples in place of records */
    bool input_ends;    /* no more of this stretch will come, so nothing is worth waiting for */

    /* Of the whole link. */
    uint64_t link_packets; /* since candidates were last judged */
    double link_rate,
        usual_link_rate;         /* packets in the second before, and their mean over link_recent_span */
    double established, one_way; /* as in a baseline */
    double recent_established;   /* the same over link_recent_span */
    const struct weir_amon_signals *signals; /* of AMON's last period */

    struct weir_conntrack conntrack;
    struct weir_recent_pairs recent_pairs;
    struct weir_baselines baselines[2]; /* floods and scans */
    struct weir_profiles profiles;
    struct weir_peer_memory peers;
    struct weir_daily_rates daily_rates;
    struct weir_ordinary_sample *ordinary;
    struct weir_latest_packets latest_packets;
    struct weir_filter_space *filter_space;
    struct weir_candidate_table candidates;
    struct weir_incident_table incidents;
    double displacing_load; /* in this second, a smaller flood candidate cannot displace another */

    /* A short cut within one batch: the last candidate that bypassed conntrack, or NULL; and for which host.
     */
    struct weir_candidate *bypassing;
    struct weir_addr bypassing_host;

    struct weir_detector_counters counters;
    struct weir_candidate_log *log;      /* or NULL */
    struct weir_target_traffic *traffic; /* of the log's target; or NULL */
};

/* Whether the record can count towards the rate of a flood. */
static inline bool weir_record_gives_rate(const struct weir_record *r) {
    return !(r->marks & WEIR_MARK_MISTIMED) && !r->is_incomplete;
}

/* Whether --ignore covers the address. */
static inline bool weir_context_ignores(const struct weir_detect_context *x, struct weir_addr addr) {
    return x->options.ignored && weir_networks_find(x->options.ignored, weir_prefix_host(addr));
}

/* The open flood on a host, or NULL. */
static inline struct weir_open_incident *weir_context_flood_on(const struct weir_detect_context *x,
                                                               struct weir_addr host) {
    return weir_incident_table_find(&x->incidents, WEIR_FLOOD, weir_prefix_host(host));
}

/* Whether that flood is one of high confidence. */
static inline bool weir_context_is_flooded(const struct weir_detect_context *x, struct weir_addr host) {
    const struct weir_open_incident *o = weir_context_flood_on(x, host);
    return o && o->incident.confidence == WEIR_HIGH_CONFIDENCE;
}

enum {
    WEIR_LEVELS = 4
};

/* The length of the prefix that is counted at a level. */
static inline unsigned weir_level_len(struct weir_addr a, unsigned level) {
    static const uint8_t lens[2][WEIR_LEVELS] = {{128, 64, 48, 32}, {32, 24, 20, 16}};
    return lens[weir_addr_is_v4(a)][level];
}

/* The hash of that prefix. At level 0 it is the one that a batch has for the address. */
static inline uint64_t weir_level_hash(const struct weir_detect_context *x, struct weir_addr a,
                                       unsigned level) {
    return weir_hash_addr(level ? weir_prefix_of(a, weir_level_len(a, level)).addr : a, x->seed);
}

/* The profile of that prefix, or NULL. */
static inline struct weir_profile *weir_context_profile(const struct weir_detect_context *x,
                                                        struct weir_addr a, unsigned level,
                                                        enum weir_profile_group group) {
    return weir_profiles_find(&x->profiles, weir_profile_key(weir_level_hash(x, a, level), level, group));
}

/* That of a flood candidate's subject, or NULL. */
static inline struct weir_profile *weir_candidate_profile(const struct weir_detect_context *x,
                                                          const struct weir_candidate *c) {
    return weir_context_profile(x, c->key.subject.addr, c->key.level, c->group);
}

/* Whether some of the link's conversations show only one end, even if most show both. */
static inline bool weir_context_is_asymmetric(const struct weir_detect_context *x) {
    return x->one_way > WEIR_THRESHOLD(symmetric_one_way_share) * x->established;
}

/* Whether two hosts have had a conversation. */
bool weir_context_have_talked(const struct weir_detect_context *x, const struct weir_flow *flow);

/* `own` is the baseline with a subject's established conversations, or NULL. */
enum weir_visibility weir_context_visibility(const struct weir_detect_context *x,
                                             const struct weir_baseline *own);

/* Counts the packets of a record that an exemption has taken. */
void weir_context_exempt(struct weir_detect_context *x, enum weir_exemption why, const struct weir_record *r);

/* Counts a verdict that raised no incident, and logs any verdict. `incident` is the one it raised, or NULL.
 */
void weir_context_note_verdict(struct weir_detect_context *x, struct weir_candidate *c,
                               const struct weir_features *f, const struct weir_verdict *v,
                               const struct weir_open_incident *incident);

/* NULL if there is no candidate to spare. That of an answered flood has no `baseline`. */
struct weir_candidate *weir_candidate_open(struct weir_detect_context *x, enum weir_kind kind,
                                           struct weir_candidate_key key, uint64_t baseline_key,
                                           struct weir_baseline *baseline);

/* Frees the candidate's baseline or profile for another candidate. Returns the baseline, if it had one. */
struct weir_baseline *weir_candidate_detach(struct weir_detect_context *x, const struct weir_candidate *c);

/* Detaches the candidate and removes it. */
void weir_candidate_drop(struct weir_detect_context *x, struct weir_candidate *c);

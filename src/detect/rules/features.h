/*
 * Features: all that the rules know of a candidate at one moment. detect/feature_extraction.c measures them,
 * and the table in features.c gives each its unit for --explain.
 *
 * They count the candidate's traffic since it began. Its *excess* is the part above the usual rate. *Load* is
 * packets plus bytes/512. Shares run from 0 to 1; those marked "sample" are of the candidate's sample of
 * packets.
 */
#pragma once

#include <math.h>
#include <stddef.h>

#include "detect/rules/thresholds.h"
#include "detect/rules/vectors.h"
#include "model/incident.h"

/* Whether an answer, had there been one, would have been seen. */
enum weir_visibility {
    WEIR_VISIBILITY_UNKNOWN, /* there have hardly been conversations to tell by */
    WEIR_BOTH_WAYS,
    WEIR_ONE_WAY_ONLY,
};

/* Which of a source's probes a scan candidate counts. */
enum weir_scan_scope {
    WEIR_ALL_PROBES,
    WEIR_ONE_PORT,
    WEIR_ONE_HOST,
    WEIR_SCAN_SCOPES,
};

/* When features are measured, and suppressions tried. A stage is reached only if the one before decided
 * nothing. */
enum weir_stage {
    WEIR_STAGE_COUNTERS, /* read off the candidate's counters */
    WEIR_STAGE_SAMPLE,   /* from its sample of packets, its bitmaps, and other baselines */
    WEIR_STAGE_RULE,     /* no further features: a rule's pattern has matched */
    WEIR_STAGE_INCIDENT, /* of the open incident that it would join */
    WEIR_STAGE_ENDING,   /* apart from judging: whether a candidate or an incident should end */
};

#define WEIR_STAGE_BIT(stage) (1U << (stage))

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the members are grouped for the reader */
struct weir_features {
    enum weir_kind kind;
    unsigned measured;                /* the stages whose features are filled in, as WEIR_STAGE_BIT */
    const struct weir_vector *vector; /* floods */
    enum weir_scan_scope scope;       /* scans */

    /* ---- Counters: floods and scans ---- */
    double strictness;             /* multiplies floors: 1, or as the sensitivity says */
    double history;                /* seconds of complete input before the candidate began */
    double unconfirmed_share;      /* packets of the last second that had no time to be answered, of all */
    double unconfirmed_link_share; /* the same packets, of the link's in that second */
    bool is_sampled;               /* by the exporter */

    /* ---- Counters: floods ---- */
    double load_rate; /* the mean, or that of the last second if it is higher and large enough to tell */
    double packet_rate;
    double usual_load_rate; /* its baseline, when the candidate began */
    double latest_load;     /* of the last second */
    double total_load;
    double samples;        /* packets that this detector has seen itself */
    double excess_samples; /* those of them beyond the usual */
    double deviations;     /* the excess, in standard deviations of the usual traffic's samples */
    double link_share;     /* the excess, of all packets in the last second */
    double usual_link_packet_rate;
    double duration;                   /* of its traffic; at WEIR_STAGE_ENDING, of its low confidence */
    double open_rate, usual_open_rate; /* the subject's new conversations, by its profile */
    double opens;                      /* their excess in all; 0 if that may be chance */
    double limit_share;                /* weir_limit_vector: the last second's traffic, of the fixed limit */
    double limit_pps, limit_bps;       /* weir_limit_vector: the host's fixed limits; 0 for none */
    bool input_ends;                   /* nothing is worth waiting for */
    bool is_thinned;                   /* a sensor passed only some of its records on to this hub */
    bool is_during_flood;              /* another vector already floods the subject, with high confidence */

    /* ---- Counters: scans ---- */
    double attempts;     /* conversations that it tried to open, and that were unanswered in time */
    double failed_share; /* of all its attempts, established ones included; for floods, of its records */

    /* ---- Sample: floods and scans ---- */
    enum weir_visibility visibility;
    double top_size_share;  /* sample: the commonest size */
    double dst_ports_share; /* sample: the four commonest destination ports */
    double low_ports_share; /* sample: destination ports below 1,024 */
    double attempt_rate;    /* scans: failed conversations; floods: established ones too */
    double mean_payload;    /* the size without IP and UDP headers */
    uint16_t top_dst_port;  /* the commonest */

    /* ---- Sample: floods ---- */
    struct weir_prefix subject; /* the narrowest prefix that holds the traffic */
    bool is_prefix;             /* the candidate is wider than a host */
    bool is_wide_prefix;        /* the subject is wider than a /24, or a /64 */
    bool is_from_service;       /* the candidate counts only UDP from one service's port */
    bool is_to_client;          /* most packets come from a service's port */
    bool is_from_scanner;       /* most packets come from the subject of an open scan */
    bool amon_flagged;          /* AMON's detectors flagged a host in the subject in their last period */
    uint16_t top_src_port;
    double top_src_port_share, top_dst_port_share; /* sample */
    double src_ports_share;                        /* sample: the four commonest source ports */
    double wider_by;                               /* bits wider than the next narrower level */
    double top_host_share;                         /* sample: the commonest destination, of the excess */
    double top_hosts_share;  /* sample: the three commonest destinations, of the excess */
    double top_blocks_share; /* sample: the same for prefixes of that level */
    double mean_size;
    double sizes_share;                        /* sample: the four commonest sizes */
    double middle_size_share, full_size_share; /* sample */
    double daily_load_rate;                    /* at this time on an earlier day */
    double jump_share;                         /* the largest rise within a second, of the excess */
    double new_share;                          /* packets that opened a conversation, of the excess */
    double new_target_share;                   /* targets for each sample */
    double failed, established; /* records that were never answered; the subject's conversations */
    double established_rate, usual_established_rate;
    double invited_share; /* sample: from hosts that the subject deals with, or has asked */
    double probe_rate;    /* the subject's own failed probes, lately */

    /* ---- Sample: the sources of floods ---- */
    double sources;
    double population;         /* with those that the samples have missed; a low estimate */
    double rate_per_source;    /* packets */
    double new_source_share;   /* sources for each sample */
    double heavy_share;        /* sample: the heaviest sources, of the excess */
    double top_networks_share; /* sample: the four commonest networks */
    double sources_per_subnet; /* sample: for each /24 or /48 */
    double network_spread;     /* sample: distinct networks for each packet */
    double familiar_share,
        usual_familiar_share; /* sample, of the excess: from networks that have sent before */
    double regular_share, usual_regular_share; /* the same, from hosts that have sent to the subject before */
    double first_regular_share;                /* the same, of the first sources of an answered flood */
    double answerable_share;                   /* sample: from networks to which answers would be visible */
    double returned_sources, returned_share; /* followed sources that came back; their share, of the excess */
    bool arrivals_ended;                     /* the new conversations have subsided */
    double return_rate;                      /* the mean of all followed sources */

    /* ---- Sample: the excess of all the subject's traffic, by its profile; or zeros ---- */
    bool has_own_past;       /* the usual figures here are known */
    double size_distance;    /* the share that would have to change its size class to look as usual */
    double usual_new_share;  /* packets that open a conversation */
    double unanswered_share; /* of the excess; 1 without a profile */
    double expected_answers; /* samples, had it been ordinary traffic */
    double answer_share;     /* the excess of the subject's own packets, of those */
    double growth;           /* its packets other than SYNs, as a multiple of the usual */

    double packets_per_open, usual_packets_per_open;
    double data_per_open; /* records with data */
    double closed_share;  /* of the new conversations */
    double reply_size;    /* the mean of the subject's own packets; 0 if none are seen */

    /* ---- Sample: scans ---- */
    uint8_t top_protocol; /* that of `top_dst_port` */
    bool target_is_flooded;
    bool is_asymmetric; /* a part of the link's conversations shows only one end */
    double hosts, targets, protocols;
    double packets_per_attempt;
    double syn_share;                           /* sample: the commonest TCP flags, if they include SYN */
    double new_port_share;                      /* sample: distinct destination ports for each packet */
    double below_ephemeral_share;               /* sample: destination ports below first_ephemeral_port */
    double below_high_share;                    /* sample: and below first_high_port */
    double range_bits;                          /* host bits of the narrowest prefix that holds most probes */
    double range_share;                         /* sample: probes into that range */
    double range_coverage;                      /* the share of its addresses that were probed */
    double stranger_share;                      /* sample: SYNs to hosts that have never served the source */
    double port_failures, recent_port_failures; /* WEIR_ONE_PORT: decayed counts on this port */
    double all_failures, recent_all_failures;   /* and on all ports */
    double link_history;                        /* seconds of complete input so far */
    double link_rate, usual_link_rate;          /* conversations established on the whole link */

    /* ---- Incident: floods ---- */
    bool has_incident; /* an open incident of high confidence encloses the subject */
    bool joins_flood;  /* and it is more than a fixed limit */
    double peak_share; /* the candidate's peak load, of that of the incident's main vector */

    /* ---- Ending ---- */
    double victim_share; /* scans, sample: probes to the victim of a flood that has just been found */
};

static inline bool weir_features_have(const struct weir_features *f, enum weir_stage stage) {
    return f->measured & WEIR_STAGE_BIT(stage);
}

/* The part of a flood candidate's load that is above the usual; never quite 0, so that it can divide. */
static inline double weir_excess_share(const struct weir_features *f) {
    const double least = 1e-6;
    return fmax(1 - f->usual_load_rate / f->load_rate, least);
}

/* Part divided by whole. Infinite if the whole is 0, so that it is below no threshold. */
static inline double weir_share_of(uint64_t part, uint64_t whole) {
    return whole ? (double)part / (double)whole : INFINITY;
}

/* Names a member that is a double. */
#define WEIR_FEATURE(member) offsetof(struct weir_features, member)

/* A member of struct weir_features that --explain shows. */
struct weir_feature {
    const char *name;
    size_t offset;
    enum weir_feature_type {
        WEIR_FEATURE_NUMBER, /* a double */
        WEIR_FEATURE_FLAG,   /* a bool */
        WEIR_FEATURE_PORT,   /* a uint16_t */
    } type;
    enum weir_unit unit;
    unsigned flood_stages, scan_stages; /* when it is measured, as WEIR_STAGE_BIT; 0 for never */
};

extern const struct weir_feature weir_feature_table[];
extern const size_t weir_feature_count;

/* The row of a member, or NULL. */
const struct weir_feature *weir_feature_at(size_t offset);

bool weir_feature_is_measured(const struct weir_feature *feature, const struct weir_features *f);

/* A flag is 0 or 1. */
double weir_feature_value(const struct weir_feature *feature, const struct weir_features *f);

const char *weir_visibility_name(enum weir_visibility visibility);

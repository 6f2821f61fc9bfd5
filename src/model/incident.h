/* An incident: a flood, a scan or a service event, as it is reported and stored. */
#pragma once

#include "base/estimate.h"
#include "base/volume.h"
#include "model/filter_rule.h"

enum {
    WEIR_VECTORS = 6, /* of one incident, at most */
    WEIR_EVIDENCE = 8,
    WEIR_SERIES_POINTS = 120,
    WEIR_TOP_SOURCES = 10,
    WEIR_ADVICE_TEXT = 256,
    WEIR_HEADLINE_TEXT = 64 + WEIR_ADDR_TEXT,
};

/* These values are stored. */
enum weir_kind {
    WEIR_FLOOD = 0,
    WEIR_SCAN = 1,
    WEIR_SERVICE = 2,
};

/* The direction of the traffic, relative to the user's networks. These values are stored. */
enum weir_direction {
    WEIR_NO_DIRECTION = 0,
    WEIR_INBOUND = 1,
    WEIR_OUTBOUND = 2,
    WEIR_INTERNAL = 3,
    WEIR_EXTERNAL = 4,
};

/* These values are stored. */
enum weir_confidence {
    WEIR_HIGH_CONFIDENCE = 0,
    WEIR_LOW_CONFIDENCE = 1, /* harmless traffic can look the same */
};

/* A test that fired. */
struct weir_evidence {
    char test[16], unit[16];
    double observed, expected;
    char text[176];
};

/* What the rules of an incident would do together, if all that they select were dropped. */
struct weir_mitigation {
    enum weir_action action;    /* a discard only if that is the action of every rule */
    struct weir_share coverage; /* of the attack's packets */
    struct weir_collateral {
        struct weir_share packets, connections; /* of the victim's ordinary ones */
    } collateral;
    char advice[WEIR_ADVICE_TEXT]; /* one sentence; "" in an incident of format 1 */
};

struct weir_incident {
    uint64_t id;
    uint64_t merged_into; /* the incident that took this one over, or 0 */
    enum weir_kind kind;
    enum weir_direction direction;
    enum weir_confidence confidence; /* may rise while it is open, and never falls */
    bool open;                       /* a closed flood opens again if the attack soon returns */
    struct weir_prefix subject;
    char title[48]; /* "DNS amplification" */
    int64_t start, detected, end;
    struct weir_volume volume, peak; /* `peak` is that of one second */
    struct weir_estimate sources;
    struct weir_source {
        struct weir_addr address;
        struct weir_estimate packets;
    } top_sources[WEIR_TOP_SOURCES];
    struct weir_evidence evidence[WEIR_EVIDENCE];
    struct weir_incident_vector {
        char name[32]; /* "dns-amplification" */
        struct weir_filter_rule rule;
    } vectors[WEIR_VECTORS]; /* the main one first */
    struct weir_mitigation mitigation;
    unsigned top_source_count, evidence_count, vector_count;
    /* Its packets a second over time. When the points run out, the step doubles. */
    struct weir_time_series {
        int64_t from;
        uint32_t step, count; /* `step` is in seconds */
        float usual, pps[WEIR_SERIES_POINTS];
    } series;
};

/* Raises a low confidence. The incident then counts as detected `now`, as that is when it alerts. */
static inline void weir_incident_confirm(struct weir_incident *incident, int64_t now) {
    if (incident->confidence == WEIR_LOW_CONFIDENCE)
        incident->detected = now;
    incident->confidence = WEIR_HIGH_CONFIDENCE;
}

/* For qsort: by start. */
int weir_incident_compare(const void *a, const void *b);

/* Adds the packets of the second that begins at `time`. */
void weir_time_series_add(struct weir_time_series *c, int64_t time, uint64_t packets);

/* "SYN flood against 192.0.2.1". Returns `out`. */
char *weir_incident_headline(const struct weir_incident *incident, char out[WEIR_HEADLINE_TEXT]);

/* What low confidence means, for people. */
#define WEIR_LOW_CONFIDENCE_TEXT "Low confidence: harmless traffic can look the same."

/* ", low confidence" to follow a headline, or "". */
const char *weir_confidence_mark(const struct weir_incident *incident);

const char *weir_confidence_name(enum weir_confidence confidence);
const char *weir_kind_name(enum weir_kind kind);
const char *weir_direction_name(enum weir_direction direction); /* NULL for none */

struct weir_rates {
    double pps, bps;
};

/* The rates of the incident's busiest second, or of the whole incident if that was shorter. */
struct weir_rates weir_incident_peak(const struct weir_incident *incident);

/* Adds a piece of evidence, and returns it for its text to be written. When all are in use, the last is
 * replaced. */
struct weir_evidence *weir_incident_add_evidence(struct weir_incident *incident, const char *test,
                                                 double observed, double expected, const char *unit);

/* Merges the points in pairs, which doubles the step. */
void weir_time_series_halve(struct weir_time_series *c);

/* What detection adds to a report: incidents, changes, and the flags of AMON's detectors. */
#pragma once

#include "base/estimate.h"
#include "base/volume.h"
#include "report/rule.h"
#include "sketch/cluster.h"

enum {
    WEIR_VECTORS = 6, /* of one incident, at most */
    WEIR_EVIDENCE = 8,
    WEIR_COURSE = 120,
    WEIR_TOP_SOURCES = 10,
    WEIR_HEADLINE_TEXT = 64 + WEIR_ADDR_TEXT,
    WEIR_FILTER_TEXT = WEIR_VECTORS * (WEIR_RULE_TEXT + 6),
};

enum weir_kind {
    WEIR_FLOOD,
    WEIR_SCAN,
    WEIR_SERVICE,
};

/* Of the traffic, relative to the user's networks. */
enum weir_direction {
    WEIR_NO_DIRECTION,
    WEIR_INBOUND,
    WEIR_OUTBOUND,
    WEIR_INTERNAL,
    WEIR_EXTERNAL,
};

/* A test that fired. */
struct weir_evidence {
    char test[16], unit[16];
    double observed, expected;
    char text[176];
};

struct weir_incident {
    uint64_t id;
    uint64_t merged_into; /* the incident that took this one over, or 0 */
    enum weir_kind kind;
    enum weir_direction direction;
    bool open;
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
        struct weir_rule rule;
    } vectors[WEIR_VECTORS]; /* the main one first */
    unsigned top_source_count, evidence_count, vector_count;
    /* Its packets a second over time. When the points run out, each takes twice as long. */
    struct weir_course {
        int64_t from;
        uint32_t step, count; /* `step` is in seconds */
        float usual, pps[WEIR_COURSE];
    } course;
};

/* For qsort: by start. */
int weir_incident_compare(const void *a, const void *b);

/* Adds the packets of the second that begins at `time`. */
void weir_course_add(struct weir_course *c, int64_t time, uint64_t packets);

/* "SYN flood against 192.0.2.1". Returns `out`. */
char *weir_incident_headline(const struct weir_incident *incident, char out[WEIR_HEADLINE_TEXT]);

const char *weir_kind_name(enum weir_kind kind);
const char *weir_direction_name(enum weir_direction direction); /* NULL for none */

struct weir_rates {
    double pps, bps;
};

/* Those of its busiest second, or of the whole incident if that was shorter. */
struct weir_rates weir_incident_peak(const struct weir_incident *incident);

/* The tcpdump expression for all its vectors. Returns `out`. */
char *weir_incident_filter(const struct weir_incident *incident, char out[WEIR_FILTER_TEXT]);

/* Returns the next free piece of evidence, filled in but for its text; the last is reused. */
struct weir_evidence *weir_incident_cite(struct weir_incident *incident, const char *test, double observed,
                                         double expected, const char *unit);

/* A prefix or a cluster whose bytes in one interval left their forecast. */
struct weir_change {
    struct weir_cluster subject; /* of a prefix, only that of its side is set */
    enum weir_change_side {
        WEIR_OF_SRC = WEIR_SRC,
        WEIR_OF_DST = WEIR_DST,
        WEIR_OF_CLUSTER
    } side;
    int64_t time, interval;
    struct weir_estimate observed;
    uint64_t forecast;
};

const char *weir_change_side_name(enum weir_change_side side);

/* Keys for programs: "198.51.100.0/24>10.0.0.9/32 udp sport 123". Both return `out`. */
char *weir_cluster_key(const struct weir_cluster *c, char out[WEIR_CLUSTER_TEXT]);
char *weir_change_key(const struct weir_change *c, char out[WEIR_CLUSTER_TEXT]);

/* For qsort: the furthest from its forecast first. */
int weir_change_compare(const void *a, const void *b);

enum weir_amon_test {
    WEIR_FRECHET,
    WEIR_RELATIVE_VOLUME,
    WEIR_CONNECTIVITY,
    WEIR_AMON_TESTS,
};

const char *weir_amon_test_name(enum weir_amon_test test);

/* A bin that one of AMON's detectors flagged, and the host behind it. */
struct weir_flag {
    enum weir_amon_test test;
    bool is_dst;
    unsigned bin;
    struct weir_addr host;
    uint64_t periods; /* in which it was flagged; the rest is from the one furthest past its threshold */
    char unit[16];
    double observed, threshold;
};

enum {
    WEIR_FLAGS = 128
};

/* All zeros is an empty one. Arrays of two are for sources, then destinations. */
struct weir_signals {
    uint64_t periods[2]; /* with enough traffic for the detectors */
    double alpha[2];     /* the latest tail exponent of bytes; 0 if there was too little traffic */
    unsigned clique[2];  /* the largest in any period */
    struct weir_flag flags[WEIR_FLAGS];
    size_t flag_count;
};

/* When there is no room, the flags of fewest periods go. */
void weir_signals_flag(struct weir_signals *s, struct weir_flag flag);
void weir_signals_merge(struct weir_signals *s, const struct weir_signals *later);

struct weir_findings {
    struct weir_incident *incidents; /* by start */
    size_t incident_count;
    uint64_t incidents_omitted;  /* the smallest, when they did not all fit */
    uint64_t unwatched_seconds;  /* in which more was suspect than could be examined */
    struct weir_change *changes; /* largest first */
    size_t change_count;
    struct weir_signals signals;
};

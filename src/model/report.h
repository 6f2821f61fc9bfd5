/* The report: the results computed from a summary. Text, JSON and CSV are all rendered from it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"
#include "base/estimate.h"
#include "model/account.h"
#include "model/amon_signals.h"
#include "model/detector_counters.h"
#include "model/exporter.h"
#include "model/incident.h"
#include "model/networks.h"
#include "model/prefix_change.h"
#include "model/record.h"
#include "model/sampling_error.h"
#include "sketch/databrick.h"

struct weir_report_options {
    uint64_t top;        /* rows in a ranked list, at most */
    double min_share;    /* the share of all bytes that a prefix needs to be listed */
    uint64_t min_spread; /* the peers or ports that a host needs to be listed */
};

enum weir_list_id {
    WEIR_TOP_SRC_BYTES, /* each list by packets follows its list by bytes */
    WEIR_TOP_SRC_PACKETS,
    WEIR_TOP_DST_BYTES,
    WEIR_TOP_DST_PACKETS,
    WEIR_TOP_PAIR_BYTES,
    WEIR_TOP_PAIR_PACKETS,
    WEIR_TOP_PORT_BYTES,
    WEIR_TOP_PORT_PACKETS,
    WEIR_TOP_SRC_AS_BYTES,
    WEIR_TOP_SRC_AS_PACKETS,
    WEIR_TOP_DST_AS_BYTES,
    WEIR_TOP_DST_AS_PACKETS,
    WEIR_PREFIXES_SRC,
    WEIR_PREFIXES_DST,
    WEIR_PREFIXES_PAIR,
    WEIR_PREFIXES_CLUSTER,
    WEIR_FAN_OUT,
    WEIR_FAN_IN,
    WEIR_PORTS,
    WEIR_LISTS,
};

/* Returns a list's path in the JSON, such as "top.src.bytes". */
const char *weir_list_path(enum weir_list_id id);

/* Whether the list's rows use their `own` field. */
static inline bool weir_list_has_own(enum weir_list_id id) {
    return id >= WEIR_PREFIXES_SRC && id <= WEIR_PREFIXES_CLUSTER;
}

static inline bool weir_list_is_of_as(enum weir_list_id id) {
    return id >= WEIR_TOP_SRC_AS_BYTES && id <= WEIR_TOP_DST_AS_PACKETS;
}

/* Whether the list is a top list that ranks by packets. */
static inline bool weir_list_is_by_packets(enum weir_list_id id) {
    return id < WEIR_PREFIXES_SRC && id % 2;
}

struct weir_row {
    char key[WEIR_CLUSTER_TEXT];
    const char *name; /* a port's usual name, or NULL */
    struct weir_estimate amount;
    struct weir_estimate other; /* top lists: packets if `amount` is bytes, and the reverse */
    uint64_t own;               /* prefixes: the part outside listed descendants */
};

struct weir_list {
    struct weir_row *rows; /* largest first */
    size_t count, capacity;
    uint64_t untracked; /* the largest possible value of a key that the sketch did not keep */
    uint64_t unlisted;  /* top lists and spreaders: the largest possible value of a key that has no row */
    uint64_t threshold; /* prefixes and spreaders: the value that a key needed to be listed */
};

struct weir_service {
    struct weir_addr address;
    uint16_t port;
    uint8_t protocol;
    bool verified; /* TCP flags, or UDP replies, showed that it answers */
    uint64_t connections;
    struct weir_estimate clients;
    int64_t first_seen, last_seen;
    uint64_t bytes;                          /* sent by the service */
    const struct weir_triggered *client_set; /* owned by the summary */
};

/* A service's use in one hour. */
struct weir_service_hour {
    int64_t start;
    uint64_t connections, bytes;
};

enum weir_sketch_id {
    WEIR_FILL_DISTINCT,
    WEIR_FILL_TOP,
    WEIR_FILL_PREFIXES,
    WEIR_FILL_SPREADERS,
    WEIR_FILL_SERVICES,
    WEIR_FILLS,
};

/* What detection adds to a report. */
struct weir_findings {
    struct weir_incident *incidents; /* sorted by start */
    size_t incident_count;
    uint64_t incidents_omitted;  /* how many did not fit; the smallest are left out */
    uint64_t unwatched_seconds;  /* seconds with more candidates than could be examined */
    struct weir_change *changes; /* largest first */
    size_t change_count;
    struct weir_amon_signals signals;
    struct weir_detector_counters counters; /* since the detector started; not stored */
};

struct weir_explanation;
struct weir_labels;

struct weir_report {
    int64_t start, end; /* WEIR_NO_TIME without traffic */
    struct weir_volume volume;
    struct weir_sampling sampling;
    struct weir_estimate flows, sources, destinations;
    struct weir_input_counts {
        uint64_t kept;    /* records that reached the analyses */
        uint64_t retimed; /* kept records whose timestamp was missing or wrong */
        uint64_t late;    /* kept records that arrived after the clock had passed their time */
        struct weir_losses losses;
    } input;
    struct weir_exporter *exporters; /* busiest first */
    size_t exporter_count;
    struct weir_list lists[WEIR_LISTS];
    struct weir_accounts accounts;
    struct weir_service *services; /* busiest first */
    size_t service_count;
    uint64_t services_evicted;
    struct weir_databrick *matrix;
    double fill[WEIR_FILLS]; /* how full each sketch was; at 1 it is no longer exact */
    struct weir_findings findings;
    const struct weir_labels *labels;           /* not owned; may be NULL */
    const struct weir_explanation *explanation; /* borrowed; for --explain, or NULL */
};

/* Frees what a report holds. A report starts as zeros. */
void weir_report_free(struct weir_report *report);

static inline struct weir_estimate weir_report_packets(const struct weir_report *r) {
    return weir_sampling_widen(&r->sampling, weir_exactly(r->volume.packets), true);
}

static inline struct weir_estimate weir_report_bytes(const struct weir_report *r) {
    return weir_sampling_widen(&r->sampling, weir_exactly(r->volume.bytes), false);
}

/* Whether the period has traffic but no accounts, as one that release 0.1 stored. */
static inline bool weir_report_lacks_accounts(const struct weir_report *r) {
    return r->accounts.of[WEIR_OF_ALL].count == 0 && !weir_volume_is_empty(r->volume);
}

/* Allows for sampling: widens the bounds of every volume, and raises the upper bounds of distinct counts. */
void weir_report_widen(struct weir_report *r);

/* Returns the number of records read, whether kept or skipped. */
uint64_t weir_input_records(const struct weir_input_counts *input);
void weir_input_add(struct weir_input_counts *sum, const struct weir_input_counts *more);

struct weir_skip_name {
    const char *key;  /* in JSON and metrics */
    const char *text; /* in the text report, where it follows a count */
};

struct weir_skip_name weir_skip_name(enum weir_skip reason);

/*
 * Building a ranked list: start it, offer every row in any order, finish it. It keeps the `most` largest.
 * weir_list_start returns WEIR_OK or WEIR_ENOMEM. weir_list_wants tells whether a row with this value could
 * be kept; call it first to avoid formatting keys for nothing.
 */
int weir_list_start(struct weir_list *list, size_t most);
bool weir_list_wants(const struct weir_list *list, uint64_t value);
void weir_list_offer(struct weir_list *list, const struct weir_row *row);
void weir_list_finish(struct weir_list *list);

/* Returns the value of the last row of a finished list that is full, and otherwise 0. */
uint64_t weir_list_cutoff(const struct weir_list *list);

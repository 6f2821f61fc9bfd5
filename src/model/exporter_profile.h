/* What an exporter's records show of its settings, as far as those bear on detection. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Starts as zeros. The counts are halved now and then, so that a change of the settings shows. */
struct weir_exporter_profile {
    struct weir_profile_counts {
        uint64_t flows, packets; /* records that count, and those of them that are a packet's header */
        uint64_t ipv6, with_interface, without_times;
        uint64_t tcp, tcp_with_flags;
        /* Established TCP that was watched for its reverse, and where that then came from. */
        uint64_t watched, reversed_here, reversed_elsewhere;
        uint64_t idle_flows, idle_milliseconds; /* from the last packet of a short UDP flow to its export */
    } counts;
    int64_t halved_at;
    struct weir_recent_maximum {
        int64_t value, seen_at; /* in nanoseconds */
    } longest_record, active_timeout;
    uint64_t cuts;   /* flows that were seen to go on in their next record */
    bool is_sampled; /* its latest record was */
};

enum {
    WEIR_SAMPLES_FOR_ONE_DIRECTION = 1000 /* among fewer, the reverse may just not have been caught */
};

enum weir_reported_directions {
    WEIR_DIRECTIONS_UNKNOWN,
    WEIR_BOTH_DIRECTIONS,
    WEIR_SPLIT_DIRECTIONS, /* other exporters report the reverse */
    WEIR_PARTLY_ONE_DIRECTION,
    WEIR_ONE_DIRECTION,
};

const char *weir_directions_name(enum weir_reported_directions directions);
enum weir_reported_directions weir_profile_directions(const struct weir_exporter_profile *p);

/* The share of the watched traffic whose reverse any exporter has reported. */
double weir_profile_reversed_share(const struct weir_exporter_profile *p);

/* Each of these is -1 where the records do not tell. The first is 0 or 1. */
int weir_profile_has_flags(const struct weir_exporter_profile *p);
int64_t weir_profile_longest_seconds(const struct weir_exporter_profile *p);
int64_t weir_profile_active_seconds(const struct weir_exporter_profile *p);
int64_t weir_profile_idle_seconds(const struct weir_exporter_profile *p);

/* All that is kept of a candidate's traffic: how much, when, from whom and to whom. */
#pragma once

#include "detect/conntrack.h"
#include "model/packet_sample.h"
#include "sketch/majority_vote.h"
#include "sketch/multires_bitmap.h"

enum {
    WEIR_STATS_SECONDS = 4,
    WEIR_STATS_TRUE_SECONDS = 97, /* more than flows are usually moved by, and no divisor of a timeout */
    WEIR_STATS_VOTES = 128,
    WEIR_STATS_BITMAP_BITS = 512, /* a standard error of 3.5% */
    WEIR_STATS_BITMAP_COMPONENTS = 22,
};

enum weir_distinct_count {
    WEIR_DISTINCT_SOURCES,
    WEIR_DISTINCT_HOSTS,   /* destinations */
    WEIR_DISTINCT_TARGETS, /* combinations of destination, protocol and port */
    WEIR_DISTINCT_COUNTS,
};

/*
 * A collector moves records in time, so that those of one second on the engine's clock may come from many.
 * This is their volume by the seconds in which they were really sent.
 */
struct weir_true_times {
    int64_t start, end;
    struct weir_volume peak; /* of one second */
    struct weir_true_second {
        uint64_t bytes : 44;
        uint64_t second : 20; /* its low bits */
        uint32_t packets;
        uint32_t unreported; /* those of them that no incident's time series has yet */
    } seconds[WEIR_STATS_TRUE_SECONDS];
};

struct weir_candidate_stats {
    int64_t first, last; /* on the engine's clock, as are `latest`, `seconds` and `peak` */
    struct weir_volume volume;
    uint64_t records;
    uint64_t new_flows;   /* records that were the first of their conversation */
    uint64_t samples;     /* packets that the exporter really saw */
    uint64_t thinned;     /* on a hub: those of them that the sensor's event sample left out */
    bool from_flows;      /* some sizes and flags are not those of single packets */
    bool is_collected;    /* `true_times` is in use */
    bool skips_recent;    /* nothing is added to `recent` for now */
    uint64_t established; /* conversations of the same subject meanwhile */
    uint64_t late;        /* those of them that had been counted here as unanswered */
    struct weir_latest_stats {
        struct weir_volume volume;
        uint64_t records, new_flows, samples, unconfirmed_packets;
    } latest; /* since candidates were last judged, which is once a second */
    struct weir_second_volume {
        int64_t second;
        struct weir_volume volume;
    } seconds[WEIR_STATS_SECONDS]; /* the last few, by the records' own times */
    struct weir_volume peak;       /* of one second */
    struct weir_addr last_host;    /* the target that was last added to the bitmaps */
    uint64_t last_port;            /* its protocol and port, plus one */
    uint64_t bitmaps[WEIR_DISTINCT_COUNTS][WEIR_STATS_BITMAP_BITS / 64 * WEIR_STATS_BITMAP_COMPONENTS];
    struct weir_majority_vote top_sources[WEIR_STATS_VOTES];
    struct weir_packet_sample *recent; /* of an open flood's latest seconds, for its filter; or NULL */
    struct weir_random recent_random;  /* its own, so that filters cannot change a verdict */
    struct weir_packet_sample sample;  /* a reset leaves its items alone, and all that follows */
    struct weir_true_times true_times;
};

void weir_stats_reset(struct weir_candidate_stats *s);
void weir_stats_add(struct weir_candidate_stats *s, const struct weir_unanswered *u,
                    struct weir_random *random);

/* Adds the batch's records at these positions, as the first of their conversations. None may be a flow. */
void weir_stats_add_packets(struct weir_candidate_stats *s, const struct weir_batch *batch,
                            const uint16_t *positions, size_t n, struct weir_random *random);

/* The same for the batch's flood packets, which must be of one second and go to one host. They only widen the
 * top sources' bounds. */
void weir_stats_add_flood(struct weir_candidate_stats *s, const struct weir_batch *batch,
                          struct weir_random *random);
void weir_stats_merge(struct weir_candidate_stats *s, const struct weir_candidate_stats *other,
                      struct weir_random *random);
struct weir_estimate weir_stats_distinct(const struct weir_candidate_stats *s,
                                         enum weir_distinct_count which);

static inline const struct weir_packet_sample *weir_stats_recent(const struct weir_candidate_stats *s) {
    return s->recent ? s->recent : &s->sample;
}

/* The volume of one of the last few seconds, or zeros. */
struct weir_volume weir_stats_second(const struct weir_candidate_stats *s, int64_t second);

/* The volume that was really sent in a second, or zeros if that is forgotten. Only if `is_collected`. */
struct weir_volume weir_stats_true_second(const struct weir_candidate_stats *s, int64_t second);

/* The second that a slot of `true_times` stands for. */
int64_t weir_stats_second_of(const struct weir_candidate_stats *s, const struct weir_true_second *slot);

/* The most that was really sent in one second. */
static inline struct weir_volume weir_stats_peak(const struct weir_candidate_stats *s) {
    return s->is_collected ? s->true_times.peak : s->peak;
}

/* When its traffic really began, and when it was last seen. */
static inline int64_t weir_stats_start(const struct weir_candidate_stats *s) {
    return s->is_collected ? s->true_times.start : s->first;
}

static inline int64_t weir_stats_end(const struct weir_candidate_stats *s) {
    return s->is_collected ? s->true_times.end : s->last;
}

/* Seconds from the first packet to the last, but at least 1. */
double weir_stats_duration(const struct weir_candidate_stats *s);

bool weir_stats_are_sampled(const struct weir_candidate_stats *s);

/* The share of a scan candidate's attempts that failed. */
double weir_stats_failed_share(const struct weir_candidate_stats *s);

static inline double weir_stats_mean_size(const struct weir_candidate_stats *s) {
    return (double)s->volume.bytes / (double)WEIR_MAX(s->volume.packets, 1);
}

/* Raises each of the two figures of `peak` to that of `v`. */
static inline void weir_volume_raise(struct weir_volume *peak, struct weir_volume v) {
    *peak = (struct weir_volume){WEIR_MAX(peak->bytes, v.bytes), WEIR_MAX(peak->packets, v.packets)};
}

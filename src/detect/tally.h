/* All that is kept of some stray traffic while it is examined: how much, when, from whom, to whom. */
#pragma once

#include "detect/event.h"
#include "model/packet_sample.h"
#include "sketch/majority_vote.h"
#include "sketch/multires_bitmap.h"

enum {
    WEIR_TALLY_SECONDS = 4,
    WEIR_TALLY_BALLOTS = 128,
    WEIR_CENSUS_BITS = 512, /* a standard error of 3.5% */
    WEIR_CENSUS_COMPONENTS = 22,
};

/* What is counted distinctly. */
enum weir_census {
    WEIR_SOURCES,
    WEIR_HOSTS,   /* destinations */
    WEIR_TARGETS, /* destination, protocol and port */
    WEIR_CENSUSES,
};

struct weir_tally {
    int64_t first, last;
    struct weir_volume volume;
    uint64_t records, fresh;
    uint64_t samples;         /* packets that were really seen */
    uint64_t thinned;         /* and those of them that a digest left out */
    bool from_flows;          /* some sizes and flags are not those of single packets */
    uint64_t successes, late; /* of the same subject meanwhile */
    struct weir_tick {
        struct weir_volume volume;
        uint64_t records, fresh, samples, hasty_packets;
    } tick; /* since the last judgement */
    struct weir_tally_second {
        int64_t second;
        struct weir_volume volume;
    } seconds[WEIR_TALLY_SECONDS]; /* the latest, by the records' own times */
    struct weir_volume peak;
    struct weir_addr last_host; /* the target that was last counted */
    uint64_t last_port;         /* with its protocol, plus one */
    uint64_t bitmaps[WEIR_CENSUSES][WEIR_CENSUS_BITS / 64 * WEIR_CENSUS_COMPONENTS];
    struct weir_majority_vote sources[WEIR_TALLY_BALLOTS];
    struct weir_packet_sample sample;
};

void weir_tally_reset(struct weir_tally *t);
void weir_tally_add(struct weir_tally *t, const struct weir_stray *stray, struct weir_random *random);
void weir_tally_merge(struct weir_tally *t, const struct weir_tally *other, struct weir_random *random);
struct weir_estimate weir_tally_count(const struct weir_tally *t, enum weir_census census);

/* The volume of one of the latest seconds, or zeros. */
struct weir_volume weir_tally_second(const struct weir_tally *t, int64_t second);

/* From the first packet to the last, but at least 1. */
double weir_tally_seconds(const struct weir_tally *t);

static inline bool weir_tally_is_sampled(const struct weir_tally *t) {
    return t->samples * 3 < t->volume.packets * 2;
}

/* The packets that this detector has had a look at. */
static inline uint64_t weir_tally_examined(const struct weir_tally *t) {
    return t->samples - t->thinned;
}

static inline double weir_tally_mean_size(const struct weir_tally *t) {
    return (double)t->volume.bytes / (double)WEIR_MAX(t->volume.packets, 1);
}

static inline void weir_volume_raise(struct weir_volume *peak, struct weir_volume v) {
    *peak = (struct weir_volume){WEIR_MAX(peak->bytes, v.bytes), WEIR_MAX(peak->packets, v.packets)};
}

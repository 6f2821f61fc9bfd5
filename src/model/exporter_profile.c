#include "model/exporter_profile.h"

#include "base/macros.h"
#include "base/timestamp.h"

enum {
    LEAST_RECORDS = 5,
    LEAST_CUTS = 3,
    LEAST_WATCHED = 10,
    LEAST_WATCHED_SAMPLES = 50,
};

/* Shares of reversed traffic. Without sampling nearly all has its reverse; with sampling, much is missed. */
#define MOST 0.7
#define FEW 0.1
#define SOME_SAMPLES 0.1
#define HARDLY_ANY_SAMPLES 0.02

const char *weir_directions_name(enum weir_reported_directions directions) {
    static const char *const names[] = {"unknown", "both", "split", "partly_one_way", "one_way"};
    return names[directions];
}

double weir_profile_reversed_share(const struct weir_exporter_profile *p) {
    const struct weir_profile_counts *c = &p->counts;
    return c->watched
               ? (double)WEIR_MIN(c->reversed_here + c->reversed_elsewhere, c->watched) / (double)c->watched
               : 0;
}

enum weir_reported_directions weir_profile_directions(const struct weir_exporter_profile *p) {
    const struct weir_profile_counts *c = &p->counts;
    double share = weir_profile_reversed_share(p);
    if (c->watched < (p->is_sampled ? LEAST_WATCHED_SAMPLES : LEAST_WATCHED))
        return WEIR_DIRECTIONS_UNKNOWN;
    if (share >= (p->is_sampled ? SOME_SAMPLES : MOST))
        return c->reversed_elsewhere > 4 * c->reversed_here ? WEIR_SPLIT_DIRECTIONS : WEIR_BOTH_DIRECTIONS;
    if (p->is_sampled && c->watched < WEIR_SAMPLES_FOR_ONE_DIRECTION)
        return WEIR_DIRECTIONS_UNKNOWN;
    return share < (p->is_sampled ? HARDLY_ANY_SAMPLES : FEW) ? WEIR_ONE_DIRECTION
                                                              : WEIR_PARTLY_ONE_DIRECTION;
}

int weir_profile_has_flags(const struct weir_exporter_profile *p) {
    const struct weir_profile_counts *c = &p->counts;
    if (2 * c->tcp_with_flags > c->tcp)
        return 1;
    return c->tcp >= LEAST_RECORDS ? 0 : -1;
}

static bool has_timed_flows(const struct weir_profile_counts *c) {
    return 2 * (c->packets + c->without_times) < c->flows;
}

int64_t weir_profile_longest_seconds(const struct weir_exporter_profile *p) {
    return has_timed_flows(&p->counts) ? (p->longest_record.value + WEIR_SECOND / 2) / WEIR_SECOND : -1;
}

int64_t weir_profile_active_seconds(const struct weir_exporter_profile *p) {
    return p->cuts >= LEAST_CUTS ? p->active_timeout.value / WEIR_SECOND : -1;
}

int64_t weir_profile_idle_seconds(const struct weir_exporter_profile *p) {
    const struct weir_profile_counts *c = &p->counts;
    if (!has_timed_flows(c) || c->idle_flows < LEAST_RECORDS)
        return -1;
    return (int64_t)((c->idle_milliseconds / c->idle_flows + 500) / 1000);
}

#include "detect/incident_rates.h"

#include <string.h>

#include "base/timestamp.h"

enum {
    SECONDS_STILL_COUNTING = 2 /* the records of the latest seconds may still be waiting for their answers */
};

/* Makes the series begin no later than `time`, with longer steps if it would not fit. */
static void extend_back(struct weir_time_series *s, int64_t time) {
    while (s->step > 0 && time < s->from) {
        int64_t step = s->step * WEIR_SECOND, missing = (s->from - time + step - 1) / step;
        if (s->count + missing <= WEIR_SERIES_POINTS) {
            memmove(s->pps + missing, s->pps, s->count * sizeof *s->pps);
            memset(s->pps, 0, (size_t)missing * sizeof *s->pps);
            s->count += (uint32_t)missing;
            s->from -= missing * step;
            return;
        }
        weir_time_series_halve(s);
    }
}

static struct weir_volume true_second(const struct weir_open_incident *o, int64_t second) {
    struct weir_volume sum = {0};
    for (unsigned i = 0; i < o->vector_count; i++)
        if (o->vectors[i]->stats.is_collected && !weir_open_incident_counts_twice(o, o->vectors[i]))
            weir_volume_add(&sum, weir_stats_true_second(&o->vectors[i]->stats, second));
    return sum;
}

/* From a collector, any second may still grow, as its flows are exported at different times. */
static void add_unreported(struct weir_open_incident *o, struct weir_candidate_stats *s) {
    struct weir_true_second *slots = s->true_times.seconds;
    weir_volume_raise(&o->incident.peak, weir_stats_peak(s));
    for (struct weir_true_second *slot = slots; slot < slots + WEIR_STATS_TRUE_SECONDS; slot++) {
        if (slot->unreported == 0)
            continue;
        int64_t second = weir_stats_second_of(s, slot);
        weir_volume_raise(&o->incident.peak, true_second(o, second));
        extend_back(&o->incident.series, second * WEIR_SECOND);
        weir_time_series_add(&o->incident.series, second * WEIR_SECOND, slot->unreported);
        slot->unreported = 0;
    }
}

static void add_latest_seconds(const struct weir_detect_context *x, struct weir_open_incident *o) {
    int64_t now = x->now / WEIR_SECOND;
    for (int64_t second = WEIR_MAX(now - WEIR_STATS_SECONDS + 1, 0); second <= now; second++) {
        struct weir_volume sum = {0};
        for (unsigned i = 0; i < o->vector_count; i++) {
            if (weir_open_incident_counts_twice(o, o->vectors[i]))
                continue;
            weir_volume_add(&sum, weir_stats_second(&o->vectors[i]->stats, second));
            weir_volume_raise(&o->incident.peak, o->vectors[i]->stats.peak);
        }
        weir_volume_raise(&o->incident.peak, sum);
        if (second >= o->series_end && (second + SECONDS_STILL_COUNTING <= now || x->input_ends)) {
            weir_time_series_add(&o->incident.series, second * WEIR_SECOND, sum.packets);
            o->series_end = second + 1;
        }
    }
}

void weir_incident_update_rates(const struct weir_detect_context *x, struct weir_open_incident *o) {
    bool is_collected = false;
    for (unsigned i = 0; i < o->vector_count; i++) {
        struct weir_candidate *c = o->vectors[i];
        is_collected |= c->stats.is_collected;
        if (c->stats.is_collected && !weir_open_incident_counts_twice(o, c))
            add_unreported(o, &c->stats);
    }
    if (!is_collected)
        add_latest_seconds(x, o);
}

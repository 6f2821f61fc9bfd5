#include "detect/incident_rates.h"

#include "base/timestamp.h"

enum {
    SECONDS_STILL_COUNTING = 2 /* the records of the latest seconds may still be waiting for their answers */
};

void weir_incident_update_rates(const struct weir_detect_context *x, struct weir_open_incident *o) {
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

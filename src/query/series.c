#include "query/series.h"

#include <stdlib.h>

/* The volume before `time`. A record without a time lies at 0. */
static struct weir_volume volume_before(const struct weir_record *r, int64_t time) {
    int64_t first = WEIR_MAX(r->first, 0);
    if (time <= first)
        return (struct weir_volume){0};
    if (time >= r->last)
        return r->volume;
    uint64_t elapsed = (uint64_t)(time - first), duration = (uint64_t)(r->last - first);
    return (struct weir_volume){weir_mul_div(r->volume.bytes, elapsed, duration),
                                weir_mul_div(r->volume.packets, elapsed, duration)};
}

struct weir_volume weir_record_part(const struct weir_record *r, int64_t from, int64_t to) {
    struct weir_volume start = volume_before(r, from), end = volume_before(r, to);
    return (struct weir_volume){end.bytes - start.bytes, end.packets - start.packets};
}

static bool try_step(struct weir_query_series *s, int64_t step, int64_t first, int64_t last,
                     size_t max_points) {
    *s = (struct weir_query_series){first - first % step, step, (size_t)(last / step - first / step + 1)};
    return s->points <= max_points;
}

static void choose_step(struct weir_query_series *s, int64_t first, int64_t last, size_t max_points) {
    static const int64_t seconds[] = {1,   2,   5,    10,   15,   30,    60,    120,   300,
                                      600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400};
    for (size_t i = 0; i < WEIR_LEN(seconds); i++)
        if (try_step(s, seconds[i] * WEIR_SECOND, first, last, max_points))
            return;
    /* Whole days, from the midnight before `first`. */
    size_t days = s->points, days_per_point = (days + max_points - 1) / max_points;
    s->step *= (int64_t)days_per_point;
    s->points = (days + days_per_point - 1) / days_per_point;
}

bool weir_query_series_open(struct weir_query_series *s, size_t rows, int64_t first, int64_t last,
                            size_t max_points) {
    choose_step(s, first, last, max_points);
    s->volumes = calloc(rows * s->points, sizeof *s->volumes);
    return s->volumes != NULL;
}

void weir_query_series_add(struct weir_query_series *s, size_t row, const struct weir_record *r, int64_t from,
                           int64_t to) {
    struct weir_volume before = volume_before(r, from);
    to = WEIR_MIN(to, WEIR_MAX(r->last, 0) + 1);
    for (int64_t i = (WEIR_MAX(r->first, from) - s->start) / s->step, end = 0; end < to; i++) {
        end = s->start + i * s->step;
        end += WEIR_MIN(s->step, to - end);
        struct weir_volume until = volume_before(r, end);
        weir_volume_add(&s->volumes[row * s->points + (size_t)i],
                        (struct weir_volume){until.bytes - before.bytes, until.packets - before.packets});
        before = until;
    }
}

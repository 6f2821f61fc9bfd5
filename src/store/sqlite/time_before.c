/*
 * A selection is rough, and often starts after its spike did. So we look back over the totals, pass the
 * points that are raised like the spike, leave a margin, and take what lies before that. All lengths are of
 * covered time, so gaps in the stores are passed over.
 */
#include "store/sqlite/time_before.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/timestamp.h"

#define SHORTEST (60 * WEIR_SECOND) /* a shorter spike looks back as far as one of this length */
#define RAISED 0.25 /* a point is raised if it is this part of the way from the usual rate to the spike's */

enum {
    LOOK_BACK = 8,      /* in lengths of the spike */
    COMPARED = 2,       /* the same, for the time before */
    MARGIN_DIVISOR = 4, /* the margin is 1/4 of the spike's length */
    POINTS = 128,       /* in one look back */
    MOST_LOOKS = 8,     /* each after a gap */
};

/* The points before the spike, latest first. */
struct past {
    struct weir_point *points;
    size_t count, capacity;
    int64_t covered;
};

/* Adds the points of `span` that end by `limit`. */
static int add_points(const struct weir_history *h, struct weir_span span, int64_t limit, struct past *past,
                      struct weir_err *err) {
    struct weir_point *points;
    size_t count;
    int64_t step;
    int rc = weir_history_series(h, span, POINTS, &points, &count, &step, err);
    if (rc == WEIR_OK && !WEIR_GROW(past->points, past->capacity, past->count + count + 1))
        rc = weir_err_no_memory(err);
    while (rc == WEIR_OK && count-- > 0)
        if (points[count].end <= limit && points[count].covered > 0) {
            past->points[past->count++] = points[count];
            past->covered += points[count].covered;
        }
    free(points);
    return rc;
}

/* Collects about `length` of covered time from `left`, from its end backwards. */
static int look_back(const struct weir_history *h, struct weir_span left, int64_t length, struct past *past,
                     struct weir_err *err) {
    int64_t limit = left.to;
    int rc = weir_history_extent(h, &left, err);
    for (unsigned i = 0; rc == WEIR_OK && i < MOST_LOOKS && past->covered < length; i++) {
        rc = weir_history_skip_gap(h, &left, err);
        if (rc != WEIR_OK || left.to <= left.from)
            break;
        struct weir_span span = {WEIR_MAX(left.to - length, left.from), left.to, left.sensor};
        rc = add_points(h, span, limit, past, err);
        limit = past->count ? past->points[past->count - 1].start : limit;
        left.to = WEIR_MIN(limit, span.from);
    }
    return rc;
}

static double rate_of(const struct weir_point *p, bool packets) {
    return (double)(packets ? p->volume.packets : p->volume.bytes) / (double)WEIR_MAX(p->covered, 1);
}

static int by_value(const void *a, const void *b) {
    return WEIR_CMP(*(const double *)a, *(const double *)b);
}

/* The number of latest points that are raised, in bytes or in packets. It is less than all. */
static size_t count_raised(const struct past *past, const struct weir_point *spike, bool packets) {
    double rates[MOST_LOOKS * (POINTS + WEIR_SPARE_POINTS)];
    for (size_t i = 0; i < past->count; i++)
        rates[i] = rate_of(&past->points[i], packets);
    qsort(rates, past->count, sizeof *rates, by_value);
    /* The lower quartile, as the spike may fill most of a short past. */
    double usual = rates[past->count / 4], rise = rate_of(spike, packets) - usual;
    size_t n = 0;
    while (rise > RAISED * usual && rate_of(&past->points[n], packets) > usual + RAISED * rise)
        n++;
    return n;
}

static void choose(const struct past *past, const struct weir_point *spike, int64_t length,
                   struct weir_span *before) {
    const struct weir_point *p = past->points, *oldest = p + past->count - 1;
    p += WEIR_MAX(count_raised(past, spike, false), count_raised(past, spike, true));
    /* The margin is for a slow rise, and for one too small to show in the totals. It takes at most half of
     * the rest. */
    const struct weir_point *middle = p + (oldest - p + 1) / 2;
    for (int64_t margin = 0; p < middle && margin < spike->covered / MARGIN_DIVISOR; p++)
        margin += p->covered;
    before->to = p->end;
    for (int64_t covered = p->covered; p < oldest && covered < COMPARED * length; covered += p->covered)
        p++;
    before->from = p->start;
}

int weir_history_time_before(const struct weir_history *h, const struct weir_point *spike,
                             struct weir_span *before, struct weir_err *err) {
    struct past past = {0};
    int64_t length = WEIR_MIN(WEIR_MAX(spike->covered, SHORTEST), INT64_MAX / LOOK_BACK);
    before->from = before->to = 0;
    int rc =
        look_back(h, (struct weir_span){0, spike->start, before->sensor}, LOOK_BACK * length, &past, err);
    if (rc == WEIR_OK && past.count > 0)
        choose(&past, spike, length, before);
    free(past.points);
    return rc;
}

#include "model/sampling_error.h"

#include <math.h>

#include "base/macros.h"

#define Z 4.5              /* standard deviations */
#define FULL_PACKET 1500.0 /* bytes; the least size assumed, as a flow's mean hides its largest packets */

void weir_sampling_add(struct weir_sampling *s, const struct weir_record *r) {
    double missed = r->sampling - 1.0,
           size = fmax((double)r->volume.bytes / (double)WEIR_MAX(r->volume.packets, 1), FULL_PACKET);
    size = fmin(size, UINT16_MAX);
    weir_sampling_merge(s, &(struct weir_sampling){r->sampling,
                                                   {missed * size, missed},
                                                   {missed * size * (double)r->volume.bytes,
                                                    missed * (double)r->volume.packets}});
}

void weir_sampling_merge(struct weir_sampling *s, const struct weir_sampling *other) {
    s->rate = WEIR_MAX(s->rate, other->rate);
    for (unsigned i = 0; i < 2; i++) {
        s->unit[i] = fmax(s->unit[i], other->unit[i]);
        s->variance[i] += other->variance[i];
    }
}

/*
 * Returns the lower (`sign` -1) or upper (`sign` 1) end of the score interval of a Poisson count. The
 * variance of a part of the traffic is capped at that of the total.
 */
static uint64_t bound(const struct weir_sampling *s, uint64_t amount, bool packets, double sign) {
    double x = (double)amount, half = Z * Z * s->unit[packets] / 2;
    double variance = fmin(s->unit[packets] * x, s->variance[packets]);
    double step = ceil(sqrt(Z * Z * variance + half * half) + sign * half);
    return sign > 0 ? amount + (uint64_t)fmin(step, 0x1p62) : amount - (uint64_t)fmin(step, x);
}

struct weir_estimate weir_sampling_widen(const struct weir_sampling *s, struct weir_estimate e,
                                         bool packets) {
    return s->rate
               ? (struct weir_estimate){e.value, bound(s, e.low, packets, -1), bound(s, e.high, packets, 1)}
               : e;
}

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

struct weir_sampling weir_sampling_of_packets(uint64_t packets, uint64_t samples) {
    if (samples == 0 || samples >= packets)
        return (struct weir_sampling){0};
    double rate = fmin(ceil((double)packets / (double)samples), WEIR_MOST_SAMPLING);
    return (struct weir_sampling){(uint32_t)rate, {0, rate - 1}, {0, (rate - 1) * (double)packets}};
}

struct weir_sampling weir_sampling_uncapped(struct weir_sampling s) {
    s.variance[0] = s.variance[1] = INFINITY;
    return s;
}

/* The variance of a part of the traffic whose true size is `amount`. It is capped at that of the total. */
static double variance_of(const struct weir_sampling *s, double amount, bool packets) {
    return fmin(s->unit[packets] * amount, s->variance[packets]);
}

/* The upper end of the score interval of a Poisson count. */
static uint64_t upper_bound(const struct weir_sampling *s, uint64_t amount, bool packets) {
    double half = Z * Z * s->unit[packets] / 2;
    double step = ceil(sqrt(Z * Z * variance_of(s, (double)amount, packets) + half * half) + half);
    return amount + (uint64_t)fmin(step, 0x1p62);
}

/*
 * Whether samples could add up to `excess` more than the true amount, by Bennett's inequality. A normal
 * approximation would not do: of many hosts with one packet each, some are always sampled.
 */
static bool can_exceed(const struct weir_sampling *s, double truth, double excess, bool packets) {
    double unit = s->unit[packets], mean = variance_of(s, truth, packets) / unit;
    return mean > 0 && (mean + excess) * log1p(excess / mean) - excess <= unit * Z * Z / 2;
}

/* The least true amount that samples could have scaled up to `amount`, and no less than the samples held. */
static uint64_t lower_bound(const struct weir_sampling *s, uint64_t amount, bool packets) {
    uint64_t low = amount / s->rate, high = amount;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (can_exceed(s, (double)middle, (double)(amount - middle), packets))
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

struct weir_estimate weir_sampling_widen(const struct weir_sampling *s, struct weir_estimate e,
                                         bool packets) {
    if (!s->rate)
        return e;
    return (struct weir_estimate){e.value, lower_bound(s, e.low, packets), upper_bound(s, e.high, packets)};
}

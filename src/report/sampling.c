#include "report/sampling.h"

#include <math.h>

#include "base/util.h"
#include "report/report.h"

#define Z 4.5
#define FULL_PACKET 1500.0 /* a flow's mean size hides its largest packets */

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

/* The score interval of a Poisson count. No part of the traffic varies more than all of it. */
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

void weir_report_widen(struct weir_report *r) {
    const struct weir_sampling *s = &r->sampling;
    if (!s->rate)
        return;
    uint64_t packets = weir_report_packets(r).high; /* each one that was not seen could be something new */
    r->flows.high = r->sources.high = r->destinations.high = WEIR_MAX(packets, r->flows.high);
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++)
        for (struct weir_row *row = r->lists[id].rows; row && row < r->lists[id].rows + r->lists[id].count;
             row++) {
            bool by_packets = id < WEIR_PREFIXES_SRC && id % 2;
            if (id >= WEIR_FAN_OUT) {
                row->amount.high = WEIR_MAX(row->amount.high, packets);
                continue;
            }
            row->amount = weir_sampling_widen(s, row->amount, by_packets);
            row->other = weir_sampling_widen(s, row->other, !by_packets);
        }
    for (size_t i = 0; i < r->service_count; i++)
        r->services[i].clients.high = WEIR_MAX(r->services[i].clients.high, packets);
    for (size_t i = 0; i < r->findings.change_count; i++)
        r->findings.changes[i].observed = weir_sampling_widen(s, r->findings.changes[i].observed, false);
}

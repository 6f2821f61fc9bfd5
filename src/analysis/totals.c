/* How much traffic was there, when, and in how many flows, sources and destinations? */
#include "analysis/totals.h"

#include <math.h>

#include "analysis/analysis.h"
#include "base/error.h"
#include "base/timestamp.h"
#include "sketch/distinct_counter.h"

struct totals {
    struct weir_volume volume;
    struct weir_sampling sampling;
    int64_t first, last;
    struct weir_distinct flows, sources, destinations;
};

struct weir_volume weir_totals_volume(const void *state) {
    return ((const struct totals *)state)->volume;
}

static void reset(void *self) {
    struct totals *t = self;
    t->volume = (struct weir_volume){0};
    t->sampling = (struct weir_sampling){0};
    t->first = INT64_MAX;
    t->last = WEIR_NO_TIME;
    weir_distinct_reset(&t->flows);
    weir_distinct_reset(&t->sources);
    weir_distinct_reset(&t->destinations);
}

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    (void)shape;
    struct totals *t = weir_arena_alloc(arena, 1, sizeof *t);
    if (!t)
        return NULL;
    weir_distinct_init(&t->flows, arena);
    weir_distinct_init(&t->sources, arena);
    weir_distinct_init(&t->destinations, arena);
    if (!arena->exhausted)
        reset(t);
    return t;
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    (void)stream_state;
    struct totals *t = self;
    struct weir_volume volume = t->volume;
    int64_t first = t->first, last = t->last;
    for (const struct weir_record *r = batch->records, *end = r + weir_batch_regular(batch); r < end; r++) {
        weir_volume_add(&volume, r->volume);
        if (WEIR_UNLIKELY(r->sampling))
            weir_sampling_add(&t->sampling, r);
        first = WEIR_MIN(first, r->first);
        last = WEIR_MAX(last, r->last);
    }
    if (batch->flood.count) {
        weir_volume_add(&volume, batch->flood.volume);
        first = WEIR_MIN(first, batch->flood.first);
        last = WEIR_MAX(last, batch->flood.last);
    }
    t->volume = volume;
    t->first = first;
    t->last = last;
    const struct weir_hashes *h = batch->hashes;
    weir_distinct_add_all(&t->flows, &h->flow, sizeof *h, batch->count);
    weir_distinct_add_all(&t->sources, &h->src, sizeof *h, batch->count);
    weir_distinct_add_all(&t->destinations, &h->dst, sizeof *h,
                          WEIR_MIN(weir_batch_before_one_dst(batch) + 1, batch->count));
}
WEIR_UPDATE_BY(update_totals, add_batch)

static void merge(void *self, void *other) {
    struct totals *t = self;
    const struct totals *o = other;
    weir_volume_add(&t->volume, o->volume);
    weir_sampling_merge(&t->sampling, &o->sampling);
    t->first = WEIR_MIN(t->first, o->first);
    t->last = WEIR_MAX(t->last, o->last);
    weir_distinct_merge(&t->flows, &o->flows);
    weir_distinct_merge(&t->sources, &o->sources);
    weir_distinct_merge(&t->destinations, &o->destinations);
}

/* Lowers an estimate to `most`, but not below its own lower bound. */
static void cap(struct weir_estimate *e, uint64_t most) {
    e->value = WEIR_MAX(WEIR_MIN(e->value, most), e->low);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    (void)options;
    const struct totals *t = self;
    out->start = WEIR_MIN(t->first, t->last);
    out->end = t->last;
    out->volume = t->volume;
    out->sampling = t->sampling;
    out->flows = weir_distinct_count(&t->flows);
    out->sources = weir_distinct_count(&t->sources);
    out->destinations = weir_distinct_count(&t->destinations);
    /* Separate estimates could show more flows than packets, or more hosts than flows. */
    if (t->volume.packets >= out->flows.low)
        cap(&out->flows, t->volume.packets);
    cap(&out->sources, out->flows.value);
    cap(&out->destinations, out->flows.value);
    return WEIR_OK;
}

static void head_wire(struct totals *t, struct weir_wire *w) {
    weir_wire_volume(w, &t->volume);
    weir_wire_time(w, &t->first);
    weir_wire_time(w, &t->last);
    WEIR_WIRE(w, t->sampling.rate);
    for (unsigned i = 0; i < 2; i++) {
        t->sampling.unit[i] = fabs(weir_wire_real(w, t->sampling.unit[i]));
        t->sampling.variance[i] = fabs(weir_wire_real(w, t->sampling.variance[i]));
    }
}

struct weir_sampling weir_totals_read_sampling(struct weir_wire *w) {
    struct totals t = {0};
    head_wire(&t, w);
    return t.sampling;
}

static void wire(void *self, struct weir_wire *w) {
    struct totals *t = self;
    head_wire(t, w);
    weir_distinct_wire(&t->flows, w);
    weir_distinct_wire(&t->sources, w);
    weir_distinct_wire(&t->destinations, w);
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    const struct weir_distinct *flows = &((const struct totals *)self)->flows;
    fill[WEIR_FILL_DISTINCT] = flows->uses_bitmap ? 1 : weir_keyset_fill(&flows->exact);
}

const struct weir_analysis weir_totals = {
    .name = "totals",
    .create = create,
    .update = update_totals,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};

/* Who talks to unusually many hosts or ports, and whom do unusually many talk to? */
#include "analysis/analysis.h"

#include <math.h>

#include "base/error.h"
#include "base/hash.h"
#include "sketch/sdma.h"

/* In the order of the report's lists, from WEIR_FAN_OUT on. */
enum kind {
    FAN_OUT,
    FAN_IN,
    PORTS,
    KINDS,
};

enum {
    HOSTS = 16384,
    LABELS = 65536,
    BITMAPS = 512,
    RECENT_FLOWS = 32768,
    /* A stored summary is trimmed to these sizes. */
    STORED_HOSTS = 4096,
    STORED_LABELS = 16384,
    STORED_BITMAPS = 128,
};

struct spreaders {
    struct weir_sdma *sketches[KINDS];
    uint32_t hosts;
    uint32_t resets;               /* part of each tag, so that a reset need not clear `recent` */
    uint32_t recent[RECENT_FLOWS]; /* a cache of the tags of flows that were counted already */
};

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct spreaders *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (!s)
        return NULL;
    s->hosts = weir_scaled(shape, HOSTS);
    struct weir_sdma_size size = {s->hosts, weir_scaled(shape, LABELS), weir_scaled(shape, BITMAPS)};
    for (enum kind k = 0; k < KINDS; k++)
        s->sketches[k] = weir_sdma_new(arena, size);
    return s;
}

/*
 * Writes to `picked` the indexes of the records whose flow is not in the cache, and returns their number. A
 * flow's later records would add no label.
 */
static size_t pick_new_flows(struct spreaders *s, const struct weir_batch *batch, size_t from, size_t to,
                             uint32_t *picked) {
    size_t n = 0;
    for (size_t i = from; i < to; i++) {
        uint64_t hash = batch->hashes[i].flow;
        uint32_t *slot = &s->recent[hash % RECENT_FLOWS], tag = (uint32_t)(hash >> 32) + s->resets;
        picked[n] = (uint32_t)i;
        n += *slot != tag;
        *slot = tag;
    }
    return n;
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    (void)stream_state;
    struct spreaders *s = self;
    struct weir_sdma_input inputs[KINDS][WEIR_CHUNK];
    uint32_t picked[WEIR_CHUNK] = {0};
    for (size_t from = 0; from < batch->count; from += WEIR_CHUNK) {
        size_t n = pick_new_flows(s, batch, from, WEIR_MIN(from + WEIR_CHUNK, batch->count), picked),
               with_ports = 0;
        for (size_t i = 0; i < n; i++) {
            const struct weir_flow *f = &batch->records[picked[i]].flow;
            const struct weir_hashes *h = &batch->hashes[picked[i]];
            inputs[FAN_OUT][i] = (struct weir_sdma_input){h->src, h->pair, &f->src};
            inputs[FAN_IN][i] = (struct weir_sdma_input){h->dst, h->pair, &f->dst};
            inputs[PORTS][with_ports] =
                (struct weir_sdma_input){h->src, weir_hash_with(h->pair, f->dst_port), &f->src};
            with_ports += f->transport == WEIR_HAS_PORTS;
        }
        for (enum kind k = 0; k < KINDS; k++)
            weir_sdma_add(s->sketches[k], inputs[k], k == PORTS ? with_ports : n);
    }
}
WEIR_UPDATE_BY(add_batch)

static void merge(void *self, void *other) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_sdma_merge(((struct spreaders *)self)->sketches[k], ((struct spreaders *)other)->sketches[k]);
}

static void reset(void *self) {
    struct spreaders *s = self;
    for (enum kind k = 0; k < KINDS; k++)
        weir_sdma_reset(s->sketches[k]);
    s->resets++;
}

/* Returns the most labels that a host can have which is not in the finished `list`. */
static uint64_t most_unlisted(const struct weir_sdma *sketch, const struct weir_list *list) {
    uint64_t most = list->untracked, cutoff = weir_list_cutoff(list);
    struct weir_superpoint point;
    for (size_t cursor = 0; weir_sdma_next(sketch, &cursor, &point);)
        if (point.labels.value < list->threshold || point.labels.value <= cutoff)
            most = WEIR_MAX(most, point.labels.high);
    return most;
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    const struct spreaders *s = self;
    for (enum kind k = 0; k < KINDS; k++) {
        struct weir_list *list = &out->lists[WEIR_FAN_OUT + k];
        if (weir_list_start(list, WEIR_MIN(options->top, s->hosts)))
            return WEIR_ENOMEM;
        struct weir_superpoint point;
        for (size_t cursor = 0; weir_sdma_next(s->sketches[k], &cursor, &point);) {
            if (point.labels.value < options->min_spread || !weir_list_wants(list, point.labels.value))
                continue;
            struct weir_row row = {.amount = point.labels};
            weir_addr_format(point.host, row.key);
            weir_list_offer(list, &row);
        }
        weir_list_finish(list);
        list->untracked = weir_sdma_untracked(s->sketches[k]);
        list->threshold = options->min_spread;
        list->unlisted = most_unlisted(s->sketches[k], list);
    }
    return WEIR_OK;
}

static void wire(void *self, struct weir_wire *w) {
    for (enum kind k = 0; k < KINDS; k++) {
        struct weir_sdma *sketch = ((struct spreaders *)self)->sketches[k];
        weir_sdma_trim(sketch, (struct weir_sdma_size){STORED_HOSTS, STORED_LABELS, STORED_BITMAPS});
        weir_sdma_wire(sketch, w);
    }
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    for (enum kind k = 0; k < KINDS; k++)
        fill[WEIR_FILL_SPREADERS] =
            fmax(fill[WEIR_FILL_SPREADERS], weir_sdma_fill(((const struct spreaders *)self)->sketches[k]));
}

const struct weir_analysis weir_spreaders = {
    .name = "spreaders",
    .create = create,
    .update = update,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};

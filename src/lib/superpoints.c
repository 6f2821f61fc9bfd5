/* The public API of SDMA (weir/superpoints.h). */
#include <math.h>

#include "base/keyset.h"
#include "lib/sketch_type.h"
#include "sketch/sdma.h"

enum {
    BATCH = 128
};

struct state {
    struct weir_sdma *sdma;
};

/* The lowest sampling rate that meets both `delta` and `epsilon`. */
static double sampling_for(const struct weir_superpoints_options *o) {
    double threshold = (double)o->threshold, variance = o->epsilon * o->epsilon * threshold * threshold;
    return fmin(fmax(log(1 / o->delta) / threshold, (sqrt(1 + 4 * variance) - 1) / (2 * variance)), 1);
}

static bool complete_options(union weir_any_options *any) {
    struct weir_superpoints_options *o = &any->superpoints;
    WEIR_DEFAULT(o->threshold, 100);
    WEIR_DEFAULT(o->delta, 0.0001);
    WEIR_DEFAULT(o->epsilon, 0.1);
    WEIR_DEFAULT(o->labels, 1000000);
    return o->host_size && o->host_size <= 16 && o->key_size > o->host_size &&
           o->key_size <= WEIR_LARGEST_KEY_SIZE && o->delta > 1e-30 && o->delta < 1 && o->epsilon > 1e-6 &&
           o->epsilon < 1;
}

/*
 * Sizes the tables. Each sampled label may admit a host. The label set holds at least as many entries, or
 * half the expected labels; early removal handles any excess.
 */
static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    const struct weir_superpoints_options *o = &any->superpoints;
    const uint32_t most = WEIR_KEYSET_MAX;
    double sampling = sampling_for(o), hosts = fmax(sampling * (double)o->labels, 1024),
           labels = fmax(hosts, (double)o->labels / 2);
    struct weir_sdma_size size = {(uint32_t)fmin(hosts, most), (uint32_t)fmin(labels, most),
                                  (uint32_t)fmin(fmax(labels / 256, 8), 65536)};
    struct weir_sdma *sdma = ((struct state *)state)->sdma = weir_sdma_new(arena, size);
    if (sdma)
        weir_sdma_sample(sdma, sampling);
}

static struct weir_sdma *sdma_of(const struct weir_sketch *s) {
    const struct state *state = weir_sketch_state(s, &weir_superpoints_sketch);
    return state ? state->sdma : NULL;
}

static void reset(struct weir_sketch *s) {
    weir_sdma_reset(sdma_of(s));
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    weir_sdma_merge(sdma_of(s), sdma_of(other));
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    weir_sdma_wire(sdma_of(s), w);
}

const struct weir_sketch_ops weir_superpoints_sketch = {
    .options_size = sizeof(struct weir_superpoints_options),
    .state_size = sizeof(struct state),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_superpoints_new(struct weir_sketch **out, const struct weir_superpoints_options *options) {
    return weir_sketch_make(out, &weir_superpoints_sketch, options, SIZE_MAX);
}

int weir_superpoints_add(struct weir_sketch *s, const void *keys, size_t n) {
    struct weir_addr hosts[BATCH];
    struct weir_sdma_input batch[BATCH];
    uint8_t host[16] = {0};
    if (!sdma_of(s))
        return WEIR_EUSAGE;
    const struct weir_superpoints_options *o = &s->options.superpoints;
    for (size_t i = 0, count = 0; i < n; i++) {
        memcpy(host, (const uint8_t *)keys + i * o->key_size, o->host_size);
        hosts[count] = (struct weir_addr){weir_be64(host), weir_be64(host + 8)};
        batch[count] = (struct weir_sdma_input){weir_hash_addr(hosts[count], o->seed),
                                                weir_key_hash(keys, i, o->key_size, o->seed), &hosts[count]};
        if (++count == BATCH || i + 1 == n) {
            weir_sdma_add(sdma_of(s), batch, count);
            count = 0;
        }
    }
    return WEIR_OK;
}

int weir_superpoints_top(const struct weir_sketch *s, struct weir_item *out, size_t *count) {
    struct weir_superpoint point;
    size_t capacity = *count;
    if (!sdma_of(s))
        return WEIR_EUSAGE;
    *count = 0;
    for (size_t cursor = 0; weir_sdma_next(sdma_of(s), &cursor, &point);) {
        struct weir_item item = {.amount = point.labels};
        weir_put_be(item.key, point.host.hi, 8);
        weir_put_be(item.key + 8, point.host.lo, 8);
        *count = weir_items_insert(out, *count, capacity, &item);
    }
    return WEIR_OK;
}

int weir_superpoints_state(const struct weir_sketch *s, struct weir_superpoints_state *out) {
    if (!sdma_of(s))
        return WEIR_EUSAGE;
    *out = (struct weir_superpoints_state){weir_sdma_sampling(sdma_of(s)), weir_sdma_hosts(sdma_of(s)),
                                           weir_sdma_untracked(sdma_of(s))};
    return WEIR_OK;
}

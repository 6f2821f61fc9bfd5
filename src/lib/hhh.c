/* The public API of the hierarchical heavy hitters (weir/hhh.h): threshold sampling, then a grid of tries. */
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "lib/sketch_type.h"
#include "sketch/grid_of_tries_query.h"

struct state {
    struct weir_grid grid;
    uint64_t drawn; /* random numbers used for sampling so far */
};

static bool complete_options(union weir_any_options *any) {
    struct weir_hhh_options *o = &any->hhh;
    WEIR_DEFAULT(o->dimensions, 1);
    WEIR_DEFAULT(o->address_bits, 32);
    WEIR_DEFAULT(o->stride, 8);
    WEIR_DEFAULT(o->epsilon, 0.001);
    WEIR_DEFAULT(o->nodes, 1 << 18);
    return (o->dimensions <= 2 || o->dimensions == 5) && o->address_bits <= 128 && o->stride <= 16 &&
           o->rule <= WEIR_HHH_COPY_ALL &&
           (o->scheme < WEIR_HHH_CROSS_PRODUCT ||
            (o->scheme == WEIR_HHH_CROSS_PRODUCT && o->dimensions == 2)) &&
           o->epsilon > 0 && o->epsilon < 1 && o->nodes >= weir_grid_min_nodes(o) &&
           o->nodes <= WEIR_KEYSET_MAX && o->sampling_threshold < UINT64_C(1) << 52;
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    weir_grid_init(&((struct state *)state)->grid, arena, &any->hhh);
}

static void reset(struct weir_sketch *s) {
    weir_grid_reset(&((struct state *)s->state)->grid);
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    weir_grid_merge(&((struct state *)s->state)->grid, &((struct state *)other->state)->grid);
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    WEIR_WIRE(w, ((struct state *)s->state)->drawn);
    weir_grid_wire(&((struct state *)s->state)->grid, w);
}

const struct weir_sketch_ops weir_hhh_sketch = {
    .options_size = sizeof(struct weir_hhh_options),
    .state_size = sizeof(struct state),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_hhh_new(struct weir_sketch **out, const struct weir_hhh_options *options) {
    return weir_sketch_make(out, &weir_hhh_sketch, options, SIZE_MAX);
}

/* Converts a public key to a cluster, without the fields that the sketch has no dimension for. */
static struct weir_cluster cluster_of(const struct weir_hhh_options *o, const struct weir_hhh_key *k) {
    bool has_protocol = o->dimensions == 5 && k->protocol >= 0;
    return (struct weir_cluster){
        {{{weir_be64(k->src), weir_be64(k->src + 8)}, k->src_length},
         {{weir_be64(k->dst), weir_be64(k->dst + 8)}, o->dimensions > 1 ? k->dst_length : 0}},
        {has_protocol && k->src_port >= 0 ? (uint16_t)k->src_port : WEIR_WILDCARD,
         has_protocol && k->dst_port >= 0 ? (uint16_t)k->dst_port : WEIR_WILDCARD},
        has_protocol ? (uint8_t)k->protocol : WEIR_WILDCARD};
}

int weir_hhh_add(struct weir_sketch *s, const struct weir_hhh_key *records, const uint64_t *weights,
                 size_t n) {
    struct state *h = weir_sketch_state(s, &weir_hhh_sketch);
    for (size_t i = 0; h && i < n; i++) {
        const struct weir_hhh_options *o = &s->options.hhh;
        struct weir_cluster record = cluster_of(o, &records[i]);
        uint64_t weight = weights ? weights[i] : 1;
        /* The draw depends on the record too, so that sketches which are to be merged do not draw alike. */
        if (weight < o->sampling_threshold)
            weight = weir_random_unit(
                         &(struct weir_random){o->seed ^ record.prefix[WEIR_SRC].addr.hi, h->drawn++}) *
                                 (double)o->sampling_threshold <
                             (double)weight
                         ? o->sampling_threshold
                         : 0;
        if (weight > 0)
            weir_grid_add(&h->grid, &record, weight);
    }
    return h ? WEIR_OK : WEIR_EUSAGE;
}

/*
 * A bound on the true weight, `deviations` standard deviations from a sampled `sum`. The variance of such a
 * sum is at most the threshold times the true weight; this solves for the true weight.
 */
static double sampling_bound(double sum, double threshold, double deviations) {
    return threshold > 0 ? fmax(sum + 4.5 * threshold +
                                    deviations * sqrt(threshold * sum + 2.25 * threshold * threshold),
                                0)
                         : sum;
}

/*
 * Applies the copy rule, and widens the bounds for sampling. The lower bound leaves out one sample, because
 * among few samples one may be mere luck.
 */
static struct weir_estimate final_estimate(const struct weir_hhh_options *o, struct weir_estimate e) {
    e.value = o->rule == WEIR_HHH_NO_COPY ? e.low : o->rule == WEIR_HHH_COPY_ALL ? e.high : e.value;
    if (o->sampling_threshold) {
        e.low =
            WEIR_MIN((uint64_t)fmin(sampling_bound((double)(e.low - WEIR_MIN(e.low, o->sampling_threshold)),
                                                   (double)o->sampling_threshold, -3),
                                    9e18),
                     e.low);
        e.high = WEIR_MAX(
            (uint64_t)fmin(ceil(sampling_bound((double)e.high, (double)o->sampling_threshold, 3)), 9e18),
            e.high);
    }
    return e;
}

int weir_hhh_weigh(struct weir_sketch *s, const struct weir_hhh_key *cluster, struct weir_estimate *out) {
    struct state *h = weir_sketch_state(s, &weir_hhh_sketch);
    if (!h)
        return WEIR_EUSAGE;
    const struct weir_hhh_options *o = &s->options.hhh;
    struct weir_cluster c = cluster_of(o, cluster);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c.prefix[side].len > o->address_bits ||
            (c.prefix[side].len % o->stride && c.prefix[side].len != o->address_bits))
            return WEIR_EUSAGE;
    if (c.port[WEIR_SRC] != WEIR_WILDCARD && c.port[WEIR_DST] != WEIR_WILDCARD)
        return WEIR_EUSAGE;
    *out = final_estimate(o, weir_grid_weigh(&h->grid, &c));
    return WEIR_OK;
}

static struct weir_hhh_cluster to_public_cluster(const struct weir_hhh_options *o,
                                                 const struct weir_heavy *x) {
    const struct weir_cluster *c = &x->cluster;
    struct weir_hhh_cluster out = {{.src_length = (uint8_t)c->prefix[WEIR_SRC].len,
                                    (uint8_t)c->prefix[WEIR_DST].len,
                                    (int16_t)c->protocol,
                                    c->port[WEIR_SRC],
                                    c->port[WEIR_DST]},
                                   final_estimate(o, x->weight)};
    out.own = out.weight.value - WEIR_MIN(x->weight.value - x->own, out.weight.value);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        weir_put_be(side == WEIR_SRC ? out.key.src : out.key.dst, c->prefix[side].addr.hi, 8);
        weir_put_be((side == WEIR_SRC ? out.key.src : out.key.dst) + 8, c->prefix[side].addr.lo, 8);
    }
    return out;
}

static int heaviest_first(const void *a, const void *b) {
    const struct weir_hhh_cluster *x = a, *y = b;
    int order = WEIR_CMP(y->weight.value, x->weight.value);
    return order ? order : memcmp(&x->key, &y->key, sizeof x->key);
}

int weir_hhh_list(struct weir_sketch *s, double share, int discount, struct weir_hhh_cluster **out,
                  size_t *count) {
    struct state *h = weir_sketch_state(s, &weir_hhh_sketch);
    struct weir_heavy_list list = {0};
    if (!h || !(share >= s->options.hhh.epsilon && share <= 1))
        return WEIR_EUSAGE;
    double wanted = share * (double)h->grid.total;
    uint64_t least =
        (uint64_t)fmax(ceil(wanted - 3 * sqrt((double)s->options.hhh.sampling_threshold * wanted)), 1);
    int rc = weir_grid_list(&h->grid, least, &list);
    *count = rc != WEIR_OK ? 0 : discount ? weir_grid_discount(list.items, list.count, least) : list.count;
    *out = rc == WEIR_OK ? calloc(*count + 1, sizeof **out) : NULL;
    for (size_t i = 0; *out && i < *count; i++)
        (*out)[i] = to_public_cluster(&s->options.hhh, &list.items[i]);
    free(list.items);
    if (!*out)
        return WEIR_ENOMEM;
    qsort(*out, *count, sizeof **out, heaviest_first);
    return WEIR_OK;
}

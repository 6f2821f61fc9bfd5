/* Zhang, Singh, Sen, Duffield and Lund: tries against Lossy Counting, and three schemes for pairs. */
#include "papers.h"

#define SHARE 0.01

enum {
    LEVELS = 5 /* at a stride of 8, with the root */
};

static struct weir_hhh_key *keys_of(const struct traffic *t, uint64_t **weights, double *total) {
    struct weir_hhh_key *keys = zeroed(t->count, sizeof *keys);
    *weights = zeroed(t->count, sizeof **weights);
    for (size_t i = 0; i < t->count; i++) {
        memcpy(keys[i].src, &t->flows[i].src, 4);
        memcpy(keys[i].dst, &t->flows[i].dst, 4);
        *total += (double)((*weights)[i] = t->flows[i].bytes);
    }
    return keys;
}

static uint64_t pair_key(const uint8_t *src, unsigned src_length, const uint8_t *dst, unsigned dst_length) {
    return weir_hash_pair((uint64_t)weir_be32(src) >> (32 - src_length) << 8 | src_length,
                          (uint64_t)weir_be32(dst) >> (32 - dst_length) << 8 | dst_length, 0) >>
           1;
}

/*
 * Lossy Counting. An entry may have missed as much as the floor at its insertion, and is removed once its
 * upper bound is no longer above the floor.
 */
static void lossy_counting(const struct traffic *t, const struct weir_hhh_key *keys, double epsilon,
                           double total, const struct table *exact) {
    struct table counted = {0}, missed = {0};
    double began = weir_time_monotonic(), sum = 0, floor = 0, most = 0, widest = 0;
    for (size_t i = 0; i < t->count; i++) {
        for (unsigned level = 0; level < LEVELS; level++) {
            uint64_t name = pair_key(keys[i].src, 8 * level, keys[i].dst, 0);
            double *count = table_at(&counted, name);
            if (*count == 0)
                *table_at(&missed, name) = floor;
            *count += (double)t->flows[i].bytes;
        }
        sum += (double)t->flows[i].bytes;
        most = fmax(most, (double)counted.count);
        if (epsilon * sum < floor + epsilon * total / 100)
            continue;
        struct table kept = {0}, kept_missed = {0};
        floor = epsilon * sum;
        for (size_t k = 0; k < counted.slots; k++)
            if (counted.keys[k] && counted.values[k] + table_get(&missed, counted.keys[k] - 1) > floor) {
                *table_at(&kept, counted.keys[k] - 1) = counted.values[k];
                *table_at(&kept_missed, counted.keys[k] - 1) = table_get(&missed, counted.keys[k] - 1);
            }
        table_free(&counted);
        table_free(&missed);
        counted = kept;
        missed = kept_missed;
    }
    double seconds = weir_time_monotonic() - began;
    for (size_t k = 0; k < counted.slots; k++)
        if (counted.keys[k] && table_get(exact, counted.keys[k] - 1) >= SHARE * total)
            widest = fmax(widest, table_get(&missed, counted.keys[k] - 1));
    figure("Lossy Counting at each level", "", "%4.0f ns; bounds %.3f%% apart; %.0f kB at its peak",
           1e9 * seconds / (double)t->count, 100 * widest / total, table_bytes((size_t)most, 24) / 1e3);
    table_free(&counted);
    table_free(&missed);
}

struct trial {
    const struct traffic *traffic;
    struct weir_hhh_key *keys;
    uint64_t *weights;
    double total;
    struct table exact;
};

/*
 * Measures one configuration. Returns a hash of the resulting list, and sets `*error` to the mean error of
 * the heavy clusters in percent. Prints nothing if `name` is NULL.
 */
static uint64_t run(const struct trial *x, const char *name, struct weir_hhh_options o, double *error) {
    struct weir_sketch *s;
    struct weir_hhh_cluster *list;
    size_t count, saved_size, heavy = 0, found = 0, broken = 0;
    double widest = 0, began = weir_time_monotonic();
    void *saved;
    o.size = sizeof o;
    o.nodes = 1 << 20;
    must(weir_hhh_new(&s, &o));
    weir_hhh_add(s, x->keys, x->weights, x->traffic->count);
    double seconds = weir_time_monotonic() - began;
    must(weir_hhh_list(s, SHARE, false, &list, &count));
    must(weir_sketch_save(s, &saved, &saved_size));
    *error = 0;
    for (const struct weir_hhh_cluster *c = list; c < list + count; c++) {
        double truth =
            table_get(&x->exact, pair_key(c->key.src, c->key.src_length, c->key.dst, c->key.dst_length));
        broken += truth < (double)c->weight.low || truth > (double)c->weight.high;
        widest = fmax(widest, (double)(c->weight.high - c->weight.low));
        *error += truth >= SHARE * x->total ? fabs((double)c->weight.value / truth - 1) : 0;
        found += truth >= SHARE * x->total;
    }
    for (size_t k = 0; k < x->exact.slots; k++)
        heavy += x->exact.values[k] >= SHARE * x->total;
    *error *= 100 / fmax((double)found, 1);
    if (name)
        figure(name, "within epsilon",
               "%4.0f ns; bounds %.3f%% apart, %zu broken; %zu of %zu found; %.0f kB saved",
               1e9 * seconds / (double)x->traffic->count, 100 * widest / x->total, broken, found, heavy,
               (double)saved_size / 1e3);
    uint64_t hash = XXH3_64bits(list, count * sizeof *list) + saved_size;
    free(saved);
    free(list);
    weir_sketch_free(s);
    return hash;
}

/* Fills x->exact level by level, with only the clusters that have at least 0.001% of the total. */
static void count_exactly(struct trial *x, unsigned dst_levels) {
    table_free(&x->exact);
    for (unsigned level = 0; level < LEVELS * dst_levels; level++) {
        struct table all = {0};
        for (size_t i = 0; i < x->traffic->count; i++)
            *table_at(&all, pair_key(x->keys[i].src, 8 * (level % LEVELS), x->keys[i].dst,
                                     8 * (level / LEVELS))) += (double)x->weights[i];
        for (size_t k = 0; k < all.slots; k++)
            if (all.values[k] >= x->total / 100000)
                *table_at(&x->exact, all.keys[k] - 1) = all.values[k];
        table_free(&all);
    }
}

void prefixes(const struct traffic *t) {
    struct plot p = {"prefixes",
                     "Prefixes with 1% of the bytes",
                     "epsilon",
                     "mean error in %",
                     4,
                     {0.0003, 0.001, 0.003, 0.01},
                     {{"splitting"}, {"no copy"}, {"copy all"}}};
    struct trial x = {t};
    double error;
    x.keys = keys_of(t, &x.weights, &x.total);
    heading(
        "Heavy prefixes with 1% of the bytes, at a stride of 8 and an epsilon of 0.1%; time is for a record",
        t);
    count_exactly(&x, 1);
    run(&x, "the trie", (struct weir_hhh_options){0}, &error);
    lossy_counting(t, x.keys, 0.001, x.total, &x.exact);
    for (size_t i = 0; i < 3 * p.points; i++)
        run(&x, NULL, (struct weir_hhh_options){.rule = i % 3, p.xs[i / 3]}, &p.curves[i % 3].ys[i / 3]);
    count_exactly(&x, LEVELS);
    run(&x, "pairs: cross-producting",
        (struct weir_hhh_options){.dimensions = 2, .scheme = WEIR_HHH_CROSS_PRODUCT}, &error);
    uint64_t tries = run(&x, "pairs: grid-of-tries", (struct weir_hhh_options){.dimensions = 2}, &error);
    uint64_t search =
        run(&x, "pairs: rectangle search",
            (struct weir_hhh_options){.dimensions = 2, .scheme = WEIR_HHH_RECTANGLE_SEARCH}, &error);
    figure("the last two give the same lists and bounds", "yes", "%s", tries == search ? "yes" : "NO");
    plot(&p, t);
    table_free(&x.exact);
    free(x.keys);
    free(x.weights);
}

/* Cheng and Gong's SDMA, against the flow sampling of Venkataraman et al. and of Zhao et al., all at 10%. */
#include "papers.h"

#define SAMPLING 0.1

enum {
    THRESHOLD = 100,
    TRIALS = 10,
    ZHAO_BITS = 1 << 20,
    METHODS = 3,
};

struct result {
    struct table estimates;
    double entries, bytes;
};

static uint64_t pair_hash(const struct flow *f, uint64_t seed) {
    return weir_hash_with(weir_hash_pair(f->src, f->dst, seed), 0);
}

static bool is_sampled(uint64_t hash) {
    return (double)(hash >> 32) < SAMPLING * 0x1p32;
}

/* Venkataraman et al.: a table of the sampled pairs tells which pairs are new. */
static void venkataraman(const struct traffic *t, uint64_t seed, size_t labels, struct result *out) {
    struct table pairs = {0};
    (void)labels;
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        if (is_sampled(pair_hash(f, seed)) && (*table_at(&pairs, (uint64_t)f->src << 32 | f->dst))++ == 0)
            *table_at(&out->estimates, f->src) += 1 / SAMPLING;
    out->entries = (double)out->estimates.count;
    out->bytes = table_bytes(pairs.count + out->estimates.count, 8);
    table_free(&pairs);
}

/* Zhao et al.: a bitmap tells which pairs are new, with a correction for collisions. */
static void zhao(const struct traffic *t, uint64_t seed, size_t labels, struct result *out) {
    bool *bits = zeroed(ZHAO_BITS, sizeof *bits);
    double zeros = ZHAO_BITS;
    (void)labels;
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++) {
        uint64_t hash = pair_hash(f, seed);
        if (is_sampled(hash) && !bits[hash % ZHAO_BITS]) {
            bits[hash % ZHAO_BITS] = true;
            *table_at(&out->estimates, f->src) += ZHAO_BITS / zeros-- / SAMPLING;
        }
    }
    out->entries = (double)out->estimates.count;
    out->bytes = table_bytes(out->estimates.count, 8) + ZHAO_BITS / 8.0;
    free(bits);
}

static void sdma(const struct traffic *t, uint64_t seed, size_t labels, struct result *out) {
    struct weir_sketch *s;
    struct weir_superpoints_state state;
    size_t count = 4000;
    struct weir_item *top = zeroed(count, sizeof *top);
    /* This delta gives 10% sampling. Sizing for a quarter of the labels forces early removal. */
    must(weir_superpoints_new(
        &s, OPTIONS(superpoints, seed, 8, 4, THRESHOLD, exp(-SAMPLING * THRESHOLD), 0.1, labels / 4)));
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        weir_superpoints_add(s, f, 1);
    weir_superpoints_top(s, top, &count);
    weir_superpoints_state(s, &state);
    for (size_t i = 0; i < count; i++)
        *table_at(&out->estimates, htobe32(weir_be32(top[i].key))) = (double)top[i].amount.value;
    out->entries = fmax(state.sampling * (double)labels / 4, 1024); /* its capacity in hosts */
    out->bytes = (double)weir_sketch_bytes(s);
    weir_sketch_free(s);
    free(top);
}

void superpoints(const struct traffic *t) {
    static void (*const methods[METHODS])(const struct traffic *, uint64_t, size_t,
                                          struct result *) = {sdma, venkataraman, zhao};
    struct plot p = {"superpoints",
                     "Superpoints",
                     "peers, from",
                     "mean absolute error in %",
                     3,
                     {100, 150, 300},
                     {{"SDMA"}, {"Venkataraman"}, {"Zhao"}}};
    struct table pairs = {0}, peers = {0};
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        if ((*table_at(&pairs, (uint64_t)f->src << 32 | f->dst))++ == 0)
            ++*table_at(&peers, f->src);
    struct ranked *widest = table_ranked(&peers);
    heading("Superpoints with 100 peers or more, at 10% sampling", t);
    for (size_t m = 0; m < METHODS; m++) {
        double hosts[3] = {0}, absent = 0, low = 0, error = 0, entries = 0, bytes = 0, all = 0;
        for (uint64_t seed = 0; seed < TRIALS; seed++) {
            struct result o = {0};
            methods[m](t, seed << 32, pairs.count, &o);
            for (const struct ranked *h = widest; h->value >= THRESHOLD; h++) {
                double estimate = table_get(&o.estimates, h->key);
                size_t band = (size_t)(h->value >= p.xs[1]) + (h->value >= p.xs[2]);
                absent += estimate == 0;
                low += estimate < THRESHOLD;
                error += fabs(estimate / h->value - 1);
                p.curves[m].ys[band] += 100 * fabs(estimate / h->value - 1);
                hosts[band]++;
                all++;
            }
            entries += o.entries / TRIALS;
            bytes += o.bytes / TRIALS;
            table_free(&o.estimates);
        }
        for (size_t band = 0; band < 3; band++)
            p.curves[m].ys[band] /= hosts[band];
        figure(p.curves[m].name, m ? "" : "delta = 0.01%",
               "of %.0f: %.2f%% absent, %.1f%% below 100; error %.1f%%; %.0f hosts held, %.2f MB",
               all / TRIALS, 100 * absent / all, 100 * low / all, 100 * error / all, entries, bytes / 1e6);
    }
    plot(&p, t);
    free(widest);
    table_free(&pairs);
    table_free(&peers);
}

/*
 * Zhang et al.'s change detection: are the largest changes in the summaries also the largest in exact counts?
 */
#include "papers.h"

enum {
    INTERVALS = 16
};

static uint64_t prefix_key(uint32_t address, unsigned length) {
    return (uint64_t)(be32toh(address) >> (32 - length) << (32 - length)) << 8 | length;
}

static const struct flow *start_of(const struct traffic *t, size_t interval) {
    return t->flows + t->count * interval / INTERVALS;
}

/* The threshold that keeps a tenth of the records. */
static uint64_t tenth_threshold(const struct traffic *t) {
    for (uint64_t threshold = 100;; threshold += threshold / 50) {
        double kept = 0;
        for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
            kept += fmin((double)f->bytes / (double)threshold, 1);
        if (kept <= (double)t->count / 10)
            return threshold;
    }
}

/* Ranks the prefixes by how far their last interval is from its forecast. */
static struct ranked *largest_changes(const struct table *tracked, const struct table series[INTERVALS]) {
    struct table errors = {0};
    struct weir_sketch *s;
    must(weir_series_new(&s, OPTIONS(series)));
    for (size_t k = 0; k < tracked->slots; k++) {
        struct weir_series_step step = {0};
        weir_sketch_reset(s);
        for (size_t i = 0; tracked->keys[k] && i < INTERVALS; i++) {
            uint64_t bytes = (uint64_t)table_get(&series[i], tracked->keys[k] - 1);
            weir_series_add(s, &(struct weir_estimate){bytes, bytes, bytes}, 1, &step);
        }
        if (tracked->keys[k])
            *table_at(&errors, tracked->keys[k] - 1) = fabs(step.low);
    }
    struct ranked *all = table_ranked(&errors);
    weir_sketch_free(s);
    table_free(&errors);
    return all;
}

/* Ranks the changes as the summaries see them. A prefix that is heavy in any interval is read from all. */
static struct ranked *from_summaries(const struct traffic *t, uint64_t threshold, size_t *count) {
    struct weir_sketch *s[INTERVALS];
    struct table tracked = {0}, series[INTERVALS] = {0};
    for (size_t i = 0; i < INTERVALS; i++) {
        struct weir_hhh_cluster *heavy;
        struct weir_hhh_key key = {0};
        must(weir_hhh_new(&s[i], OPTIONS(hhh, i, .epsilon = 0.0001, 1 << 17, threshold)));
        for (const struct flow *f = start_of(t, i); f < start_of(t, i + 1); f++) {
            memcpy(key.src, &f->src, 4);
            weir_hhh_add(s[i], &key, &f->bytes, 1);
        }
        must(weir_hhh_list(s[i], 0.0001, false, &heavy, count));
        for (size_t k = 0; k < *count; k++)
            if (heavy[k].key.src_length)
                table_at(&tracked, prefix_key(htobe32(weir_be32(heavy[k].key.src)), heavy[k].key.src_length));
        free(heavy);
    }
    for (size_t i = 0; i < INTERVALS; weir_sketch_free(s[i++]))
        for (size_t k = 0; k < tracked.slots; k++) {
            struct weir_hhh_key key = {.src_length = (uint8_t)(tracked.keys[k] - 1)};
            struct weir_estimate e;
            weir_put_be(key.src, (tracked.keys[k] - 1) >> 8, 4);
            if (tracked.keys[k] && weir_hhh_weigh(s[i], &key, &e) == WEIR_OK)
                *table_at(&series[i], tracked.keys[k] - 1) = (double)e.value;
        }
    struct ranked *all = largest_changes(&tracked, series);
    *count = tracked.count;
    for (size_t i = 0; i < INTERVALS; i++)
        table_free(&series[i]);
    table_free(&tracked);
    return all;
}

/*
 * The percentage of the top `n` found that are in the true top `n`. A tie with the last true entry counts,
 * because a prefix with one host changes exactly as that host does.
 */
static double overlap(const struct ranked *truth, size_t truth_count, const struct ranked *found, size_t n) {
    double shared = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < truth_count && truth[k].value >= truth[n - 1].value; k++)
            shared += truth[k].key == found[i].key;
    return 100 * shared / (double)n;
}

void changes(const struct traffic *t) {
    struct plot p = {"changes",
                     "The largest changes",
                     "top N",
                     "overlap in %",
                     6,
                     {10, 20, 50, 100, 200, 500},
                     {{"all records"}, {"a tenth of the records"}}};
    struct table tracked = {0}, series[INTERVALS] = {0};
    for (size_t i = 0; i < INTERVALS; i++)
        for (const struct flow *f = start_of(t, i); f < start_of(t, i + 1); f++)
            for (unsigned length = 8; length <= 32; length += 8) {
                table_at(&tracked, prefix_key(f->src, length));
                *table_at(&series[i], prefix_key(f->src, length)) += (double)f->bytes;
            }
    struct ranked *truth = largest_changes(&tracked, series);
    heading("Changes of source prefixes over 16 intervals, at an epsilon of 0.01%", t);
    for (size_t c = 0; c < 2; c++) {
        size_t count;
        struct ranked *found = from_summaries(t, c ? tenth_threshold(t) : 0, &count);
        double least = 100;
        for (size_t i = 0; i < p.points; i++)
            least = fmin(least, p.curves[c].ys[i] = p.xs[i] <= (double)count ? overlap(truth, tracked.count,
                                                                                       found, (size_t)p.xs[i])
                                                                             : NAN);
        figure(c ? "the same with nine tenths of the records dropped" : "least overlap of the top 10 to 500",
               c ? "over 90%" : "over 97%", "%.1f%%", least);
        free(found);
    }
    plot(&p, t);
    for (size_t i = 0; i < INTERVALS; i++)
        table_free(&series[i]);
    table_free(&tracked);
    free(truth);
}

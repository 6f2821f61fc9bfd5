/* AMON's Boyer-Moore against Combinatorial Group Testing, and against the paper's single candidate. */
#include "papers.h"

enum {
    CANDIDATES = 1024, /* the paper's sub-streams, with one candidate each */
    GROUP_ROWS = 4,
    GROUPS = CANDIDATES / GROUP_ROWS,
    MAX_TOP = 200,
};

static size_t group_of(uint32_t key, size_t row) {
    return weir_hash_with(weir_hash_pair(key, row, 7), 0) % GROUPS;
}

/*
 * Each group counts its weight for each bit of the key, which reveals a key that has the group's majority.
 * Returns the bytes used.
 */
static double group_testing(const struct traffic *t, struct table *out) {
    uint64_t(*groups)[GROUPS][33] = zeroed(GROUP_ROWS, sizeof *groups);
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        for (size_t row = 0; row < GROUP_ROWS; row++) {
            uint64_t *counts = groups[row][group_of(f->src, row)];
            counts[32] += f->bytes;
            for (unsigned bit = 0; bit < 32; bit++)
                counts[bit] += (f->src >> bit & 1) * f->bytes;
        }
    for (size_t i = 0; i < (size_t)GROUP_ROWS * GROUPS; i++) {
        uint32_t key = 0;
        uint64_t least = UINT64_MAX;
        for (unsigned bit = 0; bit < 32; bit++)
            key |= (uint32_t)(2 * groups[i / GROUPS][i % GROUPS][bit] > groups[i / GROUPS][i % GROUPS][32])
                   << bit;
        for (size_t row = 0; row < GROUP_ROWS; row++)
            for (unsigned bit = 0; bit < 32; bit++) {
                const uint64_t *counts = groups[row][group_of(key, row)];
                least = WEIR_MIN(least, key >> bit & 1 ? counts[bit] : counts[32] - counts[bit]);
            }
        if (group_of(key, i / GROUPS) == i % GROUPS)
            *table_at(out, key) = (double)least;
    }
    free(groups);
    return GROUP_ROWS * sizeof *groups;
}

static double single_candidate(const struct traffic *t, struct table *out) {
    struct {
        uint32_t key;
        uint64_t lead, counted;
    } streams[CANDIDATES] = {0}, *s;
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++) {
        s = &streams[weir_hash_with(weir_hash_pair(f->src, 0, 7), 0) % CANDIDATES];
        if (s->key != f->src && f->bytes <= s->lead) {
            s->lead -= f->bytes;
            continue;
        }
        s->lead = s->key == f->src ? s->lead + f->bytes : f->bytes - s->lead;
        s->counted = (s->key == f->src ? s->counted : 0) + f->bytes;
        s->key = f->src;
    }
    for (s = streams; s < streams + CANDIDATES; s++)
        *table_at(out, s->key) += (double)s->counted;
    return sizeof streams;
}

static double library(const struct traffic *t, uint64_t streams, struct table *out) {
    struct weir_sketch *s;
    struct weir_item top[MAX_TOP];
    size_t count = MAX_TOP;
    must(weir_votes_new(&s, OPTIONS(votes, 7, 4, streams)));
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        weir_votes_add(s, &f->src, &f->bytes, 1);
    weir_votes_top(s, top, &count);
    for (size_t i = 0; i < count; i++)
        *table_at(out, htobe32(weir_be32(top[i].key))) = (double)top[i].amount.value;
    size_t bytes = weir_sketch_bytes(s);
    weir_sketch_free(s);
    return (double)bytes;
}

static double as_many_streams(const struct traffic *t, struct table *out) {
    return library(t, CANDIDATES, out);
}

static double as_many_candidates(const struct traffic *t, struct table *out) {
    return library(t, CANDIDATES / 16, out);
}

void votes(const struct traffic *t) {
    static double (*const methods[])(const struct traffic *, struct table *) = {
        as_many_streams, as_many_candidates, single_candidate, group_testing};
    struct plot p = {"votes",
                     "The heaviest sources",
                     "top N",
                     "recall in %",
                     5,
                     {10, 20, 50, 100, MAX_TOP},
                     {{"Boyer-Moore, 1,024 x 16"},
                      {"Boyer-Moore, 64 x 16"},
                      {"Boyer-Moore, 1,024 x 1"},
                      {"group testing, 4 x 256"}}};
    struct table exact = {0};
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        *table_at(&exact, f->src) += (double)f->bytes;
    struct ranked *truth = table_ranked(&exact);
    heading("The heaviest sources by bytes", t);
    for (size_t m = 0; m < WEIR_LEN(methods); m++) {
        struct table estimates = {0};
        double bytes = methods[m](t, &estimates), least = 100;
        struct ranked *found = table_ranked(&estimates);
        for (size_t i = 0; i < p.points; i++) {
            for (size_t k = 0, n = (size_t)p.xs[i]; k < WEIR_MIN(n, estimates.count) && n <= exact.count; k++)
                p.curves[m].ys[i] +=
                    table_get(&exact, found[k].key) >= truth[n - 1].value ? 100 / p.xs[i] : 0;
            least = fmin(least, p.curves[m].ys[i]);
        }
        figure(p.curves[m].name, "", "least recall of the top 10 to 200: %.1f%%; %.0f kB", least,
               bytes / 1e3);
        free(found);
        table_free(&estimates);
    }
    plot(&p, t);
    free(truth);
    table_free(&exact);
}

/*
 * Hierarchical heavy hitters of growth. The candidates are the period's heavy clusters that have certainly
 * grown. We take them from specific to general, and list one if enough of its growth lies outside those
 * listed before it.
 */
#include "analysis/cluster_growth.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "sketch/hhh_query.h"

/* A listed cluster explains at least these shares: of the largest growth, and of the period's bytes. */
#define SHARE_OF_GROWTH 0.05
#define SHARE_OF_BYTES 0.005
#define LEAST_OWN 0.25  /* with less of its growth as its own, a cluster would mostly repeat the list */
#define NEARLY_ALL 0.95 /* a cluster gets its second port if that has this share of its growth */

enum {
    BATCH = 64 /* the clusters that weir_heavy_weigh takes in one pass */
};

struct comparison {
    struct weir_compared_period period, before;
};

/* A cluster with its figures, and the least that it has grown among the counted records, sampling aside. */
struct candidate {
    struct weir_grown_cluster figures;
    uint64_t counted_growth;
};

static uint64_t excess(uint64_t a, uint64_t b) {
    return a > b ? a - b : 0;
}

/* Scales an amount of the time before to the length of the period, and rounds its bounds outwards. */
static struct weir_estimate scaled(const struct comparison *c, struct weir_estimate e) {
    long double period = c->period.covered, before = c->before.covered, most = 0x1p63L;
    return (struct weir_estimate){(uint64_t)fminl(roundl(e.value * period / before), most),
                                  (uint64_t)fminl(floorl(e.low * period / before), most),
                                  (uint64_t)fminl(ceill(e.high * period / before), most)};
}

static void set_figures(const struct comparison *c, struct weir_estimate bytes, struct weir_estimate before,
                        struct candidate *x) {
    struct weir_grown_cluster *f = &x->figures;
    before.value = before.low ? before.value : 0; /* what was never counted was most likely not there */
    x->counted_growth = excess(bytes.low, scaled(c, before).high);
    f->bytes = weir_sampling_widen(&c->period.sampling, bytes, false);
    f->before = scaled(c, weir_sampling_widen(&c->before.sampling, before, false));
    f->growth =
        (struct weir_estimate){excess(f->bytes.value, f->before.value), excess(f->bytes.low, f->before.high),
                               excess(f->bytes.high, f->before.low)};
}

/* Sets the figures of each candidate from its cluster. */
static bool weigh(const struct comparison *c, struct candidate *candidates, size_t count) {
    struct weir_heavy *now = calloc(2 * count + 1, sizeof *now);
    if (!now)
        return false;
    struct weir_heavy *before = now + count;
    for (size_t i = 0; i < count; i++)
        now[i].cluster = before[i].cluster = candidates[i].figures.cluster;
    bool ok = weir_heavy_weigh(c->period.cross, now, count) == WEIR_OK &&
              weir_heavy_weigh(c->before.cross, before, count) == WEIR_OK;
    for (size_t i = 0; ok && i < count; i++)
        set_figures(c, now[i].weight, before[i].weight, &candidates[i]);
    free(now);
    return ok;
}

struct search {
    struct comparison whole;
    struct comparison rest; /* without the traffic of the listed clusters */
    struct candidate *candidates;
    size_t count;
    uint64_t least; /* the growth that a listed cluster explains */
};

static bool has_grown(const struct search *s, const struct candidate *x) {
    return x->counted_growth >= s->least && x->figures.growth.low > 0;
}

/* The length of a side's prefix, on a scale on which a host of either family has 128. */
static unsigned depth_of(const struct weir_cluster *x, enum weir_side side) {
    return x->prefix[side].len * 128 / weir_addr_bits(x->prefix[side].addr);
}

/*
 * A cluster ranks below those that enclose it. Next to the narrower of its prefixes, a port says most about
 * it. Of two ports, the lower most likely names the service.
 */
static uint64_t rank_of(const struct weir_cluster *x) {
    uint64_t src = 128 - depth_of(x, WEIR_SRC), dst = 128 - depth_of(x, WEIR_DST);
    uint32_t port = WEIR_MIN((uint32_t)x->port[WEIR_SRC], (uint32_t)x->port[WEIR_DST]);
    return WEIR_MIN(src, dst) << 56 | (uint64_t)(port > UINT16_MAX) << 48 | WEIR_MAX(src, dst) << 40 |
           dst << 32 | port;
}

/* Breaks ties, so that the answer does not depend on qsort. */
static int compare_clusters(const struct weir_cluster *a, const struct weir_cluster *b) {
    int order = WEIR_CMP(rank_of(a), rank_of(b));
    return order ? order : WEIR_CMP(weir_cluster_hash(a), weir_cluster_hash(b));
}

static int specific_first(const void *a, const void *b) {
    return compare_clusters(&((const struct candidate *)a)->figures.cluster,
                            &((const struct candidate *)b)->figures.cluster);
}

static void drop_small_candidates(struct search *s) {
    size_t kept = 0;
    for (size_t i = 0; i < s->count; i++)
        if (has_grown(s, &s->candidates[i]))
            s->candidates[kept++] = s->candidates[i];
    s->count = kept;
}

static bool find_candidates(struct search *s) {
    uint64_t bytes = s->whole.period.cross->tries->total,
             before = scaled(&s->whole, weir_exactly(s->whole.before.cross->tries->total)).value;
    s->least =
        (uint64_t)fmax(SHARE_OF_BYTES * (double)bytes, SHARE_OF_GROWTH * (double)excess(bytes, before)) + 1;
    struct weir_heavy_list heavy;
    if (weir_heavy_list_all(s->whole.period.cross, s->least, &heavy) == WEIR_OK)
        s->candidates = calloc(heavy.count + 1, sizeof *s->candidates);
    size_t count = 0;
    for (size_t i = 0; s->candidates && i < heavy.count; i++)
        if (heavy.items[i].weight.low >= s->least)
            s->candidates[count++].figures.cluster = heavy.items[i].cluster;
    free(heavy.items);
    if (!s->candidates || !weigh(&s->whole, s->candidates, count))
        return false;
    /* A cluster grows by more than the total if other traffic falls. */
    for (size_t i = 0; i < count; i++)
        s->least = WEIR_MAX(s->least, (uint64_t)(SHARE_OF_GROWTH * (double)s->candidates[i].counted_growth));
    s->count = count;
    drop_small_candidates(s);
    qsort(s->candidates, s->count, sizeof *s->candidates, specific_first);
    return true;
}

static bool same_prefix(const struct weir_cluster *a, const struct weir_cluster *b, enum weir_side side) {
    return weir_prefix_compare(a->prefix[side], b->prefix[side]) == 0;
}

/* Candidates have one port at most. Gives `x`, which is weighed on the rest, the other too if one stands out.
 */
static bool add_second_port(const struct search *s, struct candidate *x) {
    const struct weir_cluster *own = &x->figures.cluster;
    enum weir_side side = own->port[WEIR_SRC] == WEIR_WILDCARD ? WEIR_SRC : WEIR_DST;
    double enough = NEARLY_ALL * (double)x->counted_growth;
    for (size_t i = 0; i < s->count && own->port[!side] != WEIR_WILDCARD && own->port[side] == WEIR_WILDCARD;
         i++) {
        const struct weir_cluster *other = &s->candidates[i].figures.cluster;
        if (other->port[side] == WEIR_WILDCARD || other->protocol != own->protocol ||
            !same_prefix(own, other, WEIR_SRC) || !same_prefix(own, other, WEIR_DST))
            continue;
        struct candidate both = *x;
        both.figures.cluster.port[side] = other->port[side];
        if (!weigh(&s->rest, &both, 1))
            return false;
        if (has_grown(s, &both) && (double)both.counted_growth >= enough)
            *x = both;
    }
    return true;
}

/*
 * Whether `inner` is just one of the larger senders or receivers of `outer`, like one amplifier of many: it
 * shares an end with `outer`, is narrower at the other, and has less than half of its growth.
 */
static bool is_minor_part(const struct weir_grown_cluster *inner, const struct weir_grown_cluster *outer) {
    const struct weir_cluster *a = &inner->cluster, *b = &outer->cluster;
    if (!weir_cluster_encloses(b, a) || inner->growth.value >= outer->growth.value / 2)
        return false;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (b->prefix[side].len > 0 && same_prefix(a, b, side) && !same_prefix(a, b, !side))
            return true;
    return false;
}

static bool remove_from_rest(const struct search *s, const struct weir_cluster *cluster) {
    return weir_heavy_remove(s->rest.period.cross, cluster) == WEIR_OK &&
           weir_heavy_remove(s->rest.before.cross, cluster) == WEIR_OK;
}

/* Lists `x`, which is weighed on the rest, in place of its minor parts. The list stays in the order of
 * listing. */
static bool list(const struct search *s, struct candidate x, struct weir_growth *out) {
    if (!add_second_port(s, &x))
        return false;
    double own = (double)x.figures.growth.value;
    if (!weigh(&s->whole, &x, 1) || !WEIR_GROW(out->items, out->capacity, out->count + 1))
        return false;
    for (size_t i = 0; i < out->count; i++)
        own += is_minor_part(&out->items[i], &x.figures) ? (double)out->items[i].growth.value : 0;
    if (!has_grown(s, &x) || own < LEAST_OWN * (double)x.figures.growth.value)
        return true;
    size_t kept = 0;
    for (size_t i = 0; i < out->count; i++)
        if (!is_minor_part(&out->items[i], &x.figures))
            out->items[kept++] = out->items[i];
    out->items[kept] = x.figures;
    out->count = kept + 1;
    return remove_from_rest(s, &x.figures.cluster);
}

static void restore_rest(const struct search *s) {
    const struct weir_cross *period = s->whole.period.cross, *before = s->whole.before.cross;
    memcpy(s->rest.period.cross->weights, period->weights, period->cells.count * sizeof *period->weights);
    memcpy(s->rest.before.cross->weights, before->weights, before->cells.count * sizeof *before->weights);
}

static bool make_list(const struct search *s, struct weir_growth *out) {
    *out = (struct weir_growth){0};
    restore_rest(s);
    for (size_t next = 0; next < s->count;) {
        struct candidate batch[BATCH];
        size_t n = WEIR_MIN(s->count - next, BATCH), i = 0;
        memcpy(batch, &s->candidates[next], n * sizeof *batch);
        if (!weigh(&s->rest, batch, n))
            return false;
        while (i < n && !has_grown(s, &batch[i]))
            i++;
        if (i < n && !list(s, batch[i], out))
            return false;
        next += WEIR_MIN(i + 1, n); /* the others of the batch must be weighed again */
    }
    return true;
}

static int largest_first(const void *a, const void *b) {
    const struct weir_grown_cluster *x = a, *y = b;
    int order = WEIR_CMP(y->growth.value, x->growth.value);
    return order ? order : compare_clusters(&x->cluster, &y->cluster);
}

static bool set_own_growth(const struct search *s, struct weir_growth *out) {
    restore_rest(s);
    for (size_t i = 0; i < out->count; i++) {
        struct weir_grown_cluster *item = &out->items[i];
        struct candidate rest = {*item};
        if (!weigh(&s->rest, &rest, 1) || !remove_from_rest(s, &item->cluster))
            return false;
        item->own = WEIR_MIN(rest.figures.growth.value, item->growth.value);
    }
    return true;
}

/* Raises the least growth until the list fits, so that many small clusters give way to what encloses them. */
static bool shorten_list(struct search *s, size_t most, struct weir_growth *out) {
    while (out->count > most) {
        struct weir_growth shorter;
        s->least += s->least / 4 + 1;
        drop_small_candidates(s);
        bool ok = make_list(s, &shorter);
        if (!ok || shorter.count == 0) {
            free(shorter.items);
            return ok;
        }
        free(out->items);
        *out = shorter;
    }
    return true;
}

/* A copy that shares all but the weights of its cells with `c`. They are NULL without memory. */
static struct weir_cross with_own_weights(const struct weir_cross *c) {
    struct weir_cross copy = *c;
    copy.weights = calloc(c->cells.count + 1, sizeof *copy.weights);
    return copy;
}

int weir_growth_explain(const struct weir_compared_period *period, const struct weir_compared_period *before,
                        size_t most, struct weir_growth *out) {
    struct weir_cross rest[2] = {with_own_weights(period->cross), with_own_weights(before->cross)};
    struct search s = {.whole = {*period, *before}, .rest = {*period, *before}};
    s.rest.period.cross = &rest[0];
    s.rest.before.cross = &rest[1];
    *out = (struct weir_growth){0};
    bool ok = rest[0].weights && rest[1].weights && find_candidates(&s) && make_list(&s, out) &&
              shorten_list(&s, most, out) && set_own_growth(&s, out);
    if (out->count > 0)
        qsort(out->items, out->count, sizeof *out->items, largest_first);
    out->count = WEIR_MIN(out->count, most);
    free(s.candidates);
    free(rest[0].weights);
    free(rest[1].weights);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}

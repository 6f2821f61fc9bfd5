#include "detect/amon_detectors.h"

#include <stdio.h>
#include <string.h>

#include "detect/rules/thresholds.h"
#include "sketch/databrick.h"
#include "sketch/majority_vote.h"
#include "stats/connectivity_graph.h"
#include "stats/heavy_tail.h"

enum {
    BYTES = 0,
    PACKETS = 1,
    LARGE_BATCH = 4096, /* records */
    VOTE_SAMPLING = 4,
    FLOOD_VOTE_SAMPLING = 32,
    BISECTIONS = 12,
};

struct side {
    struct weir_majority_vote heaviest[WEIR_BINS],
        busiest[WEIR_BINS];                /* each bin's majority, by load and by records */
    struct weir_volume_history volumes[2]; /* of bytes and of packets */
    struct weir_degrees degrees;
};

struct weir_amon {
    struct weir_databrick brick;
    struct side sides[2]; /* sources, destinations */
    struct weir_share_table shares;
    uint64_t cells[WEIR_BINS * WEIR_BINS];
    bool used;
};

struct weir_amon *weir_amon_new(struct weir_arena *arena) {
    struct weir_amon *a = weir_arena_alloc(arena, 1, sizeof *a);
    if (a) {
        a->shares.n = WEIR_BINS;
        a->shares.k = WEIR_TOP_BINS;
    }
    return a;
}

WEIR_INLINE void vote(struct weir_amon *a, const struct weir_batch *batch, size_t i, uint64_t load_times,
                      uint64_t records) {
    const struct weir_record *r = &batch->records[i];
    const struct weir_bins bins = batch->bins[i];
    uint64_t load = load_times * (r->volume.bytes + WEIR_BYTES_PER_LOAD * r->volume.packets);
    weir_majority_vote_add(&a->sides[0].heaviest[bins.src], r->flow.src, load);
    weir_majority_vote_add(&a->sides[1].heaviest[bins.dst], r->flow.dst, load);
    if (records == 0)
        return;
    weir_majority_vote_add(&a->sides[0].busiest[bins.src], r->flow.src, records);
    weir_majority_vote_add(&a->sides[1].busiest[bins.dst], r->flow.dst, records);
}

/* Of a large batch, only a sample of the small records votes, which is enough to name a bin's majority. */
void weir_amon_add(struct weir_amon *a, const struct weir_batch *batch) {
    const size_t regular = weir_batch_regular(batch);
    a->used |= batch->count > 0;
    weir_batch_add_to_databrick(batch, &a->brick);
    for (size_t i = 0, step = regular >= LARGE_BATCH ? VOTE_SAMPLING : 1; i < regular; i++) {
        weir_prefetch_record(batch->records, i + WEIR_RECORDS_AHEAD);
        bool sampled = (i & (step - 1)) == 0, large = batch->records[i].volume.packets > WEIR_FEW_PACKETS;
        if (sampled || large)
            vote(a, batch, i, large ? 1 : step, sampled ? step : 0);
    }
    for (size_t i = regular; i < batch->count; i += FLOOD_VOTE_SAMPLING)
        vote(a, batch, i, FLOOD_VOTE_SAMPLING, FLOOD_VOTE_SAMPLING);
}

struct period {
    struct weir_amon *amon;
    struct side *side;
    bool is_dst, hold;
    struct weir_amon_signals *out;
};

static void flag_bin(const struct period *p, enum weir_amon_test test, unsigned bin, const char *unit,
                     double observed, double threshold) {
    const struct weir_majority_vote *vote =
        test == WEIR_CONNECTIVITY ? &p->side->busiest[bin] : &p->side->heaviest[bin];
    struct weir_amon_flag flag = {test, p->is_dst, bin, vote->candidate, 0, "", observed, threshold};
    snprintf(flag.unit, sizeof flag.unit, "%s", unit);
    if (vote->total)
        weir_amon_signals_add_flag(p->out, flag);
}

/* The share of the top bins at which the control chart would stand at its limit in the long run. */
static double share_threshold(struct weir_share_table *table, double alpha) {
    double low = 0, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        if (weir_share_p_value(table, alpha, middle) > WEIR_THRESHOLD(amon_chart_p_value))
            low = middle;
        else
            high = middle;
    }
    return high;
}

/* The Fréchet and relative-volume detectors, on bytes or packets. False if there is too little traffic. */
static bool test_volume(const struct period *p, const struct weir_volume *sums, unsigned unit) {
    double bins[WEIR_BINS];
    struct weir_volume_result v;
    for (unsigned bin = 0; bin < WEIR_BINS; bin++)
        bins[bin] = (double)(unit == BYTES ? sums[bin].bytes : sums[bin].packets);
    if (!weir_volume_detect(&p->side->volumes[unit], &p->amon->shares, bins, WEIR_THRESHOLD(amon_frechet_p0),
                            p->hold, &v))
        return false;
    for (unsigned bin = 0; bin < WEIR_BINS; bin++)
        if (bins[bin] > v.threshold)
            flag_bin(p, WEIR_FRECHET, bin, unit == BYTES ? "bytes" : "packets", bins[bin], v.threshold);
    if (v.deviations > WEIR_THRESHOLD(amon_chart_limit))
        flag_bin(p, WEIR_RELATIVE_VOLUME, v.largest, unit == BYTES ? "% of bytes" : "% of packets",
                 100 * v.share, 100 * share_threshold(&p->amon->shares, v.alpha));
    return true;
}

static void test_degrees(const struct period *p, const struct weir_graph *graph) {
    struct weir_degrees degrees = p->side->degrees;
    struct weir_graph shared;
    double threshold = weir_degrees_threshold(&degrees, graph, WEIR_THRESHOLD(amon_connectivity_p0));
    if (!p->hold)
        p->side->degrees = degrees;
    for (unsigned bin = 0; bin < WEIR_BINS; bin++)
        if (weir_graph_degree(graph, bin) > threshold)
            flag_bin(p, WEIR_CONNECTIVITY, bin, "peer bins", weir_graph_degree(graph, bin), threshold);
    weir_graph_shared(graph, &shared);
    p->out->clique[p->is_dst] = weir_graph_clique(&shared, WEIR_CLIQUE_STEPS);
}

void weir_amon_close(struct weir_amon *a, bool hold, struct weir_amon_signals *out) {
    struct weir_volume sums[2][WEIR_BINS];
    struct weir_graph graphs[2];
    memset(out, 0, offsetof(struct weir_amon_signals, flags));
    out->flag_count = 0;
    if (!a->used)
        return;
    weir_databrick_sums(&a->brick, sums[1], sums[0]);
    for (unsigned side = 0; side < 2; side++) {
        struct period p = {a, &a->sides[side], side, hold, out};
        out->periods[side] = test_volume(&p, sums[side], BYTES) && test_volume(&p, sums[side], PACKETS);
        out->alpha[side] = out->periods[side] ? p.side->volumes[BYTES].tail.alpha : 0;
    }
    if (out->periods[0] || out->periods[1]) {
        for (unsigned cell = 0; cell < WEIR_BINS * WEIR_BINS; cell++)
            a->cells[cell] = a->brick.cells[cell / WEIR_BINS][cell % WEIR_BINS].packets;
        weir_graph_of_largest(a->cells, WEIR_GRAPH_CELLS, &graphs[1], &graphs[0]);
        for (unsigned side = 0; side < 2; side++)
            test_degrees(&(struct period){a, &a->sides[side], side, hold, out}, &graphs[side]);
    }
    for (size_t i = 0; i < out->flag_count; i++)
        out->flags[i].periods = 1;
    weir_databrick_reset(&a->brick);
    for (unsigned side = 0; side < 2; side++) {
        memset(a->sides[side].heaviest, 0, sizeof a->sides[side].heaviest);
        memset(a->sides[side].busiest, 0, sizeof a->sides[side].busiest);
    }
    a->used = false;
}

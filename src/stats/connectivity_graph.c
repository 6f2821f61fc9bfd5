#include "stats/connectivity_graph.h"

#include <math.h>
#include <stdbool.h>

#include "base/macros.h"
#include "stats/normal_quantile.h"

enum {
    CELLS = WEIR_VERTICES * WEIR_VERTICES,
    SHARED_SIGMAS = 3, /* deviations above chance at which two rows are joined */
    MIN_SHARED = 2,    /* columns that two joined rows share at least */
};

static void add_edge(struct weir_graph *g, unsigned row, unsigned column) {
    g->rows[row][column / 64] |= UINT64_C(1) << column % 64;
}

static unsigned count_common(const uint64_t a[2], const uint64_t b[2]) {
    return (unsigned)(__builtin_popcountll(a[0] & b[0]) + __builtin_popcountll(a[1] & b[1]));
}

static size_t count_above(const uint64_t *cells, uint64_t level) {
    size_t n = 0;
    for (size_t i = 0; i < CELLS; i++)
        n += cells[i] > level;
    return n;
}

/* The lowest level with at most `most` cells above it. */
static uint64_t find_cut(const uint64_t *cells, size_t most) {
    uint64_t low = 0, high = 0;
    for (; count_above(cells, high) > most; high = high * 4 + 3)
        low = high + 1;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (count_above(cells, middle) > most)
            low = middle + 1;
        else
            high = middle;
    }
    return high;
}

void weir_graph_of_largest(const uint64_t *cells, size_t most, struct weir_graph *out,
                           struct weir_graph *transposed) {
    uint64_t cut = find_cut(cells, most);
    size_t ties = cut ? most - count_above(cells, cut) : 0;
    *out = *transposed = (struct weir_graph){0};
    for (unsigned step = 0; step < CELLS; step++) { /* along diagonals, so that ties favour no row */
        unsigned row = step % WEIR_VERTICES, column = (row + step / WEIR_VERTICES) % WEIR_VERTICES;
        uint64_t cell = cells[row * WEIR_VERTICES + column];
        if (cell < cut || (cell == cut && ties == 0))
            continue;
        ties -= cell == cut;
        add_edge(out, row, column);
        add_edge(transposed, column, row);
    }
}

unsigned weir_graph_degree(const struct weir_graph *g, unsigned row) {
    return count_common(g->rows[row], g->rows[row]);
}

static struct weir_degrees degrees_of(const struct weir_graph *g) {
    double sum = 0, squares = 0;
    for (unsigned row = 0; row < WEIR_VERTICES; row++) {
        double degree = weir_graph_degree(g, row);
        sum += degree;
        squares += degree * degree;
    }
    double mean = sum / WEIR_VERTICES;
    return (struct weir_degrees){mean, sqrt(fmax(squares / WEIR_VERTICES - mean * mean, 0))};
}

double weir_degrees_threshold(struct weir_degrees *smoothed, const struct weir_graph *g, double p0) {
    struct weir_degrees d = degrees_of(g);
    if (smoothed->mean > 0)
        d = (struct weir_degrees){(smoothed->mean + d.mean) / 2, (smoothed->deviation + d.deviation) / 2};
    *smoothed = d;
    return d.mean + d.deviation * weir_normal_quantile(pow(p0, 1.0 / WEIR_VERTICES));
}

void weir_graph_shared(const struct weir_graph *g, struct weir_graph *out) {
    double both = pow(degrees_of(g).mean / WEIR_VERTICES, 2), by_chance = WEIR_VERTICES * both;
    double least = fmax(by_chance + SHARED_SIGMAS * sqrt(by_chance * (1 - both)), MIN_SHARED);
    *out = (struct weir_graph){0};
    for (unsigned a = 0; a < WEIR_VERTICES; a++)
        for (unsigned b = weir_graph_degree(g, a) >= least ? 0 : a; b < a; b++)
            if (count_common(g->rows[a], g->rows[b]) >= least) {
                add_edge(out, a, b);
                add_edge(out, b, a);
            }
}

/*
 * The candidate vertex with the most neighbours among the candidates. Trying it first makes the search start
 * with the greedy clique.
 */
static unsigned best_connected(const struct weir_graph *g, const uint64_t candidates[2]) {
    unsigned best = 0, most = 0;
    for (unsigned word = 0; word < 2; word++)
        for (uint64_t left = candidates[word]; left; left &= left - 1) {
            unsigned v = word * 64 + (unsigned)__builtin_ctzll(left),
                     n = 1 + count_common(g->rows[v], candidates);
            best = n > most ? v : best;
            most = WEIR_MAX(most, n);
        }
    return best;
}

unsigned weir_graph_clique(const struct weir_graph *g, unsigned steps) {
    uint64_t candidates[WEIR_VERTICES + 1][2] = {{UINT64_MAX, UINT64_MAX}}; /* for each size of the clique */
    unsigned size = 0, best = 0;
    while (steps > 0) {
        uint64_t *now = candidates[size];
        if (size + count_common(now, now) <= best) {
            if (size-- == 0)
                break;
            continue;
        }
        unsigned v = best_connected(g, now);
        now[v / 64] &= ~(UINT64_C(1) << v % 64);
        size++;
        candidates[size][0] = now[0] & g->rows[v][0];
        candidates[size][1] = now[1] & g->rows[v][1];
        best = WEIR_MAX(best, size);
        steps--;
    }
    return best;
}

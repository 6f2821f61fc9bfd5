/* AMON's connectivity detector, and its co-connectivity graphs, on 128 bins. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    WEIR_VERTICES = 128,
    WEIR_CLIQUE_STEPS = 2000,
    WEIR_GRAPH_CELLS = 3000, /* how many of the largest cells become edges, as in the paper */
};

/* An adjacency matrix, one bit per cell. */
struct weir_graph {
    uint64_t rows[WEIR_VERTICES][WEIR_VERTICES / 64];
};

/*
 * Builds the graph of the `most` largest non-zero cells, and its transpose. `cells` has WEIR_VERTICES rows of
 * WEIR_VERTICES values.
 */
void weir_graph_of_largest(const uint64_t *cells, size_t most, struct weir_graph *out,
                           struct weir_graph *transposed);

unsigned weir_graph_degree(const struct weir_graph *g, unsigned row);

/* The smoothed mean and standard deviation of the degrees. All zeros means no estimate yet. */
struct weir_degrees {
    double mean, deviation;
};

/*
 * Folds a window's graph into `smoothed`. Returns the degree that all rows stay below with probability `p0`.
 */
double weir_degrees_threshold(struct weir_degrees *smoothed, const struct weir_graph *g, double p0);

/*
 * Builds the co-connectivity graph, which joins two rows if they share at least two columns, and three
 * standard deviations more than chance explains.
 */
void weir_graph_shared(const struct weir_graph *g, struct weir_graph *out);

/* The size of the largest clique of a symmetric graph, or of the largest found within `steps`. */
unsigned weir_graph_clique(const struct weir_graph *g, unsigned steps);

/* AMON's connectivity detector, and its co-connectivity graphs, on 128 bins. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    WEIR_VERTICES = 128,
    WEIR_CLIQUE_STEPS = 2000,
    WEIR_GRAPH_CELLS = 3000, /* that the paper marks */
};

/* A square matrix of zeros and ones. */
struct weir_graph {
    uint64_t rows[WEIR_VERTICES][WEIR_VERTICES / 64];
};

/* Marks the `most` largest cells that are not empty, of WEIR_VERTICES^2 by rows, and their transpose. */
void weir_graph_of_largest(const uint64_t *cells, size_t most, struct weir_graph *out,
                           struct weir_graph *transposed);

unsigned weir_graph_degree(const struct weir_graph *g, unsigned row);

/* The smoothed mean and deviation of the degrees. All zeros is no estimate yet. */
struct weir_degrees {
    double mean, deviation;
};

/* Adds a window, and returns the degree that all its rows stay below with probability `p0`. */
double weir_degrees_threshold(struct weir_degrees *smoothed, const struct weir_graph *g, double p0);

/* Joins two rows if they share more columns than chance explains: three deviations more, and at least two. */
void weir_graph_shared(const struct weir_graph *g, struct weir_graph *out);

/* The size of the largest clique of a symmetric graph, or of the largest found within `steps`. */
unsigned weir_graph_clique(const struct weir_graph *g, unsigned steps);

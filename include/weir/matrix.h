/* AMON's databrick, and its three detectors (Kallitsis, Stoev, Bhattacharya and Michailidis). */
#ifndef WEIR_MATRIX_H
#define WEIR_MATRIX_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    WEIR_MATRIX_BINS = 128
};

struct weir_matrix_options {
    uint64_t size, seed;
    uint64_t key_size; /* a key is a source, then a destination of the same size */
};

int weir_matrix_new(struct weir_sketch **out, const struct weir_matrix_options *options);

/* Without `weights`, each key weighs 1. */
int weir_matrix_add(struct weir_sketch *s, const void *keys, const uint64_t *weights, size_t n);

/* Returns the bin of one address, or a negative status. */
int weir_matrix_bin(const struct weir_sketch *s, const void *address);

/* Copies out the cells, row by row: rows are destination bins, columns are source bins. */
int weir_matrix_cells(const struct weir_sketch *s, uint64_t cells[WEIR_MATRIX_BINS * WEIR_MATRIX_BINS]);

struct weir_detectors_options {
    uint64_t size;
    double frechet_level;      /* probability that a window has no false flag; default 0.95 */
    double chart_deviations;   /* limit of the control chart, in standard deviations; default 3 */
    double connectivity_level; /* as frechet_level, for the connectivity detector; default 0.9999 */
};

enum {
    WEIR_FLAG_FRECHET = 1,
    WEIR_FLAG_RELATIVE_VOLUME = 2,
    WEIR_FLAG_CONNECTIVITY = 4
};

struct weir_judgement {
    double tail_exponent; /* 0 if there is too little traffic for the detectors of volume */
    uint64_t clique;      /* size of the largest clique in the co-connectivity graph */
    uint8_t flags[WEIR_MATRIX_BINS];
};

/* Creates the detectors, which keep baselines learnt from earlier windows. They cannot be merged. */
int weir_detectors_new(struct weir_sketch **out, const struct weir_detectors_options *options);

/*
 * Runs the detectors on one window's matrix: out[0] is for sources, out[1] for destinations. Set `hold`
 * during an attack to keep the baselines from learning it.
 */
int weir_detectors_judge(struct weir_sketch *s, const struct weir_sketch *matrix, int hold,
                         struct weir_judgement out[2]);

#ifdef __cplusplus
}
#endif

#endif

/* What the reproductions share. Each uses only the public library, and implements its paper's baselines. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <weir/weir.h>

#include "base/cursor.h"
#include "base/random.h"
#include "base/timestamp.h"

#define OPTIONS(kind, ...)                                                                                   \
    (&(struct weir_##kind##_options){sizeof(struct weir_##kind##_options), __VA_ARGS__})

/* IPv4 flow records in the order of their starts. */
struct traffic {
    const char *name;
    size_t count;
    struct flow {
        uint32_t src, dst; /* in network order */
        uint64_t bytes;
    } * flows;
};

/* Skewed at every byte of both addresses, with Pareto sizes. */
struct traffic generate_traffic(size_t count, uint64_t seed);
struct traffic read_traffic(char *path);

/* A growing hash table. Gives the exact answers, and is the baseline of every paper. */
struct table {
    uint64_t *keys; /* the key plus one; 0 is a free slot */
    double *values;
    size_t count, slots;
};

/* Returns the address of the key's value, and adds the key with the value 0 if it is new. */
double *table_at(struct table *t, uint64_t key);
double table_get(const struct table *t, uint64_t key);
void table_free(struct table *t);

/* The bytes of a hash table that is three quarters full. */
static inline double table_bytes(size_t entries, size_t entry_size) {
    return (double)(entries * entry_size) * 4 / 3;
}

struct ranked {
    uint64_t key;
    double value;
};

/* Returns all entries, the largest value first. The caller frees them. */
struct ranked *table_ranked(const struct table *t);

/* zeroed aborts if out of memory; must aborts if `status` is an error. */
void *zeroed(size_t count, size_t size);
void must(int status);

void heading(const char *title, const struct traffic *traffic);
void figure(const char *what, const char *published, const char *measured, ...) WEIR_PRINTF(3, 4);

enum {
    MAX_POINTS = 16,
    MAX_CURVES = 8
};

struct plot {
    const char *file, *title, *x, *y; /* x is on a log scale */
    size_t points;
    double xs[MAX_POINTS];
    struct curve {
        const char *name;
        double ys[MAX_POINTS]; /* NAN where there is none */
    } curves[MAX_CURVES];
};

/* Prints the plot as a table, and draws it as SVG in the working folder. */
void plot(const struct plot *p, const struct traffic *traffic);

void bitmaps(void);
void triggered(const struct traffic *t);
void superpoints(const struct traffic *t);
void prefixes(const struct traffic *t);
void changes(const struct traffic *t);
void votes(const struct traffic *t);
void bloom(void);

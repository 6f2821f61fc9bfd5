/* The results of AMON's three detectors: which bins they flagged. */
#pragma once

#include <stddef.h>

#include "base/addr.h"

enum weir_amon_test {
    WEIR_FRECHET,
    WEIR_RELATIVE_VOLUME,
    WEIR_CONNECTIVITY,
    WEIR_AMON_TESTS,
};

const char *weir_amon_test_name(enum weir_amon_test test);

/* A bin that one of AMON's detectors flagged, and the host behind it. */
struct weir_amon_flag {
    enum weir_amon_test test;
    bool is_dst;
    unsigned bin;
    struct weir_addr host;
    uint64_t periods; /* how many periods flagged this host */

    /* These fields, and `bin`, are from the period in which `observed` was furthest past `threshold`. */
    char unit[16];
    double observed, threshold;
};

enum {
    WEIR_MAX_AMON_FLAGS = 128
};

/* The results over some periods. All zeros is empty. Arrays of two are for sources, then destinations. */
struct weir_amon_signals {
    uint64_t periods[2]; /* how many had enough traffic for the detectors */
    double alpha[2];     /* the latest tail exponent of bytes; 0 if there was too little traffic */
    unsigned clique[2];  /* the size of the largest clique in any period */
    struct weir_amon_flag flags[WEIR_MAX_AMON_FLAGS];
    size_t flag_count;
};

/*
 * Adds a flag, or merges it with the flag for the same test, side and host. If the array is full, the flag
 * with the fewest periods is replaced.
 */
void weir_amon_signals_add_flag(struct weir_amon_signals *s, struct weir_amon_flag flag);
void weir_amon_signals_merge(struct weir_amon_signals *s, const struct weir_amon_signals *later);

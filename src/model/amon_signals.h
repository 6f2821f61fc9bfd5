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
struct weir_flag {
    enum weir_amon_test test;
    bool is_dst;
    unsigned bin;
    struct weir_addr host;
    uint64_t periods; /* in which it was flagged; the rest is from the one furthest past its threshold */
    char unit[16];
    double observed, threshold;
};

enum {
    WEIR_FLAGS = 128
};

/* All zeros is an empty one. Arrays of two are for sources, then destinations. */
struct weir_signals {
    uint64_t periods[2]; /* with enough traffic for the detectors */
    double alpha[2];     /* the latest tail exponent of bytes; 0 if there was too little traffic */
    unsigned clique[2];  /* the largest in any period */
    struct weir_flag flags[WEIR_FLAGS];
    size_t flag_count;
};

/* When there is no room, the flags of fewest periods go. */
void weir_signals_flag(struct weir_signals *s, struct weir_flag flag);
void weir_signals_merge(struct weir_signals *s, const struct weir_signals *later);

/*
 * Summaries as they are stored and sent. Each analysis is a named part, compressed by itself with a checksum.
 * What is stored does not depend on --memory: small lists stay exact, and large ones keep their heavy keys
 * with bounds that still hold. Stored summaries are merged one part at a time, which takes little memory.
 */
#pragma once

#include "analysis/summary.h"
#include "base/error.h"
#include "model/report_wire.h"

/* A summary that is written out, and not yet compressed. All zeros is an empty one. */
struct weir_packed {
    uint64_t seed;
    struct weir_wire parts[WEIR_ANALYSES], notes;
};

/* The summary is trimmed on the way. False without memory. */
bool weir_packed_take(struct weir_packed *p, struct weir_summary *summary, struct weir_report_extras *notes);
bool weir_packed_compress(const struct weir_packed *p, struct weir_wire *blob);
void weir_packed_free(struct weir_packed *p);

typedef int weir_blob_fn(void *context, struct weir_cur blob, struct weir_err *err);

/* Some stored summaries. `each` is called several times, and must give the same ones. */
struct weir_blobs {
    int (*each)(void *context, weir_blob_fn *take, void *taker, struct weir_err *err);
    void *context;
    uint64_t seed; /* that they must have been made with */
};

/* Just this one, which must outlive the result. */
struct weir_blobs weir_blobs_of(struct weir_cur *blob, uint64_t seed);

/* Lends each merged part in turn. */
struct weir_part_visitor {
    int (*visit)(void *context, const struct weir_analysis *analysis, void *part, struct weir_err *err);
    void *context;
};

/* `visitor` may be NULL. Free `out` either way. */
int weir_blobs_merge(struct weir_blobs blobs, const struct weir_part_visitor *visitor,
                     struct weir_packed *out, struct weir_err *err);

/* All of a report but its incidents and names; of one analysis, if `only` is not NULL. Free it either way. */
int weir_blobs_report(struct weir_blobs blobs, const struct weir_analysis *only,
                      const struct weir_report_options *options, struct weir_report *out,
                      struct weir_err *err);

/*
 * Summaries as they are stored and sent. Each analysis is a named part, compressed by itself with a checksum.
 * What is stored does not depend on --memory: small lists stay exact, and large ones keep their heavy keys
 * with bounds that still hold. Stored summaries are merged one part at a time, which takes little memory.
 */
#pragma once

#include "analysis/summary.h"
#include "base/error.h"
#include "model/report_wire.h"

/* A summary that is serialised, but not yet compressed. All zeros is an empty summary. */
struct weir_packed_summary {
    uint64_t seed;
    struct weir_wire parts[WEIR_ANALYSES], extras;
};

/* Serialises `summary` and `extras` into `p`, trimming the summary. Returns false without memory. */
bool weir_packed_summary_fill(struct weir_packed_summary *p, struct weir_summary *summary,
                              struct weir_report_extras *extras);
/* Appends the stored form of `p` to `blob`. Returns false without memory. */
bool weir_packed_summary_compress(const struct weir_packed_summary *p, struct weir_wire *blob);
void weir_packed_summary_free(struct weir_packed_summary *p);

/* Reads single parts of stored summaries, and keeps its buffers between them. Set `seed`, and zero the rest.
 */
struct weir_part_reader {
    uint64_t seed; /* the hash key that every blob must have been made with */
    struct ZSTD_DCtx_s *zstd;
    uint8_t *raw; /* the decompressed part */
    size_t capacity;
};

/*
 * Opens the part `name` of `blob` as `out`, which is valid until the reader's next use. If there is no such
 * part, `out` is empty and `out->reading` is false.
 */
int weir_part_reader_open(struct weir_part_reader *r, struct weir_cur blob, const char *name,
                          struct weir_wire *out, struct weir_err *err);
void weir_part_reader_free(struct weir_part_reader *r);

/* Merges the sampling of the traffic in `blob` into `sum`. */
int weir_part_reader_sampling(struct weir_part_reader *r, struct weir_cur blob, struct weir_sampling *sum,
                              struct weir_err *err);

/* Sets and returns the error for a summary that cannot be read. */
int weir_summary_damaged(struct weir_err *err);

/* Receives one stored summary, as a blob. Returns WEIR_OK to go on, or an error. */
typedef int weir_blob_fn(void *context, struct weir_cur blob, struct weir_err *err);

/*
 * A set of stored summaries. `each` calls `visit` for every blob. It is itself called once for each part, and
 * must give the same blobs every time.
 */
struct weir_blobs {
    int (*each)(void *context, weir_blob_fn *visit, void *visit_context, struct weir_err *err);
    void *context;
    uint64_t seed; /* the hash key that every blob must have been made with */
};

/* Returns the set that holds only `blob`, which must outlive the set. */
struct weir_blobs weir_blobs_of(struct weir_cur *blob, uint64_t seed);

/* `visit` is lent the merged state of each analysis in turn. */
struct weir_part_visitor {
    int (*visit)(void *context, const struct weir_analysis *analysis, void *part, struct weir_err *err);
    void *context;
};

/* Merges only the parts of `analysis`, and lends the result to `visitor`. */
int weir_blobs_merge_part(struct weir_blobs blobs, const struct weir_analysis *analysis,
                          struct weir_part_visitor visitor, struct weir_err *err);

/* Merges the summaries into `out`. `visitor` may be NULL. Free `out` also after a failure. */
int weir_blobs_merge(struct weir_blobs blobs, const struct weir_part_visitor *visitor,
                     struct weir_packed_summary *out, struct weir_err *err);

/*
 * Merges the summaries and reports on them, without incidents or names. If `only` is not NULL, only that
 * analysis reports. Free `out` also after a failure.
 */
int weir_blobs_report(struct weir_blobs blobs, const struct weir_analysis *only,
                      const struct weir_report_options *options, struct weir_report *out,
                      struct weir_err *err);

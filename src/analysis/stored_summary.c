#include "analysis/stored_summary.h"

#include <stdlib.h>
#include <zstd.h>

#include "analysis/totals.h"
#include "base/dynamic_array.h"
#include "base/hash.h"

#define MAGIC UINT64_C(0x6d757377) /* "wsum" */
#define EXTRAS_NAME "notes"        /* the name of the part that holds the report's extras */

enum {
    VERSION = 1,
    LARGEST_PART = 16 << 20, /* bytes, uncompressed */
    MOST_PARTS = 64,
    MERGE_ARENA_BYTES = 48 << 20, /* bytes of address space for two states of any analysis at scale 0 */
};

/* Tells hash keys apart without revealing them. */
static uint64_t key_fingerprint(uint64_t seed) {
    return XXH3_64bits_withSeed("weir", 4, seed);
}

bool weir_packed_summary_fill(struct weir_packed_summary *p, struct weir_summary *summary,
                              struct weir_report_extras *extras) {
    p->seed = summary->shape.seed;
    weir_report_extras_wire(&p->extras, extras);
    bool ok = !p->extras.bad;
    for (size_t i = 0; i < WEIR_ANALYSES; i++) {
        weir_analyses[i]->wire(summary->parts[i], &p->parts[i]);
        ok &= !p->parts[i].bad;
    }
    return ok;
}

void weir_packed_summary_free(struct weir_packed_summary *p) {
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        free(p->parts[i].data);
    free(p->extras.data);
    *p = (struct weir_packed_summary){0};
}

bool weir_packed_summary_compress(const struct weir_packed_summary *p, struct weir_wire *blob) {
    ZSTD_CCtx *zstd = ZSTD_createCCtx();
    uint8_t *frame = NULL;
    size_t capacity = 0;
    blob->bad |= !zstd || ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_checksumFlag, 1)) ||
                 ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_compressionLevel, 1));
    weir_wire_number(blob, MAGIC);
    weir_wire_number(blob, VERSION);
    weir_wire_number(blob, key_fingerprint(p->seed));
    weir_wire_number(blob, WEIR_ANALYSES + 1);
    for (size_t i = 0; i <= WEIR_ANALYSES && !blob->bad; i++) {
        const struct weir_wire *part = i < WEIR_ANALYSES ? &p->parts[i] : &p->extras;
        const char *name = i < WEIR_ANALYSES ? weir_analyses[i]->name : EXTRAS_NAME;
        blob->bad |= !WEIR_GROW(frame, capacity, ZSTD_compressBound(part->size));
        size_t n = blob->bad ? 0 : ZSTD_compress2(zstd, frame, capacity, part->data, part->size);
        blob->bad |= ZSTD_isError(n);
        weir_wire_blob(blob, weir_cur_over((const uint8_t *)name, strlen(name)));
        weir_wire_blob(blob, weir_cur_over(frame, blob->bad ? 0 : n));
    }
    free(frame);
    ZSTD_freeCCtx(zstd);
    return !blob->bad;
}

static int each_of_one(void *blob, weir_blob_fn *visit, void *visit_context, struct weir_err *err) {
    return visit(visit_context, *(struct weir_cur *)blob, err);
}

struct weir_blobs weir_blobs_of(struct weir_cur *blob, uint64_t seed) {
    return (struct weir_blobs){.each = each_of_one, .context = blob, .seed = seed};
}

int weir_summary_damaged(struct weir_err *err) {
    return weir_err_set(err, WEIR_EDAMAGED,
                        "a stored summary is damaged; report on the times before and after it");
}

int weir_part_reader_open(struct weir_part_reader *r, struct weir_cur blob, const char *name,
                          struct weir_wire *out, struct weir_err *err) {
    struct weir_wire w = weir_wire_over(blob.at, blob.left);
    *out = (struct weir_wire){0};
    if (weir_wire_number(&w, 0) != MAGIC)
        return weir_summary_damaged(err);
    if (weir_wire_number(&w, 0) > VERSION)
        return weir_err_set(err, WEIR_EFORMAT, "a stored summary is from a newer weir; upgrade this one");
    if (weir_wire_number(&w, 0) != key_fingerprint(r->seed) && !w.bad)
        return weir_err_set(err, WEIR_EFORMAT,
                            "summaries made with different hash keys cannot be merged; "
                            "give every sensor the same --key-file, and each a new store");
    for (uint64_t left = weir_wire_up_to(&w, 0, MOST_PARTS); left > 0 && !w.bad; left--) {
        struct weir_cur found = weir_wire_blob(&w, blob), frame = weir_wire_blob(&w, blob);
        if (w.bad || found.left != strlen(name) || memcmp(found.at, name, found.left) != 0)
            continue;
        unsigned long long size = ZSTD_getFrameContentSize(frame.at, frame.left);
        if (size > LARGEST_PART)
            return weir_summary_damaged(err);
        r->zstd = r->zstd ? r->zstd : ZSTD_createDCtx();
        if (!r->zstd || !WEIR_GROW(r->raw, r->capacity, size + 1))
            return weir_err_no_memory(err);
        *out = weir_wire_over(r->raw, size);
        return ZSTD_decompressDCtx(r->zstd, r->raw, size, frame.at, frame.left) == size
                   ? WEIR_OK
                   : weir_summary_damaged(err);
    }
    return w.bad ? weir_summary_damaged(err) : WEIR_OK;
}

void weir_part_reader_free(struct weir_part_reader *r) {
    ZSTD_freeDCtx(r->zstd);
    free(r->raw);
    *r = (struct weir_part_reader){r->seed};
}

int weir_part_reader_sampling(struct weir_part_reader *r, struct weir_cur blob, struct weir_sampling *sum,
                              struct weir_err *err) {
    struct weir_wire w;
    int rc = weir_part_reader_open(r, blob, weir_totals.name, &w, err);
    if (rc != WEIR_OK || !w.reading)
        return rc;
    struct weir_sampling sampling = weir_totals_read_sampling(&w);
    weir_sampling_merge(sum, &sampling);
    return w.bad ? weir_summary_damaged(err) : WEIR_OK;
}

/* The state of merging one part of many summaries. */
struct merger {
    struct weir_part_reader reader;
    const struct weir_analysis *analysis; /* NULL for the extras */
    void *sum, *next;                     /* the result so far, and the part that is being added to it */
    bool begun;                           /* `sum` holds the first summary's part */
};

static int merge_blob(void *context, struct weir_cur blob, struct weir_err *err) {
    struct merger *m = context;
    struct weir_wire w;
    int rc = weir_part_reader_open(&m->reader, blob, m->analysis ? m->analysis->name : EXTRAS_NAME, &w, err);
    if (rc != WEIR_OK || !w.reading)
        return rc;
    if (!m->analysis) {
        memset(m->next, 0, sizeof(struct weir_report_extras));
        weir_report_extras_wire(&w, m->next);
        weir_report_extras_merge(m->sum, m->next);
    } else {
        m->analysis->wire(m->begun ? m->next : m->sum, &w);
        if (m->begun && !w.bad) {
            m->analysis->merge(m->sum, m->next);
            m->analysis->reset(m->next);
        }
    }
    m->begun = true;
    return w.bad ? weir_summary_damaged(err) : WEIR_OK;
}

int weir_blobs_merge_part(struct weir_blobs blobs, const struct weir_analysis *analysis,
                          struct weir_part_visitor visitor, struct weir_err *err) {
    struct merger m = {{blobs.seed}, analysis};
    struct weir_summary_shape shape = {blobs.seed, 0};
    struct weir_arena arena;
    if (weir_arena_open(&arena, MERGE_ARENA_BYTES) == WEIR_OK) {
        weir_arena_no_huge_pages(&arena);
        m.sum = analysis ? analysis->create(&arena, &shape)
                         : weir_arena_alloc(&arena, 1, sizeof(struct weir_report_extras));
        m.next = analysis ? analysis->create(&arena, &shape)
                          : weir_arena_alloc(&arena, 1, sizeof(struct weir_report_extras));
    }
    int rc =
        m.next && !arena.exhausted ? blobs.each(blobs.context, merge_blob, &m, err) : weir_err_no_memory(err);
    if (rc == WEIR_OK)
        rc = visitor.visit(visitor.context, analysis, m.sum, err);
    weir_arena_close(&arena);
    weir_part_reader_free(&m.reader);
    return rc;
}

struct packing {
    const struct weir_part_visitor *visitor;
    struct weir_wire *to;
};

static int pack_part(void *context, const struct weir_analysis *analysis, void *part, struct weir_err *err) {
    const struct packing *p = context;
    int rc = analysis && p->visitor ? p->visitor->visit(p->visitor->context, analysis, part, err) : WEIR_OK;
    if (analysis)
        analysis->wire(part, p->to);
    else
        weir_report_extras_wire(p->to, part);
    return p->to->bad ? weir_err_no_memory(err) : rc;
}

int weir_blobs_merge(struct weir_blobs blobs, const struct weir_part_visitor *visitor,
                     struct weir_packed_summary *out, struct weir_err *err) {
    int rc = WEIR_OK;
    *out = (struct weir_packed_summary){.seed = blobs.seed};
    for (size_t i = 0; i <= WEIR_ANALYSES && rc == WEIR_OK; i++) {
        struct packing packing = {visitor, i < WEIR_ANALYSES ? &out->parts[i] : &out->extras};
        rc = weir_blobs_merge_part(blobs, i < WEIR_ANALYSES ? weir_analyses[i] : NULL,
                                   (struct weir_part_visitor){.visit = pack_part, .context = &packing}, err);
    }
    return rc;
}

struct reporting {
    const struct weir_report_options *options;
    struct weir_report *out;
};

static int report_part(void *context, const struct weir_analysis *analysis, void *part,
                       struct weir_err *err) {
    const struct reporting *r = context;
    int rc = analysis ? analysis->report(part, r->options, r->out)
                      : weir_report_extras_to_report(part, r->options->top, r->out);
    return rc == WEIR_OK ? rc : weir_err_no_memory(err);
}

int weir_blobs_report(struct weir_blobs blobs, const struct weir_analysis *only,
                      const struct weir_report_options *options, struct weir_report *out,
                      struct weir_err *err) {
    struct weir_part_visitor visitor = {.visit = report_part, .context = &(struct reporting){options, out}};
    *out = (struct weir_report){0};
    int rc = weir_blobs_merge_part(blobs, NULL, visitor, err);
    for (size_t i = 0; i < WEIR_ANALYSES && rc == WEIR_OK; i++)
        if (!only || only == weir_analyses[i])
            rc = weir_blobs_merge_part(blobs, weir_analyses[i], visitor, err);
    weir_report_widen(out);
    return rc;
}

#include "query/pass.h"

#include "base/hash.h"
#include "input/files/file_set.h"
#include "query/flow_set.h"

enum {
    BATCH = WEIR_RECORDS_PER_READ,
    RECORDS_PER_PROGRESS = 1 << 16,
};

struct pass {
    struct weir_query_result *result;
    struct weir_span span;
    struct weir_flow_set flows;
    bool by_port, by_interface, has_exporter;
    uint64_t records;
};

/* Records that lie in the period, on their way into the groups. */
struct batch {
    const struct weir_record *records;
    const struct weir_flow_origin *origins;
    size_t count;
    uint64_t hashes[BATCH];
    struct weir_group *groups[BATCH]; /* NULL for one that is not counted */
};

static void count_volumes(const struct pass *p, const struct batch *b) {
    struct weir_query_totals *totals = &p->result->totals;
    struct weir_amounts sum = totals->counted;
    const int64_t from = p->span.from, to = p->span.to;
    int64_t first = totals->first, last = totals->last;
    uint64_t sampled_bytes = 0;
    uint32_t sampling = totals->sampling;
    for (size_t i = 0; i < b->count; i++) {
        const struct weir_record *r = &b->records[i];
        struct weir_volume v =
            WEIR_LIKELY(r->first >= from && r->last < to) ? r->volume : weir_record_part(r, from, to);
        bool is_flow = r->marks & WEIR_MARK_FLOW;
        struct weir_group *g = b->groups[i];
        sum = (struct weir_amounts){sum.bytes + v.bytes, sum.packets + v.packets, sum.flows + is_flow};
        if (g)
            g->counted = (struct weir_amounts){g->counted.bytes + v.bytes, g->counted.packets + v.packets,
                                               g->counted.flows + is_flow};
        /* As an unsigned number, WEIR_NO_TIME is later than any time. */
        first = (int64_t)WEIR_MIN((uint64_t)first, (uint64_t)r->first);
        last = WEIR_MAX(last, r->last);
        sampled_bytes += r->sampling > 1 ? v.bytes : 0;
        sampling = WEIR_MAX(sampling, (uint32_t)r->sampling);
    }
    totals->counted = sum;
    totals->first = first;
    totals->last = last;
    totals->sampled_bytes += sampled_bytes;
    totals->sampling = sampling;
}

/* Packets count as one flow for each 5-tuple in a group. */
static void count_packets_flows(struct pass *p, struct batch *b) {
    struct weir_query_totals *totals = &p->result->totals;
    for (size_t i = 0; i < b->count; i++) {
        const struct weir_flow *f = &b->records[i].flow;
        if (b->records[i].marks & WEIR_MARK_FLOW || !b->groups[i])
            continue;
        struct weir_flow tuple = {f->src, f->dst, weir_field_port(f, WEIR_SRC), weir_field_port(f, WEIR_DST),
                                  f->protocol};
        b->hashes[i] = weir_hash_bytes(&tuple, sizeof tuple, b->hashes[i]);
        weir_flow_set_prefetch(&p->flows, b->hashes[i]);
    }
    for (size_t i = 0; i < b->count; i++) {
        struct weir_group *g = b->groups[i];
        if (b->records[i].marks & WEIR_MARK_FLOW || !g)
            continue;
        enum weir_novelty novelty = weir_flow_set_add(&p->flows, b->hashes[i]);
        g->counted.flows += novelty == WEIR_FLOW_NEW;
        g->unsure_flows += novelty == WEIR_FLOW_UNSURE && g->unsure_flows < UINT32_MAX;
        totals->counted.flows += novelty == WEIR_FLOW_NEW;
        totals->unsure_flows += novelty == WEIR_FLOW_UNSURE;
    }
}

static void note_other_ports(struct weir_query_result *r, const struct batch *b) {
    for (const struct weir_record *record = b->records; record < b->records + b->count; record++)
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST && !weir_flow_has_tcpdump_ports(&record->flow);
             side++) {
            uint16_t port = weir_field_port(&record->flow, side);
            r->other_ports[side][port / 64] |= UINT64_C(1) << port % 64;
        }
}

/* An interface has a name only together with its exporter. */
static void note_exporters(struct pass *p, const struct batch *b) {
    struct weir_query_totals *totals = &p->result->totals;
    if (!p->has_exporter)
        totals->exporter = b->origins->exporter;
    p->has_exporter = true;
    for (size_t i = 0; i < b->count && !totals->has_several_exporters; i++)
        totals->has_several_exporters = !weir_addr_equal(totals->exporter, b->origins[i].exporter);
}

static void count_series(const struct pass *p, const struct batch *b) {
    struct weir_query_result *r = p->result;
    for (size_t i = 0; i < b->count; i++)
        if (weir_record_overlaps(&b->records[i], WEIR_MAX(p->span.from, r->series.start), p->span.to))
            weir_query_series_add(&r->series,
                                  b->groups[i] ? weir_group_index(&r->groups, b->groups[i]) : r->groups.count,
                                  &b->records[i], WEIR_MAX(p->span.from, r->series.start), p->span.to);
}

static void count_batch(struct pass *p, const struct weir_record *records,
                        const struct weir_flow_origin *origins, size_t n) {
    struct weir_query_result *r = p->result;
    uint64_t keys[BATCH * WEIR_MAX_KEY_WORDS], flows = r->totals.counted.flows;
    struct batch b;
    b.records = records;
    b.origins = origins;
    b.count = n;
    weir_keys_pack(&r->query->keys, &r->lookups, records, origins, n, keys);
    weir_group_table_find(&r->groups, keys, n, b.hashes, b.groups);
    count_volumes(p, &b);
    if (r->totals.counted.flows - flows < n)
        count_packets_flows(p, &b);
    if (p->by_port)
        note_other_ports(r, &b);
    if (p->by_interface)
        note_exporters(p, &b);
    if (r->series.points)
        count_series(p, &b);
}

/* Counts those of at most BATCH records that lie in the period. `origins` may be NULL. */
static void count(struct pass *p, const struct weir_record *records, const struct weir_flow_origin *origins,
                  size_t n) {
    static const struct weir_flow_origin none[BATCH];
    struct weir_record selected[BATCH];
    struct weir_flow_origin selected_origins[BATCH];
    size_t inside = 0;
    origins = origins ? origins : none;
    for (size_t i = 0; i < n; i++)
        inside += weir_record_overlaps(&records[i], p->span.from, p->span.to);
    if (inside == n) {
        count_batch(p, records, origins, n);
        return;
    }
    inside = 0;
    for (size_t i = 0; i < n; i++)
        if (weir_record_overlaps(&records[i], p->span.from, p->span.to)) {
            selected[inside] = records[i];
            selected_origins[inside++] = origins[i];
        }
    if (inside)
        count_batch(p, selected, selected_origins, inside);
}

static int read_files(struct pass *p, struct weir_paths *paths) {
    struct weir_query_result *r = p->result;
    struct weir_file_set *files;
    const struct weir_record *records;
    if (weir_file_set_open(&files, paths, &r->reading) != WEIR_OK)
        return WEIR_ENOMEM;
    for (size_t n = weir_file_set_read(files, &records); n > 0; n = weir_file_set_read(files, &records)) {
        const struct weir_flow_origin *origins = weir_file_set_origins(files);
        for (size_t i = 0; i < n; i += BATCH)
            count(p, records + i, origins ? origins + i : NULL, WEIR_MIN(n - i, BATCH));
        p->records += n;
        if (r->query->progress && p->records % RECORDS_PER_PROGRESS < n)
            r->query->progress(weir_file_set_status(files).position, weir_file_set_status(files).size,
                               p->records);
    }
    struct weir_file_set_status status = weir_file_set_status(files);
    weir_losses_add(&r->totals.losses, &status.losses, &(struct weir_losses){0});
    r->totals.files_read += status.readable;
    r->totals.has_flows |= status.flows;
    weir_file_set_close(files);
    return WEIR_OK;
}

int weir_query_pass(struct weir_query_result *r, struct weir_file_selection *files, struct weir_span span,
                    size_t flow_set_bytes) {
    struct pass p = {r, span, .by_port = weir_keys_find(&r->query->keys, WEIR_KEY_PORT),
                     .by_interface = weir_keys_find(&r->query->keys, WEIR_KEY_INTERFACE)};
    struct weir_query_totals *totals = &r->totals;
    *totals = (struct weir_query_totals){.first = WEIR_NO_TIME, .last = WEIR_NO_TIME};
    int rc = weir_flow_set_open(&p.flows, flow_set_bytes) ? WEIR_OK : WEIR_ENOMEM;
    for (size_t exports = 0; exports < WEIR_LEN(files->paths); exports++) {
        r->reading.exports = exports;
        rc = rc ? rc : read_files(&p, &files->paths[exports]);
    }
    weir_flow_set_close(&p.flows);
    if (totals->last != WEIR_NO_TIME) {
        totals->first = WEIR_MAX(totals->first, span.from);
        totals->last = WEIR_MIN(totals->last, span.to);
    }
    return rc;
}

#include "store/archive/search.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/hash.h"
#include "base/keyset.h"
#include "input/files/file_set.h"
#include "input/flowlog/values.h"
#include "input/packet/pcap_writer.h"
#include "store/archive/file_selection.h"

struct search_run {
    const struct weir_search *search;
    struct weir_read_options options;
    struct weir_search_result *found;
    struct weir_keyset keys; /* of found->flows, in the same order */
    size_t capacity;         /* of found->flows */
    uint64_t frames;         /* written to the pcap file */
};

bool weir_search_parse(const char *text, struct weir_search *out) {
    struct weir_addr host;
    uint16_t port = 0;
    out->port = -1;
    if (weir_prefix_parse(text, &out->hosts))
        return true;
    if (!strchr(text, ':') || !weir_value_address(text, &host, &port))
        return false;
    out->hosts = weir_prefix_host(host);
    out->port = port ? port : -1;
    return true;
}

static bool endpoint_matches(const struct weir_search *s, const struct weir_flow *f, struct weir_addr host,
                             uint16_t port) {
    return weir_prefix_contains(s->hosts, host) &&
           (s->port < 0 || (f->transport == WEIR_HAS_PORTS && port == s->port));
}

static bool matches(const struct weir_search *s, const struct weir_record *r) {
    const struct weir_flow *f = &r->flow;
    return (endpoint_matches(s, f, f->src, f->src_port) || endpoint_matches(s, f, f->dst, f->dst_port)) &&
           WEIR_MAX(r->last, 0) >= s->span.from && r->first < s->span.to;
}

static void write_packet(void *context, const struct weir_frame *frame, const struct weir_layers *layers,
                         const struct weir_record *r) {
    struct search_run *run = context;
    if (matches(run->search, r)) {
        weir_pcap_write_frame(run->search->packets, frame, layers, UINT32_MAX);
        run->frames++;
    }
}

/* Adds a matching record to the result. Packets of one 5-tuple fold into a flow; flow records stay apart. */
static void add_match(struct search_run *run, const struct weir_record *r,
                      const struct weir_flow_origin *origin) {
    struct weir_search_result *found = run->found;
    uint64_t key =
        weir_hash_bytes(&r->flow, sizeof r->flow, r->marks & WEIR_MARK_FLOW ? found->count + 1 : 0);
    uint32_t at = weir_keyset_find(&run->keys, key);
    weir_volume_add(&found->volume, r->volume);
    found->without_packets++;
    if (at != WEIR_ABSENT) {
        weir_record_merge(&found->flows[at].record, r);
    } else if (!weir_keyset_full(&run->keys) && WEIR_GROW(found->flows, run->capacity, found->count + 1)) {
        weir_keyset_add(&run->keys, key);
        found->flows[found->count++] = (struct weir_found_flow){*r, *origin};
    } else {
        found->omitted++;
    }
}

static bool may_match(void *context, struct weir_index_entry *entry) {
    return weir_index_entry_may_have(entry, ((const struct search_run *)context)->search->hosts);
}

static int read_paths(struct search_run *run, struct weir_paths *paths, bool exports) {
    struct weir_file_set *files;
    const struct weir_record *records;
    run->options.exports = exports;
    if (weir_file_set_open(&files, paths, &run->options) != WEIR_OK)
        return WEIR_ENOMEM;
    for (size_t n = weir_file_set_read(files, &records); n > 0; n = weir_file_set_read(files, &records)) {
        const struct weir_flow_origin *origins = weir_file_set_origins(files);
        for (size_t i = 0; i < n; i++)
            if (matches(run->search, &records[i]))
                add_match(run, &records[i], origins ? &origins[i] : &(struct weir_flow_origin){0});
    }
    weir_file_set_close(files);
    return WEIR_OK;
}

static int by_start(const void *a, const void *b) {
    const struct weir_record *x = &((const struct weir_found_flow *)a)->record,
                             *y = &((const struct weir_found_flow *)b)->record;
    int order = x->first != y->first ? WEIR_CMP(x->first, y->first) : x->is_reply - y->is_reply;
    return order ? order : memcmp(&x->flow, &y->flow, sizeof x->flow);
}

int weir_search_run(const struct weir_history *stores, const struct weir_search *search,
                    const struct weir_read_options *options, struct weir_search_result *out,
                    struct weir_err *err) {
    struct search_run run = {.search = search, .options = *options, .found = out};
    struct weir_file_selection files;
    struct weir_arena arena;
    uint32_t max_flows = (uint32_t)WEIR_MIN(search->max_flows, WEIR_KEYSET_MAX);
    *out = (struct weir_search_result){0};
    if (!weir_keyset_open(&run.keys, &arena, max_flows))
        return weir_err_no_memory(err);
    run.options.skips_profiles = true;
    run.options.tap = (struct weir_frame_tap){search->packets ? write_packet : NULL, &run};
    int rc = weir_file_selection_list(
        &files, stores, (struct weir_file_criteria){search->span, may_match, &run}, options, err);
    bool ok = read_paths(&run, &files.paths[0], false) == WEIR_OK &&
              read_paths(&run, &files.paths[1], true) == WEIR_OK;
    out->files_total = files.total;
    out->files_opened = files.paths[0].count + files.paths[1].count;
    if (out->flows)
        qsort(out->flows, out->count, sizeof *out->flows, by_start);
    out->without_packets -= WEIR_MIN(run.frames, out->without_packets);
    weir_file_selection_free(&files);
    weir_arena_close(&arena);
    return ok ? rc : weir_err_no_memory(err);
}

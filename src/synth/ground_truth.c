#include "synth/ground_truth.h"

#include <jansson.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "model/port_names.h"

enum {
    LISTED = 200, /* rows in each ranking */
    MIN_SERVICE_CONNECTIONS = 2,
};

struct weir_true_flow {
    struct weir_flow flow;
    struct weir_volume volume;
    bool served; /* from the server of a two-way connection */
};

int weir_truth_add(void *truth, const struct weir_session *s) {
    struct weir_truth *t = truth;
    if (!WEIR_GROW(t->flows, t->capacity, t->count + 2))
        return WEIR_ENOMEM;
    if (s->sent[0].packets)
        t->flows[t->count++] = (struct weir_true_flow){s->flow, s->sent[0], false};
    if (s->sent[1].packets)
        t->flows[t->count++] =
            (struct weir_true_flow){weir_session_flow(s, 1), s->sent[1],
                                    s->script <= WEIR_UDP_TRANSFER && s->established[0] && s->established[1]};
    return WEIR_OK;
}

void weir_truth_free(struct weir_truth *t) {
    free(t->flows);
    *t = (struct weir_truth){0};
}

/* The comparators below take pointers to struct weir_true_flow. */
static const struct weir_flow *flow_of(const struct weir_true_flow *entry) {
    return &entry->flow;
}

static int by_pair(const void *a, const void *b) {
    const struct weir_flow *x = flow_of(a), *y = flow_of(b);
    int order = weir_addr_compare(x->src, y->src);
    return order ? order : weir_addr_compare(x->dst, y->dst);
}

static int by_endpoint(const void *a, const void *b) {
    const struct weir_flow *x = flow_of(a), *y = flow_of(b);
    int order = weir_addr_compare(x->src, y->src);
    return order ? order : WEIR_CMP(x->protocol << 16 | x->src_port, y->protocol << 16 | y->src_port);
}

static int by_flow(const void *a, const void *b) {
    const struct weir_flow *x = flow_of(a), *y = flow_of(b);
    int order = by_endpoint(a, b);
    order = order ? order : weir_addr_compare(x->dst, y->dst);
    return order ? order : WEIR_CMP(x->dst_port, y->dst_port);
}

static void sort_flows(struct weir_truth *t, int (*order)(const void *, const void *)) {
    if (t->flows)
        qsort(t->flows, t->count, sizeof *t->flows, order);
}

/* Joins the sessions that shared a 5-tuple. */
static void join_flows(struct weir_truth *t) {
    size_t kept = 0;
    sort_flows(t, by_flow);
    for (size_t i = 0; i < t->count; i++) {
        if (kept > 0 && by_flow(&t->flows[kept - 1], &t->flows[i]) == 0) {
            weir_volume_add(&t->flows[kept - 1].volume, t->flows[i].volume);
            t->flows[kept - 1].served |= t->flows[i].served;
        } else {
            t->flows[kept++] = t->flows[i];
        }
    }
    t->count = kept;
}

/* The flows must be sorted with by_flow. */
static json_t *services_json(const struct weir_truth *t) {
    json_t *services = json_array();
    for (size_t i = 0, end; i < t->count; i = end) {
        const struct weir_flow *f = &t->flows[i].flow;
        char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
        json_int_t connections = 0;
        for (end = i; end < t->count && by_endpoint(&t->flows[i], &t->flows[end]) == 0; end++)
            connections += t->flows[end].served;
        if (connections >= MIN_SERVICE_CONNECTIONS)
            json_array_append_new(services, json_pack("{sssisssI}", "address",
                                                      weir_addr_format(f->src, address), "port", f->src_port,
                                                      "protocol", weir_protocol_format(f->protocol, protocol),
                                                      "connections", connections));
    }
    return services;
}

struct ranking {
    struct ranked {
        struct weir_addr host;
        uint64_t value;
    } rows[LISTED + 1]; /* largest first */
};

static void rank(struct ranking *r, struct weir_addr host, uint64_t value) {
    size_t at = LISTED;
    for (; at > 0 && r->rows[at - 1].value < value; at--)
        r->rows[at] = r->rows[at - 1];
    r->rows[at] = (struct ranked){host, value};
}

static json_t *ranking_json(const struct ranking *r) {
    json_t *rows = json_array();
    char key[WEIR_ADDR_TEXT];
    for (const struct ranked *row = r->rows; row < r->rows + LISTED && row->value; row++)
        json_array_append_new(rows, json_pack("{sssI}", "key", weir_addr_format(row->host, key), "value",
                                              (json_int_t)row->value));
    return rows;
}

/* The totals and rankings of all sources, or of all destinations. */
struct side {
    uint64_t hosts;
    struct weir_volume total;
    struct ranking bytes, packets, peers;
};

static void count_sources(struct weir_truth *t, struct side *side) {
    sort_flows(t, by_pair);
    for (size_t i = 0, end; i < t->count; i = end) {
        struct weir_addr host = t->flows[i].flow.src;
        struct weir_volume volume = {0};
        uint64_t peers = 0;
        for (end = i; end < t->count && weir_addr_equal(t->flows[end].flow.src, host); end++) {
            weir_volume_add(&volume, t->flows[end].volume);
            peers += end == i || by_pair(&t->flows[end - 1], &t->flows[end]) != 0;
        }
        side->hosts++;
        weir_volume_add(&side->total, volume);
        rank(&side->bytes, host, volume.bytes);
        rank(&side->packets, host, volume.packets);
        rank(&side->peers, host, peers);
    }
}

static json_t *top_json(const struct side *side) {
    return json_pack("{soso}", "bytes", ranking_json(&side->bytes), "packets", ranking_json(&side->packets));
}

static json_t *incidents_json(const struct weir_plan *plan) {
    json_t *incidents = json_array();
    char subject[WEIR_ADDR_TEXT], start[WEIR_TIME_TEXT], end[WEIR_TIME_TEXT];
    for (const struct weir_actor *a = plan->actors; a < plan->actors + plan->count; a++)
        if (a->label.kind)
            json_array_append_new(
                incidents,
                json_pack("{sssssssssssf}", "kind", a->label.kind, "subject",
                          weir_prefix_format_short(a->label.subject, subject), "vector", a->label.vector,
                          "start", weir_time_format(WEIR_SYNTH_START + (int64_t)(a->from * 1e9), start),
                          "end",
                          weir_time_format(
                              WEIR_SYNTH_START + (int64_t)fmin(a->until * 1e9, (double)plan->duration), end),
                          "pps", a->label.pps));
    return incidents;
}

static int write_and_free(json_t *root, FILE *out) {
    bool ok = root && (json_dumpf(root, out, JSON_COMPACT) == 0 || ferror(out));
    json_decref(root);
    fputc('\n', out);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}

int weir_truth_write_labels(const struct weir_plan *plan, FILE *out) {
    return write_and_free(
        json_pack("{sbssso}", "synthetic", true, "scenario", plan->name, "incidents", incidents_json(plan)),
        out);
}

int weir_truth_write(struct weir_truth *t, const struct weir_plan *plan, FILE *out) {
    struct side src = {0}, dst = {0};
    join_flows(t);
    json_t *services = services_json(t);
    count_sources(t, &src);
    /* The destinations are the sources of the reversed flows. */
    for (size_t i = 0; i < t->count; i++)
        t->flows[i].flow = weir_flow_reversed(t->flows[i].flow);
    count_sources(t, &dst);
    json_t *root = json_pack(
        "{sbsss{sIsIsIsIsI}s{soso}s{soso}soso}", "synthetic", true, "scenario", plan->name, "totals",
        "packets", (json_int_t)src.total.packets, "bytes", (json_int_t)src.total.bytes, "flows",
        (json_int_t)t->count, "sources", (json_int_t)src.hosts, "destinations", (json_int_t)dst.hosts, "top",
        "src", top_json(&src), "dst", top_json(&dst), "spreaders", "fan_out", ranking_json(&src.peers),
        "fan_in", ranking_json(&dst.peers), "services", services, "incidents", incidents_json(plan));
    return write_and_free(root, out);
}

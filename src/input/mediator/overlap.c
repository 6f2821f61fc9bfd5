#include "input/mediator/overlap.h"

#include <stdlib.h>

#include "base/hash.h"

#define LEAST_SHARE 0.02 /* of an exporter's flows; below it, a change of routes may be the cause */

enum {
    SAME_TIME = 120,     /* seconds between the ends of two reports of one flow, at most */
    WATCH_SECONDS = 600, /* for which a flow keeps its place; an archive holds five minutes of one exporter */
    LEAST_REPEATED = 3,
    MAX_WARNINGS = 8,
};

static void update_share(struct weir_exporter_habits *e) {
    double share = (double)e->repeated / (double)e->watched;
    e->stats->overlap = e->repeated >= LEAST_REPEATED && share >= LEAST_SHARE ? share : 0;
}

static void count_repeat(struct weir_overlap *o, const struct weir_first_reporter *first,
                         struct weir_addr second, const struct weir_notices *notices) {
    struct weir_exporter_habits *e = first->exporter;
    char a[WEIR_ADDR_TEXT], b[WEIR_ADDR_TEXT];
    e->repeated++;
    e->stats->overlaps_with = second;
    update_share(e);
    if (e->stats->overlap == 0 || e->warned_of_overlap || o->warnings == MAX_WARNINGS)
        return;
    e->warned_of_overlap = true;
    o->warnings++;
    weir_addr_format(first->address, a);
    if (weir_addr_equal(first->address, second))
        weir_warn(notices,
                  "exporter %s reports the same flows in two formats or domains, so they count twice; "
                  "send only one of them",
                  a);
    else
        weir_warn(
            notices,
            "exporters %s and %s report the same flows, so those count twice; --boundary ADDR=IFINDEX,... "
            "names the interfaces that count",
            a, weir_addr_format(second, b));
}

static uint64_t hash_of(const struct weir_flow *flow) {
    uint64_t ports =
        weir_protocol_has_ports(flow->protocol) ? (uint64_t)flow->src_port << 16 | flow->dst_port : 0;
    return weir_hash_hosts(flow->src, flow->dst, ports << 8 | flow->protocol);
}

void weir_overlap_prefetch(const struct weir_overlap *o, const struct weir_flow *flow) {
    weir_prefetch(&o->flows[hash_of(flow) % WEIR_WATCHED_FLOWS]);
}

void weir_overlap_add(struct weir_overlap *o, const struct weir_exported_flow *f, uint64_t device,
                      const struct weir_notices *notices) {
    const struct weir_record *r = f->pair;
    const struct weir_flow *flow = &r->flow;
    /* Separate sites have the same multicast and broadcast flows. */
    if (weir_addr_is_group(flow->dst) || r->last < 0)
        return;
    uint64_t hash = hash_of(flow);
    struct weir_watched_flow now = {(uint32_t)(hash >> 32), (uint32_t)device,
                                    (uint32_t)(r->last / WEIR_SECOND)};
    size_t at = hash % WEIR_WATCHED_FLOWS;
    struct weir_watched_flow *old = &o->flows[at];
    int64_t age = llabs((int64_t)now.second - old->second);
    if (!old->tag || age > WATCH_SECONDS) {
        *old = now;
        o->reporters[at] = (struct weir_first_reporter){f->exporter, f->origin.exporter};
        f->exporter->watched++;
        update_share(f->exporter);
    } else if (old->tag == now.tag && old->device != now.device && age <= SAME_TIME && !old->is_repeated) {
        old->is_repeated = true;
        count_repeat(o, &o->reporters[at], f->origin.exporter, notices);
    }
}

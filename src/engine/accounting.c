#include "engine/accounting.h"

#include <string.h>

#include "analysis/top_as.h"

#define ROLL_UP (300 * WEIR_SECOND)

void weir_accounting_init(struct weir_accounting *a, struct weir_arena *arena,
                          const struct weir_summary *summary) {
    *a = (struct weir_accounting){.accounts = weir_summary_part(summary, &weir_accounts),
                                  .top_as = weir_summary_part(summary, &weir_top_as)};
    a->by_name = weir_arena_alloc(arena, 1 + WEIR_MAX_NAMES, sizeof *a->by_name);
    a->geo = weir_arena_alloc(arena, 1, sizeof *a->geo);
    a->as_sums = weir_arena_alloc(arena, 2, sizeof *a->as_sums);
    weir_link_table_init(&a->links, arena, summary->shape.seed);
}

static bool has_geo(const struct weir_accounting *a) {
    return a->labels && a->labels->database_count > 0;
}

static const struct weir_networks *networks_of(const struct weir_accounting *a) {
    return a->labels && a->labels->networks.count > 0 ? &a->labels->networks : NULL;
}

void weir_accounting_set_labels(struct weir_accounting *a, const struct weir_labels *labels, int64_t now) {
    if (a->labels)
        weir_accounting_flush(a, now, (struct weir_volume){0});
    if (has_geo(a))
        memset(a->geo, 0, sizeof *a->geo);
    a->labels = labels;
    a->listed_in = 0;
}

void weir_accounting_identify(struct weir_accounting *a, const struct weir_record *records,
                              const struct weir_flow_origin *origins, size_t n, struct weir_origin_ids *ids) {
    if (!origins)
        memset(ids, 0, n * sizeof *ids);
    for (size_t i = 0; origins && i < n; i++) {
        const struct weir_flow_origin *o = &origins[i];
        ids[i] = (struct weir_origin_ids){.as = {o->src_as, o->dst_as}};
        if (!o->in_if && !o->out_if && weir_addr_is_none(o->exporter))
            continue;
        ids[i].in_link = weir_link_table_expect(&a->links, &o->exporter, o->in_if, &records[i].volume);
        ids[i].out_link = weir_link_table_expect(&a->links, &o->exporter, o->out_if, &records[i].volume);
    }
    for (size_t i = 0; has_geo(a) && i < n; i++) {
        if (!ids[i].as[WEIR_SRC])
            ids[i].as[WEIR_SRC] = weir_as_of(a->geo, a->labels, records[i].flow.src);
        if (!ids[i].as[WEIR_DST])
            ids[i].as[WEIR_DST] = weir_as_of(a->geo, a->labels, records[i].flow.dst);
    }
}

static void vote(struct weir_accounting *a, enum weir_side side, struct weir_as_sum *sum) {
    if (sum->as)
        weir_top_as_add(a->top_as, side, sum->as, sum->volume);
    *sum = (struct weir_as_sum){0};
}

WEIR_INLINE void add_as(struct weir_accounting *a, enum weir_side side, uint32_t as,
                        struct weir_volume volume) {
    struct weir_as_sum *sum = &a->as_sums[side][(as * UINT32_C(0x9e3779b1) >> 16) % WEIR_AS_SUMS];
    if (WEIR_UNLIKELY(sum->as != as)) {
        vote(a, side, sum);
        sum->as = as;
        a->has_as_sums = true;
    }
    weir_volume_add(&sum->volume, volume);
}

void weir_accounting_add_flows(struct weir_accounting *a, const struct weir_record *records,
                               const struct weir_origin_ids *ids, size_t n) {
    for (size_t i = 0; i < n; i++) {
        weir_link_table_count(&a->links, ids[i].in_link, ids[i].out_link, records[i].volume);
        add_as(a, WEIR_SRC, ids[i].as[WEIR_SRC], records[i].volume);
        add_as(a, WEIR_DST, ids[i].as[WEIR_DST], records[i].volume);
    }
}

static struct weir_in_out *counter_of(struct weir_accounting *a, const struct weir_network *network) {
    return &a->by_name[network && network->name_number <= WEIR_MAX_NAMES ? network->name_number : 0];
}

void weir_accounting_add_batch(struct weir_accounting *a, const struct weir_batch *batch, bool are_packets) {
    const struct weir_networks *networks = networks_of(a);
    const struct weir_record *end = batch->records + batch->count;
    for (const struct weir_record *r = batch->records; networks && r < end; r++) {
        const struct weir_network *src = weir_networks_find_addr(networks, r->flow.src),
                                  *dst = weir_networks_find_addr(networks, r->flow.dst);
        weir_volume_add(&counter_of(a, src)->out, r->volume);
        weir_volume_add(&counter_of(a, dst)->in, r->volume);
        weir_volume_add(&a->sides[src != NULL][dst != NULL], r->volume);
    }
    for (const struct weir_record *r = batch->records; are_packets && has_geo(a) && r < end; r++) {
        if (end - r > WEIR_LOOKAHEAD)
            weir_as_prefetch(a->labels, r[WEIR_LOOKAHEAD].flow.src); /* sources are what gets spoofed */
        add_as(a, WEIR_SRC, weir_as_of(a->geo, a->labels, r->flow.src), r->volume);
        add_as(a, WEIR_DST, weir_as_of(a->geo, a->labels, r->flow.dst), r->volume);
    }
}

static void put(struct weir_accounting *a, enum weir_account_kind kind, struct weir_in_out traffic) {
    weir_account_table_add(a->accounts, &(struct weir_account){.kind = kind, .traffic = traffic});
}

static void flush_networks(struct weir_accounting *a, const struct weir_networks *networks, int64_t now) {
    size_t count = WEIR_MIN(networks->name_count, WEIR_MAX_NAMES);
    bool lists_idle = count <= WEIR_NAMES_ALWAYS_LISTED || a->listed_in != now / ROLL_UP + 1;
    a->listed_in = now / ROLL_UP + 1;
    put(a, WEIR_OF_EDGE, (struct weir_in_out){a->sides[false][true], a->sides[true][false]});
    put(a, WEIR_OF_INSIDE, (struct weir_in_out){a->sides[true][true]});
    put(a, WEIR_OF_OUTSIDE, (struct weir_in_out){a->sides[false][false]});
    for (size_t i = 0; i < count; i++) {
        if (!lists_idle && weir_in_out_is_empty(&a->by_name[1 + i]))
            continue;
        struct weir_account account = {.kind = WEIR_OF_NETWORK, .traffic = a->by_name[1 + i]};
        memcpy(account.name, networks->names[i], sizeof account.name);
        weir_account_table_add(a->accounts, &account);
    }
    a->accounts->omitted += networks->name_count - count;
    memset(a->by_name, 0, (1 + count) * sizeof *a->by_name);
    memset(a->sides, 0, sizeof a->sides);
}

static void flush_links(struct weir_accounting *a) {
    for (uint32_t number = WEIR_NO_LINK + 1; number < a->links.end; number++) {
        struct weir_link_counter *c = &a->links.counters[number];
        if (weir_in_out_is_empty(&c->traffic))
            continue;
        struct weir_account interface = {c->link, WEIR_OF_INTERFACE, .traffic = c->traffic};
        if (!weir_interface_names_get(a->labels ? a->labels->interfaces : NULL, c->link, interface.name))
            weir_interface_names_get(a->exported_names, c->link, interface.name);
        weir_account_table_add(a->accounts,
                               &(struct weir_account){{c->link.exporter},
                                                      WEIR_OF_EXPORTER,
                                                      .traffic = {c->traffic.in, c->traffic.in}});
        weir_account_table_add(a->accounts, &interface);
        c->traffic = (struct weir_in_out){0};
    }
    a->accounts->omitted += a->links.refused;
    a->links.refused = 0;
    weir_link_table_recycle(&a->links);
}

void weir_accounting_flush(struct weir_accounting *a, int64_t now, struct weir_volume all) {
    put(a, WEIR_OF_ALL, (struct weir_in_out){all});
    if (networks_of(a))
        flush_networks(a, networks_of(a), now);
    flush_links(a);
    for (enum weir_side side = WEIR_SRC; a->has_as_sums && side <= WEIR_DST; side++)
        for (size_t i = 0; i < WEIR_AS_SUMS; i++)
            vote(a, side, &a->as_sums[side][i]);
    a->has_as_sums = false;
}

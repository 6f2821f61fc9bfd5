#include "input/mediator/mediator.h"

#include <inttypes.h>
#include <string.h>

#include "base/hash.h"
#include "input/mediator/firewall_events.h"
#include "input/mediator/metering.h"
#include "input/mediator/nat.h"
#include "input/mediator/out_counters.h"
#include "input/mediator/overlap.h"
#include "input/mediator/profiler.h"
#include "input/packet/flow_to_record.h"

enum {
    ARENA_BYTES = 4 << 20, /* of address space; only the pages that are used take memory */
    NAMED_EXPORTERS = 4096,
};

struct weir_mediator {
    struct weir_arena arena; /* holds this struct too */
    const struct weir_mediator_options *options;
    struct weir_notices notices;
    int64_t hold, now;
    struct weir_exporter unnamed_stats;
    struct weir_exporter_habits unnamed; /* for flows whose input has no exporters */
    bool boundary_matched[WEIR_EXPORTER_VALUES], nat_matched[WEIR_EXPORTER_VALUES];
    struct weir_keyset named; /* the exporters that a table's rows name; it indexes `names` */
    struct weir_addr names[NAMED_EXPORTERS];
    struct {
        const struct weir_exporter_habits *exporter;
        struct weir_addr address;
        uint64_t device;
    } latest; /* the exporter of the previous flow */
    struct weir_nat nat;
    struct weir_metering metering;
    struct weir_overlap overlap;
    struct weir_profiler profiler;
    struct weir_recent_flows connections; /* of firewalls */
    size_t first, count;                  /* of the ring `held` */
    struct weir_exported_flow held[WEIR_HELD_FLOWS];
};

static bool parse_nat_fields(const char *text, uint32_t *fields) {
    for (*fields = 0; *fields < WEIR_NAT_CHOICES; ++*fields)
        if (strcmp(text, weir_nat_fields_name(*fields)) == 0)
            return true;
    return false;
}

bool weir_nat_choices_parse(const char *text, struct weir_exporter_values *out) {
    return weir_exporter_values_parse(text, parse_nat_fields, out);
}

struct weir_mediator *weir_mediator_new(const struct weir_mediator_options *options, int64_t hold,
                                        struct weir_notices notices) {
    struct weir_arena arena;
    if (weir_arena_open(&arena, ARENA_BYTES) != WEIR_OK)
        return NULL;
    weir_arena_no_huge_pages(&arena);
    struct weir_mediator *m = weir_arena_alloc(&arena, 1, sizeof *m);
    if (m) {
        weir_keyset_init(&m->named, &arena, NAMED_EXPORTERS);
        weir_nat_init(&m->nat, &arena);
        weir_metering_init(&m->metering, &arena);
    }
    if (!m || arena.exhausted) {
        weir_arena_close(&arena);
        return NULL;
    }
    m->arena = arena;
    m->options = options;
    m->notices = notices;
    m->hold = hold;
    m->unnamed.stats = &m->unnamed_stats;
    return m;
}

void weir_mediator_free(struct weir_mediator *m) {
    if (!m)
        return;
    weir_recent_flows_free(&m->connections);
    struct weir_arena arena = m->arena;
    weir_arena_close(&arena);
}

/* The observation domains of one address are the line cards of one router. In a file they may be routers. */
static uint64_t device_of(const struct weir_exported_flow *f) {
    const struct weir_exporter *e = f->exporter->stats;
    struct weir_addr a = f->origin.exporter;
    return weir_hash_addr(a, (uint64_t)e->format << 32 | (weir_addr_is_none(a) ? e->domain : 0));
}

static bool crosses_boundary(struct weir_mediator *m, const struct weir_flow_origin *o) {
    const struct weir_exporter_values *boundary = &m->options->boundary;
    bool crosses = false;
    for (size_t i = 0; i < boundary->count; i++) {
        const struct weir_exporter_value *v = &boundary->items[i];
        if ((!v->value || v->value == o->in_if || v->value == o->out_if) &&
            weir_exporter_value_applies(v, o->exporter))
            crosses = m->boundary_matched[i] = true;
    }
    return crosses;
}

static enum weir_nat_fields chosen_nat_fields(struct weir_mediator *m, struct weir_addr exporter) {
    const struct weir_exporter_values *choices = &m->options->nat;
    for (size_t i = 0; i < choices->count; i++)
        m->nat_matched[i] |= weir_exporter_value_applies(&choices->items[i], exporter);
    return weir_exporter_values_find(choices, exporter);
}

WEIR_NOINLINE static size_t append_pair(struct weir_exported_flow *f, struct weir_flow_buffer *out,
                                        struct weir_losses *losses) {
    size_t n = weir_flow_finish_pair(f->pair, f->provided, losses);
    for (const struct weir_record *r = f->pair; r < f->pair + n; r++) {
        out->origins[out->count] = r->is_reply ? weir_flow_origin_reversed(&f->origin) : f->origin;
        out->records[out->count++] = *r;
    }
    return n;
}

/*
 * Returns the number of records. A single record is finished after it is copied, as copying a record whose
 * small members were just written stalls the processor.
 */
static size_t append(struct weir_exported_flow *f, struct weir_flow_buffer *out, struct weir_losses *losses) {
    if (!f->is_packet && weir_flow_has_reply(f->pair, f->provided))
        return append_pair(f, out, losses);
    struct weir_record *r = &out->records[out->count];
    *r = f->pair[0];
    enum weir_skip verdict = f->is_packet ? WEIR_KEEP : weir_flow_finish(r, f->provided);
    if (WEIR_UNLIKELY(verdict != WEIR_KEEP)) {
        losses->skipped[verdict]++;
        return 0;
    }
    out->origins[out->count++] = f->origin;
    return 1;
}

/* Counts a flow or leaves it out. Returns false if it has to wait. */
static bool judge(struct weir_mediator *m, struct weir_exported_flow *f, uint64_t device, bool forced,
                  struct weir_flow_buffer *out, struct weir_losses *losses) {
    if (f->second != WEIR_SECOND_REPLY && weir_out_counters_resolve(f, forced) == WEIR_UNDECIDED)
        return false;
    enum weir_decision metering = WEIR_DECIDED;
    if (f->origin.direction == WEIR_EGRESS && !m->options->keep_duplicates && !f->is_mediated)
        metering = weir_metering_resolve(&m->metering, f, device, forced);
    if (metering == WEIR_LEFT_OUT) {
        f->exporter->stats->metered_twice++;
        losses->skipped[WEIR_SKIP_METERED_TWICE]++;
        return true;
    }
    if (metering == WEIR_UNDECIDED ||
        (weir_translation_is_present(&f->nat) &&
         weir_nat_resolve(&m->nat, f, device, chosen_nat_fields(m, f->origin.exporter), forced) ==
             WEIR_UNDECIDED))
        return false;
    if (f->exporter != &m->unnamed || !weir_addr_is_none(f->origin.exporter))
        weir_overlap_add(&m->overlap, f, device, &m->notices);
    size_t records = append(f, out, losses);
    if (records > 0 && f->exporter != &m->unnamed)
        weir_profiler_add(&m->profiler, f, out->records + out->count - records, records, device);
    return true;
}

static bool release_oldest(struct weir_mediator *m, bool forced, struct weir_flow_buffer *out,
                           struct weir_losses *losses) {
    struct weir_exported_flow *f = &m->held[m->first];
    if (!judge(m, f, device_of(f), forced, out, losses))
        return false;
    m->count--;
    m->first = m->count ? (m->first + 1) % WEIR_HELD_FLOWS : 0; /* from the front, to touch few pages */
    return true;
}

static void note_name(struct weir_mediator *m, struct weir_addr exporter) {
    uint64_t key = weir_hash_addr(exporter, 0);
    if (!weir_keyset_full(&m->named) && weir_keyset_find(&m->named, key) == WEIR_ABSENT)
        m->names[weir_keyset_add(&m->named, key)] = exporter;
}

WEIR_NOINLINE static void change_exporter(struct weir_mediator *m, const struct weir_exported_flow *f) {
    if (f->exporter == &m->unnamed)
        note_name(m, f->origin.exporter);
    m->latest.exporter = f->exporter;
    m->latest.address = f->origin.exporter;
    m->latest.device = device_of(f);
}

bool weir_mediator_has_seen(const struct weir_mediator *m, struct weir_prefix exporters) {
    for (uint32_t i = 0; i < m->named.count; i++)
        if (weir_prefix_contains(exporters, m->names[i]))
            return true;
    return false;
}

void weir_mediator_prefetch(const struct weir_mediator *m, const struct weir_exported_flow *f) {
    weir_overlap_prefetch(&m->overlap, &f->pair->flow);
    weir_profiler_prefetch(&m->profiler, f->pair);
}

void weir_mediator_add(struct weir_mediator *m, struct weir_exported_flow *f, struct weir_flow_buffer *out,
                       struct weir_losses *losses) {
    if (!m) {
        append(f, out, losses);
        return;
    }
    f->exporter = f->exporter ? f->exporter : &m->unnamed;
    if (f->exporter != m->latest.exporter || !weir_addr_equal(f->origin.exporter, m->latest.address))
        change_exporter(m, f);
    m->now = f->seen;
    if (f->second != WEIR_SECOND_REPLY)
        weir_out_counters_learn(f);
    /* This comes first: an ingress record that does not count must not displace its egress record. */
    if (m->options->boundary.count && !crosses_boundary(m, &f->origin)) {
        f->exporter->stats->outside_boundary++;
        losses->skipped[WEIR_SKIP_OUTSIDE_BOUNDARY]++;
        return;
    }
    uint64_t device = m->latest.device;
    if (f->connection && !m->options->keep_duplicates &&
        weir_firewall_event_resolve(&m->connections, f, device) == WEIR_LEFT_OUT) {
        f->exporter->stats->reported_twice++;
        losses->skipped[WEIR_SKIP_REPORTED_TWICE]++;
        return;
    }
    if (f->origin.direction != WEIR_EGRESS)
        weir_metering_learn(&m->metering, f, device);
    if (WEIR_LIKELY(judge(m, f, device, false, out, losses)))
        return;
    if (m->count == WEIR_HELD_FLOWS)
        release_oldest(m, true, out, losses);
    m->held[(m->first + m->count++) % WEIR_HELD_FLOWS] = *f;
}

void weir_mediator_advance(struct weir_mediator *m, int64_t now) {
    m->now = now;
}

void weir_mediator_release(struct weir_mediator *m, bool all, struct weir_flow_buffer *out,
                           struct weir_losses *losses) {
    while (m->count > 0 && out->count + 2 <= out->capacity)
        if (!release_oldest(m, all || m->now - m->held[m->first].seen >= m->hold, out, losses))
            return;
}

void weir_mediator_warn_unmatched(const struct weir_mediator *m) {
    const struct weir_mediator_options *o = m->options;
    char address[WEIR_ADDR_TEXT];
    for (size_t i = 0; i < o->boundary.count; i++) {
        const struct weir_exporter_value *v = &o->boundary.items[i];
        const char *exporter =
            v->everywhere ? "any exporter" : weir_prefix_format_short(v->exporters, address);
        if (!m->boundary_matched[i] && v->value)
            weir_warn(&m->notices,
                      "--boundary: no flow has crossed interface %" PRIu32
                      " of %s; check the exporter's address "
                      "and the ifIndex",
                      v->value, exporter);
        else if (!m->boundary_matched[i])
            weir_warn(&m->notices, "--boundary: no flow has come from %s; check the exporter's address",
                      exporter);
    }
    for (size_t i = 0; i < o->nat.count; i++)
        if (!m->nat_matched[i] && !o->nat.items[i].everywhere)
            weir_warn(&m->notices,
                      "--nat: no flow with NAT fields has come from %s; check the exporter's address",
                      weir_prefix_format_short(o->nat.items[i].exporters, address));
}

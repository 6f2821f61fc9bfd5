#include "detect/event_sample.h"

#include "base/timestamp.h"

enum {
    EVENTS = 4096,
    STRATA = 64,
    ESTABLISHED_STRATA = 16, /* the first ones */
    MOST_HALVINGS = 24,
};

struct weir_event_sample {
    struct weir_random random;
    uint32_t count, counts[STRATA];
    uint8_t halvings[STRATA];
    struct weir_sampled_event events[EVENTS];
};

struct weir_event_sample *weir_event_sample_new(struct weir_arena *arena, uint64_t seed) {
    struct weir_event_sample *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (s)
        s->random.seed = seed;
    return s;
}

void weir_event_sample_reset(struct weir_event_sample *s) {
    s->count = 0;
    memset(s->counts, 0, sizeof s->counts);
    memset(s->halvings, 0, sizeof s->halvings);
}

struct weir_sampled_event *weir_event_sample_draw(struct weir_event_sample *s, enum weir_event_kind kind,
                                                  uint8_t vector_code, struct weir_addr dst) {
    /* By the /24 or /48 of the destination. */
    uint64_t hash =
        weir_hash_pair(dst.hi >> 16, (dst.hi ? 0 : dst.lo >> 8) << 8 | vector_code, s->random.seed);
    unsigned stratum =
        kind == WEIR_EVENT_ESTABLISHED
            ? hash % ESTABLISHED_STRATA
            : ESTABLISHED_STRATA + weir_hash_range((uint32_t)hash, STRATA - ESTABLISHED_STRATA);
    if (weir_random_next(&s->random) & ((UINT64_C(1) << s->halvings[stratum]) - 1))
        return NULL;
    s->events[s->count] =
        (struct weir_sampled_event){.kind = kind, .vector_code = vector_code, .stratum = (uint8_t)stratum};
    return &s->events[s->count];
}

static void halve_fullest_stratum(struct weir_event_sample *s) {
    unsigned fullest = 0;
    uint32_t kept = 0, turn = weir_random_below(&s->random, 2);
    for (unsigned i = 0; i < STRATA; i++)
        fullest = s->counts[i] > s->counts[fullest] ? i : fullest;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->events[i].stratum != fullest || turn++ % 2)
            s->events[kept++] = s->events[i];
    s->counts[fullest] -= s->count - kept;
    if (s->halvings[fullest] < MOST_HALVINGS)
        s->halvings[fullest]++;
    s->count = kept;
}

void weir_event_sample_keep(struct weir_event_sample *s) {
    s->counts[s->events[s->count++].stratum]++;
    if (s->count == EVENTS)
        halve_fullest_stratum(s);
}

/* Times are in milliseconds before the end of the event's second. */
static void record_wire(struct weir_wire *w, struct weir_record *r, int64_t end) {
    const int64_t most = WEIR_MIN(end / WEIR_MILLISECOND, 3600000);
    WEIR_WIRE(w, r->flow.icmp_type);
    WEIR_WIRE(w, r->flow.icmp_code);
    WEIR_WIRE(w, r->tcp_flags);
    WEIR_WIRE(w, r->marks);
    r->sampling = weir_wire_up_to(w, r->sampling, 1 << 20) & WEIR_MOST_SAMPLING;
    r->volume.bytes = weir_wire_up_to(w, WEIR_MIN(r->volume.bytes, UINT32_MAX), UINT32_MAX);
    r->volume.packets =
        1 + weir_wire_up_to(w, WEIR_MIN(WEIR_MAX(r->volume.packets, 1), 1 << 26) - 1, 1 << 26);
    int64_t ago = WEIR_MIN(WEIR_MAX((end - 1 - r->first) / WEIR_MILLISECOND, 0), most - 1);
    r->first = r->last =
        end - 1 - (int64_t)weir_wire_up_to(w, (uint64_t)ago, (uint64_t)most - 1) * WEIR_MILLISECOND;
}

/* The second is sent XORed with that of the previous event, which makes it short. */
static void event_wire(struct weir_wire *w, struct weir_sampled_event *e, int64_t previous) {
    struct weir_flow *f = &e->record.flow;
    e->second = (int64_t)weir_wire_up_to(
        w, (uint64_t)(e->second / WEIR_SECOND) ^ (uint64_t)(previous / WEIR_SECOND), WEIR_LAST_SECOND - 1);
    e->second = (e->second ^ previous / WEIR_SECOND) * WEIR_SECOND;
    WEIR_WIRE_UP_TO(w, e->kind, WEIR_EVENT_SAMPLED);
    WEIR_WIRE(w, e->vector_code);
    if (e->kind == WEIR_EVENT_ESTABLISHED) {
        WEIR_WIRE(w, e->one_way);
        WEIR_WIRE(w, e->late);
    } else {
        WEIR_WIRE(w, e->is_new);
        WEIR_WIRE(w, e->is_unconfirmed);
    }
    e->weight = UINT32_C(1) << weir_wire_up_to(w, (uint64_t)__builtin_ctz(e->weight | 1 << MOST_HALVINGS),
                                               MOST_HALVINGS);
    weir_wire_addr(w, &f->src);
    weir_wire_addr(w, &f->dst);
    if (e->kind == WEIR_EVENT_ESTABLISHED)
        return;
    WEIR_WIRE(w, f->src_port);
    WEIR_WIRE(w, f->dst_port);
    WEIR_WIRE(w, f->protocol);
    WEIR_WIRE_UP_TO(w, f->transport, WEIR_LATER_FRAGMENT);
    record_wire(w, &e->record, e->second + WEIR_SECOND);
}

void weir_event_sample_write(const struct weir_event_sample *s, struct weir_wire *w) {
    for (uint32_t i = 0; i < s->count; i++) {
        struct weir_sampled_event e = s->events[i];
        e.weight = UINT32_C(1) << s->halvings[e.stratum];
        event_wire(w, &e, i ? s->events[i - 1].second : 0);
    }
}

const struct weir_sampled_event *weir_event_sample_next(struct weir_event_sample_reader *r, int64_t second) {
    if (!r->is_pending && r->wire.in.left > 0) {
        int64_t previous = r->event.second;
        r->event = (struct weir_sampled_event){0};
        event_wire(&r->wire, &r->event, previous);
        r->is_pending = !r->wire.bad;
    }
    if (!r->is_pending || r->event.second > second)
        return NULL;
    r->is_pending = false;
    return &r->event;
}

#include "detect/event_sample.h"

#include "base/timestamp.h"
#include "detect/event.h"

enum {
    NOTES = 4096,
    STRATA = 64,
    SUCCESS_STRATA = 16, /* of those */
    MOST_HALVINGS = 24,
};

struct weir_event_sample {
    struct weir_random random;
    uint32_t count, counts[STRATA];
    uint8_t halvings[STRATA];
    struct weir_note notes[NOTES];
};

struct weir_event_sample *weir_event_sample_new(struct weir_arena *arena, uint64_t seed) {
    struct weir_event_sample *d = weir_arena_alloc(arena, 1, sizeof *d);
    if (d)
        d->random.seed = seed;
    return d;
}

void weir_event_sample_reset(struct weir_event_sample *d) {
    d->count = 0;
    memset(d->counts, 0, sizeof d->counts);
    memset(d->halvings, 0, sizeof d->halvings);
}

struct weir_note *weir_event_sample_draw(struct weir_event_sample *d, enum weir_note_kind kind,
                                         unsigned vector, struct weir_addr dst) {
    uint64_t hash = weir_hash_pair(dst.hi >> 16, (dst.hi ? 0 : dst.lo >> 8) << 8 | vector, d->random.seed);
    unsigned stratum = kind == WEIR_NOTE_SUCCESS
                           ? hash % SUCCESS_STRATA
                           : SUCCESS_STRATA + weir_hash_range((uint32_t)hash, STRATA - SUCCESS_STRATA);
    if (weir_random_next(&d->random) & ((UINT64_C(1) << d->halvings[stratum]) - 1))
        return NULL;
    d->notes[d->count] = (struct weir_note){.kind = kind, (uint8_t)vector, (uint8_t)stratum};
    return &d->notes[d->count];
}

static void thin(struct weir_event_sample *d) {
    unsigned fullest = 0;
    uint32_t kept = 0, turn = weir_random_below(&d->random, 2);
    for (unsigned i = 0; i < STRATA; i++)
        fullest = d->counts[i] > d->counts[fullest] ? i : fullest;
    for (uint32_t i = 0; i < d->count; i++)
        if (d->notes[i].stratum != fullest || turn++ % 2)
            d->notes[kept++] = d->notes[i];
    d->counts[fullest] -= d->count - kept;
    if (d->halvings[fullest] < MOST_HALVINGS)
        d->halvings[fullest]++;
    d->count = kept;
}

void weir_event_sample_keep(struct weir_event_sample *d) {
    d->counts[d->notes[d->count++].stratum]++;
    if (d->count == NOTES)
        thin(d);
}

/* Times are in milliseconds before the end of the note's second. */
static void record_wire(struct weir_wire *w, struct weir_record *r, int64_t end) {
    const int64_t most = WEIR_MIN(end / WEIR_MILLISECOND, 3600000);
    WEIR_WIRE(w, r->flow.icmp_type);
    WEIR_WIRE(w, r->flow.icmp_code);
    WEIR_WIRE(w, r->tcp_flags);
    WEIR_WIRE(w, r->marks);
    WEIR_WIRE_UP_TO(w, r->sampling, 1 << 20);
    r->volume.bytes = weir_wire_up_to(w, WEIR_MIN(r->volume.bytes, UINT32_MAX), UINT32_MAX);
    r->volume.packets =
        1 + weir_wire_up_to(w, WEIR_MIN(WEIR_MAX(r->volume.packets, 1), 1 << 26) - 1, 1 << 26);
    int64_t ago = WEIR_MIN(WEIR_MAX((end - 1 - r->first) / WEIR_MILLISECOND, 0), most - 1);
    r->first = r->last =
        end - 1 - (int64_t)weir_wire_up_to(w, (uint64_t)ago, (uint64_t)most - 1) * WEIR_MILLISECOND;
}

static void note_wire(struct weir_wire *w, struct weir_note *n, int64_t previous) {
    struct weir_flow *f = &n->record.flow;
    n->second = (int64_t)weir_wire_up_to(
        w, (uint64_t)(n->second / WEIR_SECOND) ^ (uint64_t)(previous / WEIR_SECOND), WEIR_LAST_SECOND - 1);
    n->second = (n->second ^ previous / WEIR_SECOND) * WEIR_SECOND;
    WEIR_WIRE_UP_TO(w, n->kind, WEIR_NOTE_SAMPLE);
    WEIR_WIRE_UP_TO(w, n->vector, WEIR_HOUSEKEEPING);
    WEIR_WIRE(w, n->flags[0]);
    WEIR_WIRE(w, n->flags[1]);
    n->weight = UINT32_C(1) << weir_wire_up_to(w, (uint64_t)__builtin_ctz(n->weight | 1 << MOST_HALVINGS),
                                               MOST_HALVINGS);
    weir_wire_addr(w, &f->src);
    weir_wire_addr(w, &f->dst);
    if (n->kind == WEIR_NOTE_SUCCESS)
        return;
    WEIR_WIRE(w, f->src_port);
    WEIR_WIRE(w, f->dst_port);
    WEIR_WIRE(w, f->protocol);
    WEIR_WIRE_UP_TO(w, f->transport, WEIR_LATER_FRAGMENT);
    record_wire(w, &n->record, n->second + WEIR_SECOND);
}

void weir_event_sample_write(const struct weir_event_sample *d, struct weir_wire *w) {
    for (uint32_t i = 0; i < d->count; i++) {
        struct weir_note n = d->notes[i];
        n.weight = UINT32_C(1) << d->halvings[n.stratum];
        note_wire(w, &n, i ? d->notes[i - 1].second : 0);
    }
}

const struct weir_note *weir_event_sample_next(struct weir_event_sample_reader *r, int64_t second) {
    if (!r->waiting && r->wire.in.left > 0) {
        int64_t previous = r->note.second;
        r->note = (struct weir_note){0};
        note_wire(&r->wire, &r->note, previous);
        r->waiting = !r->wire.bad;
    }
    if (!r->waiting || r->note.second > second)
        return NULL;
    r->waiting = false;
    return &r->note;
}

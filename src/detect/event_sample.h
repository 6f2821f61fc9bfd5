/*
 * A bounded sample of what a sensor's conntrack passed on in one window, from which a hub judges several
 * links as one. Events are sorted into strata by their destination and vector. When the sample is full, the
 * fullest stratum keeps every other event and doubles their weight, so a large flood does not crowd out a
 * small one.
 */
#pragma once

#include "base/arena.h"
#include "base/random.h"
#include "base/wire_format.h"
#include "model/record.h"

/* These values are stored and sent. */
enum weir_event_kind {
    WEIR_EVENT_UNANSWERED = 0,
    WEIR_EVENT_ESTABLISHED = 1, /* of its record, only the two addresses are sent */
    WEIR_EVENT_SAMPLED = 2,     /* a record that the exporter had sampled */
};

struct weir_sampled_event {
    struct weir_record record;
    int64_t second; /* in which conntrack passed it on */
    enum weir_event_kind kind;
    uint8_t vector_code, stratum;
    bool is_new, is_unconfirmed; /* as in struct weir_unanswered */
    bool one_way, late;          /* as in struct weir_established */
    uint32_t weight;             /* how many events it stands for */
};

struct weir_event_sample;

/* NULL if the arena is exhausted. */
struct weir_event_sample *weir_event_sample_new(struct weir_arena *arena, uint64_t seed);
void weir_event_sample_reset(struct weir_event_sample *s);

/* Decides whether to sample an event. Returns NULL, or the event to fill in, with its kind and vector set. */
struct weir_sampled_event *weir_event_sample_draw(struct weir_event_sample *s, enum weir_event_kind kind,
                                                  uint8_t vector_code, struct weir_addr dst);

/* Keeps the event that was last drawn. */
void weir_event_sample_keep(struct weir_event_sample *s);
void weir_event_sample_write(const struct weir_event_sample *s, struct weir_wire *w);

/* Start it with a wire, and zeros for the rest. */
struct weir_event_sample_reader {
    struct weir_wire wire;
    struct weir_sampled_event event;
    bool is_pending; /* `event` has been read, and is of a later second */
};

/* The next event of this second or an earlier one, or NULL. */
const struct weir_sampled_event *weir_event_sample_next(struct weir_event_sample_reader *r, int64_t second);

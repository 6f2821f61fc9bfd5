/*
 * A bounded sample of what one detector saw in a window, from which another can judge several links as one.
 * Events are sorted into strata by their destination and vector. When it is full, the fullest stratum keeps
 * every other one and doubles its weight, so a large flood does not crowd out a thin one.
 */
#pragma once

#include "base/arena.h"
#include "base/random.h"
#include "base/wire_format.h"
#include "model/record.h"

enum weir_note_kind {
    WEIR_NOTE_STRAY,
    WEIR_NOTE_SUCCESS, /* only its flow is set */
    WEIR_NOTE_SAMPLE,  /* a record that was sampled before weir got it */
};

struct weir_note {
    struct weir_record record;
    int64_t second; /* in which it was judged */
    enum weir_note_kind kind;
    uint8_t vector, stratum;
    bool flags[2]; /* fresh and hasty; or one_way and late */
    uint32_t weight;
};

struct weir_event_sample;

/* NULL if the arena is exhausted. */
struct weir_event_sample *weir_event_sample_new(struct weir_arena *arena, uint64_t seed);
void weir_event_sample_reset(struct weir_event_sample *d);

/* The place for a note, with its kind and stratum set; or NULL if this one is not drawn. */
struct weir_note *weir_event_sample_draw(struct weir_event_sample *d, enum weir_note_kind kind,
                                         unsigned vector, struct weir_addr dst);

/* Keeps the note that was last drawn. */
void weir_event_sample_keep(struct weir_event_sample *d);
void weir_event_sample_write(const struct weir_event_sample *d, struct weir_wire *w);

/* Start it with a wire, and zeros. */
struct weir_event_sample_reader {
    struct weir_wire wire;
    struct weir_note note;
    bool waiting; /* that has been read, and is of a later second */
};

/* The next note of this second or an earlier one, or NULL. */
const struct weir_note *weir_event_sample_next(struct weir_event_sample_reader *r, int64_t second);

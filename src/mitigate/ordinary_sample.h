/*
 * A bounded sample of the link's ordinary traffic, so that a victim's own past is at hand when an attack
 * starts.
 *
 * It is a priority sample (Duffield, Lund and Thorup, 2007): a packet's priority is its importance divided by
 * a random number, and the lowest priorities give way. Importance favours recent packets, quiet destinations,
 * packets that open connections, and the user's networks. The weights undo all but the first of these.
 */
#pragma once

#include "base/arena.h"
#include "base/wire_format.h"
#include "model/networks.h"
#include "model/packet_sample.h"

struct weir_ordinary_sample;

/* NULL if the arena is exhausted. */
struct weir_ordinary_sample *weir_ordinary_sample_new(struct weir_arena *arena, uint32_t capacity,
                                                      uint64_t seed);

/* Offers packets of the current second. `own` may be NULL. */
void weir_ordinary_sample_add(struct weir_ordinary_sample *s, const struct weir_drawn_packet *packets,
                              size_t n, const struct weir_networks *own);

/* Its clock starts at 0, and is saved with it. */
void weir_ordinary_sample_pass_time(struct weir_ordinary_sample *s, uint32_t seconds);

/* The traffic to a subject before some moment. */
struct weir_past {
    struct weir_prefix subject;
    uint32_t end;   /* on the sample's clock: the first second that is no part of it */
    double seconds; /* the time that it stands for, with older seconds counting for less */
};

/* The past that ended `ago` seconds before the current one, or earlier if there is history to spare. */
struct weir_past weir_ordinary_sample_past(const struct weir_ordinary_sample *s, struct weir_prefix subject,
                                           uint32_t ago);

/*
 * Keeps that past from ageing during this second, so that it outlasts a long attack. With `is_attacked`,
 * forgets what the subject has received since.
 */
void weir_ordinary_sample_preserve(struct weir_ordinary_sample *s, const struct weir_past *past,
                                   bool is_attacked);

/* Copies up to `most` packets of that past, with weights in packets a second. Returns their number. */
size_t weir_ordinary_sample_read(const struct weir_ordinary_sample *s, const struct weir_past *past,
                                 struct weir_drawn_packet *out, size_t most);

/* Whether it has any packet that is neither to `subject` nor its refusal of one. */
bool weir_ordinary_sample_has_others(const struct weir_ordinary_sample *s, struct weir_prefix subject);

void weir_ordinary_sample_wire(struct weir_ordinary_sample *s, struct weir_wire *w);

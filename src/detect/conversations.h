/*
 * What each end of a conversation has done so far, in 32 bits a conversation and one cache miss a record.
 * Each cache line keeps eight confirmed conversations apart from eight unconfirmed ones, so a spoofed flood
 * cannot push out those in progress. One that is forgotten is confirmed anew when both ends next speak.
 */
#pragma once

#include "base/arena.h"
#include "base/hash.h"
#include "base/simd.h"
#include "model/record.h"

/* The state of a conversation. The first three exist for each end; the second end's are shifted. */
enum {
    WEIR_END_SEEN = 1,
    WEIR_END_OPENED = 2, /* a SYN, with or without ACK */
    WEIR_END_TALKED = 4,
    WEIR_END_BITS = 3,
    WEIR_STRAYED = 0x40,
    WEIR_SECOND_BEGAN = 0x80,
    WEIR_STATE = 0xff,
};

struct weir_conversations {
    uint32_t (*lines)[16];
    uint32_t line_count, next_to_age;
};

/* Failure shows in the arena. */
void weir_conversations_init(struct weir_conversations *c, struct weir_arena *arena, uint32_t lines);

/* The same for both directions. `end` becomes 0 or 1: which end is the sender. */
WEIR_INLINE uint64_t weir_conversation_key(const struct weir_flow *f, uint64_t src_hash, uint64_t dst_hash,
                                           unsigned *end) {
    unsigned mask = f->transport == WEIR_HAS_PORTS ? UINT16_MAX : 0;
    uint64_t a = src_hash * (2 * (f->src_port & mask) + 1), b = dst_hash * (2 * (f->dst_port & mask) + 1);
    *end = a > b;
    return weir_hash_with(a + b, f->protocol);
}

/* Two hosts that have held any conversation. */
WEIR_INLINE uint64_t weir_acquaintance_key(uint64_t src_hash, uint64_t dst_hash) {
    return weir_hash_with(src_hash + dst_hash, 256);
}

/* A port from which a host asked a whole group, so that anyone may answer. */
WEIR_INLINE uint64_t weir_store_query_key(uint64_t host_hash, uint16_t port) {
    return weir_hash_with(host_hash, 0x10000U + port);
}

static inline unsigned weir_end_of(uint32_t state, unsigned end) {
    return state >> end * WEIR_END_BITS & 7;
}

/* One end talked, and either the other did or a handshake came before: a link may carry one direction only.
 */
static inline bool weir_is_confirmed(uint32_t state) {
    unsigned a = weir_end_of(state, 0), b = weir_end_of(state, 1);
    return (a & b & WEIR_END_TALKED) ||
           ((a | b) & (WEIR_END_OPENED | WEIR_END_TALKED)) == (WEIR_END_OPENED | WEIR_END_TALKED);
}

WEIR_INLINE uint32_t *weir_conversations_line(const struct weir_conversations *c, uint64_t key) {
    return c->lines[weir_hash_range((uint32_t)(key >> 32), c->line_count)];
}

WEIR_INLINE uint32_t weir_conversation_tag(uint64_t key) {
    return ((uint32_t)key | 0x100) & ~(uint32_t)WEIR_STATE;
}

/* Its place in the line plus one, or 0. Places from 9 up are confirmed, the latest first. */
WEIR_INLINE unsigned weir_conversations_place(const uint32_t *line, uint64_t key) {
    uint32_t matches = weir_match16_words(line, ~(uint32_t)WEIR_STATE, weir_conversation_tag(key));
    return 31 - (unsigned)__builtin_clz(matches << 1 | 1);
}

/* The entry, whose low bits are the state, or NULL. */
uint32_t *weir_conversations_find(const struct weir_conversations *c, uint64_t key);

/* Sets the state, and makes the entry the latest of its half. */
void weir_conversations_put(struct weir_conversations *c, uint64_t key, uint32_t state);

/* Notes an acquaintance or a question. */
static inline void weir_conversations_note(struct weir_conversations *c, uint64_t key) {
    weir_conversations_put(c, key, WEIR_END_OPENED | WEIR_END_TALKED);
}

/* Call this every second. Within an hour it forgets what strayed, so that a repeated scan is fresh again. */
void weir_conversations_age(struct weir_conversations *c);

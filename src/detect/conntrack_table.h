/*
 * What each end of a conversation has sent so far, in 32 bits a conversation and one cache miss a record.
 * Each cache line keeps eight unconfirmed conversations apart from eight established ones, so a spoofed flood
 * cannot push out those in progress. One that is forgotten is established anew when both ends next send.
 */
#pragma once

#include "base/arena.h"
#include "base/hash.h"
#include "base/simd.h"
#include "model/record.h"

/* The state of a conversation. The first three bits exist for each end; those of end 1 are shifted. */
enum {
    WEIR_END_SEEN = 1,
    WEIR_END_SENT_SYN = 2,  /* with or without ACK */
    WEIR_END_SENT_DATA = 4, /* for TCP, an ACK without SYN or RST; for other protocols, anything */
    WEIR_END_BITS = 3,
    WEIR_WAS_UNANSWERED = 0x40, /* a record of it has been passed on as unanswered */
    WEIR_END_1_BEGAN = 0x80,
    WEIR_STATE_MASK = 0xff,
};

enum {
    WEIR_LINE_ENTRIES = 16,
    WEIR_HALF_LINE = WEIR_LINE_ENTRIES / 2,
};

struct weir_conntrack_table {
    uint32_t (*lines)[WEIR_LINE_ENTRIES]; /* an entry is a tag above a state */
    uint32_t line_count, next_to_age;
};

/* Failure shows in the arena. */
void weir_conntrack_table_init(struct weir_conntrack_table *t, struct weir_arena *arena, uint32_t lines);

/* The key of a conversation, the same for both directions. `end` becomes 0 or 1: which end is the sender. */
WEIR_INLINE uint64_t weir_conversation_key(const struct weir_flow *f, uint64_t src_hash, uint64_t dst_hash,
                                           unsigned *end) {
    unsigned mask = f->transport == WEIR_HAS_PORTS ? UINT16_MAX : 0;
    uint64_t a = src_hash * (2 * (f->src_port & mask) + 1), b = dst_hash * (2 * (f->dst_port & mask) + 1);
    *end = a > b;
    return weir_hash_with(a + b, f->protocol);
}

/* The table also remembers that two hosts have established any conversation, under this key. */
WEIR_INLINE uint64_t weir_host_pair_key(uint64_t src_hash, uint64_t dst_hash) {
    return weir_hash_with(src_hash + dst_hash, 256);
}

/* It also remembers a port from which a host sent a multicast or broadcast query, which anyone may answer. */
WEIR_INLINE uint64_t weir_multicast_query_key(uint64_t host_hash, uint16_t port) {
    return weir_hash_with(host_hash, 0x10000U + port);
}

static inline unsigned weir_end_state(uint32_t state, unsigned end) {
    return state >> end * WEIR_END_BITS & ((1U << WEIR_END_BITS) - 1);
}

/* Both ends sent data; or a SYN and data were seen, which suffices on a link that carries one direction. */
static inline bool weir_is_established(uint32_t state) {
    const unsigned syn_and_data = WEIR_END_SENT_SYN | WEIR_END_SENT_DATA;
    unsigned a = weir_end_state(state, 0), b = weir_end_state(state, 1);
    return (a & b & WEIR_END_SENT_DATA) || ((a | b) & syn_and_data) == syn_and_data;
}

WEIR_INLINE uint32_t *weir_conntrack_table_line(const struct weir_conntrack_table *t, uint64_t key) {
    return t->lines[weir_hash_range((uint32_t)(key >> 32), t->line_count)];
}

/* Never 0, which marks a free entry. */
WEIR_INLINE uint32_t weir_conntrack_tag(uint64_t key) {
    return ((uint32_t)key | 0x100) & ~(uint32_t)WEIR_STATE_MASK;
}

/* The key's position in the line, counted from 1; or 0. The upper half is established, the latest first. */
WEIR_INLINE unsigned weir_conntrack_table_position(const uint32_t *line, uint64_t key) {
    uint32_t matches = weir_match16_words(line, ~(uint32_t)WEIR_STATE_MASK, weir_conntrack_tag(key));
    return 31 - (unsigned)__builtin_clz(matches << 1 | 1);
}

/* The entry, whose low bits are the state, or NULL. */
uint32_t *weir_conntrack_table_find(const struct weir_conntrack_table *t, uint64_t key);

/* Sets the state, and makes the entry the latest of its half. */
void weir_conntrack_table_put(struct weir_conntrack_table *t, uint64_t key, uint32_t state);

/* Remembers a host pair or a multicast query, among the established conversations. */
static inline void weir_conntrack_table_remember(struct weir_conntrack_table *t, uint64_t key) {
    weir_conntrack_table_put(t, key, WEIR_END_SENT_SYN | WEIR_END_SENT_DATA);
}

/* Call this every second. It forgets unanswered conversations, so that a repeated scan is new again. */
void weir_conntrack_table_age(struct weir_conntrack_table *t);

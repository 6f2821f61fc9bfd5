/*
 * The packets that were last drawn from the link. A flood's own sample is taken from folded records, so where
 * its flows repeat with varied sizes or flags, these show what its single packets are like.
 */
#pragma once

#include "base/arena.h"
#include "model/packet_sample.h"

struct weir_latest_packets {
    struct weir_sampled_packet *items;
    uint32_t capacity, count, next;
};

/* Failure shows in the arena. */
void weir_latest_packets_init(struct weir_latest_packets *l, struct weir_arena *arena, uint32_t capacity);
void weir_latest_packets_add(struct weir_latest_packets *l, const struct weir_drawn_packet *packets,
                             size_t n);

/*
 * Gives each item that stems from a mixed record the size and flags of one of the `examples` that has the
 * same protocol and shares a port with it. With `same_sources`, only examples between hosts of such items
 * count.
 */
void weir_packet_sample_unmix(struct weir_packet_sample *s, const struct weir_sampled_packet *examples,
                              size_t n, bool same_sources);

/* An amount of traffic. */
#pragma once

#include <stdint.h>

struct weir_volume {
    uint64_t bytes, packets;
};

static inline void weir_volume_add(struct weir_volume *sum, struct weir_volume v) {
    sum->bytes += v.bytes;
    sum->packets += v.packets;
}

/*
 * Combines bytes and packets into one load, in packets: 512 bytes cost a network about as much as a packet.
 */
static inline double weir_volume_load(struct weir_volume v) {
    return (double)v.packets + (double)v.bytes / 512;
}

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

/* One figure for both: a packet costs a network about as much as 512 bytes do. In packets. */
static inline double weir_volume_load(struct weir_volume v) {
    return (double)v.packets + (double)v.bytes / 512;
}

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

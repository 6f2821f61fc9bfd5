/* A batch is the analyses' input: records of one second, in the order in which their flows appeared. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "model/packet_sample.h"

/* Each key is hashed once, for all analyses. */
struct weir_hashes {
    uint64_t src, dst;
    uint64_t pair; /* of both addresses, in order */
    uint64_t flow; /* of the 5-tuple */
};

/* A record's source bin and destination bin in the databrick. */
struct weir_bins {
    uint8_t src, dst;
};

/* The first three arrays are parallel, with `count` entries each. */
struct weir_batch {
    struct weir_record *records;
    struct weir_hashes *hashes;
    struct weir_bins *bins;
    size_t count;
    struct weir_drawn_packet
        *drawn; /* some of its packets, as they were before they were folded into records */
    size_t drawn_count;
    int64_t second; /* the start of the batch's second, in nanoseconds since 1970 */
    int64_t lag;    /* how long after that second its records had arrived; 0 unless flows are read live */
};

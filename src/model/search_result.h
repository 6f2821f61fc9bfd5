/* The flows that a search found. */
#pragma once

#include <stddef.h>

#include "model/record.h"

struct weir_found {
    size_t files_total, files_opened;
    struct weir_volume volume;
    struct weir_record *flows; /* by start; to be freed. The packets of one 5-tuple are one flow */
    size_t count;
    uint64_t omitted;         /* records that are in `volume` and not in `flows` */
    uint64_t without_packets; /* flow records, which no pcap can hold */
};

/* The statistics that a report gives for one flow exporter. */
#pragma once

#include "base/addr.h"

enum weir_export_format {
    WEIR_OTHER_EXPORT = 0,
    WEIR_NETFLOW_5 = 5,
    WEIR_NETFLOW_9 = 9,
    WEIR_IPFIX = 10,
    WEIR_SFLOW = 255,
};

/* Where a sampling rate came from. */
enum weir_rate_origin {
    WEIR_RATE_NONE,
    WEIR_RATE_OVERRIDE,
    WEIR_RATE_RECORD,
    WEIR_RATE_SAMPLER,
    WEIR_RATE_DOMAIN,
    WEIR_RATE_EXPORTER,
    WEIR_RATE_DEFAULT,
    WEIR_RATE_ARCHIVE,
};

struct weir_rate {
    uint32_t one_in;
    enum weir_rate_origin origin;
};

struct weir_exporter {
    struct weir_addr address; /* zeros for a file */
    enum weir_export_format format;
    uint32_t domain;
    uint64_t messages, records; /* `records` counts flow records, including skipped ones */
    uint64_t other_records;     /* options records and counter samples */
    uint32_t templates;
    uint32_t waiting;      /* sets that are held for their template */
    uint64_t refused;      /* templates and samplers that were invalid, or over a limit */
    struct weir_rate rate; /* the sampling rate of the latest record */
    uint32_t absurd_rate;  /* an announced sampling rate that is too large to use; or 0 */
    int64_t clock_offset;  /* nanoseconds by which the exporter's clock is ahead */
    uint64_t gaps, missed; /* gaps in the sequence numbers, and how many numbers they skipped */
};

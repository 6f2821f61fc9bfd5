/* What a report says of one source of flow exports. */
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
    uint64_t messages, records; /* `records` are those of flows, whether or not they were kept */
    uint64_t other_records;     /* options and counters */
    uint32_t templates;
    uint32_t waiting;      /* sets that are held for their template */
    uint64_t refused;      /* templates and samplers: impossible, or over a limit */
    struct weir_rate rate; /* of its latest record */
    uint32_t absurd_rate;  /* one that it announced and that is not used; or 0 */
    int64_t clock_offset;  /* how far its clock is ahead */
    uint64_t gaps, missed; /* in its sequence numbers; `missed` is in what they count */
};

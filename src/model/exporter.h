/* The statistics that a report gives for one flow exporter. */
#pragma once

#include "base/addr.h"
#include "model/exporter_profile.h"

enum weir_export_format {
    WEIR_OTHER_EXPORT = 0,
    WEIR_NETFLOW_1 = 1,
    WEIR_NETFLOW_5 = 5,
    WEIR_NETFLOW_7 = 7,
    WEIR_NETFLOW_9 = 9,
    WEIR_IPFIX = 10,
    WEIR_TZSP = 254,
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
    WEIR_RATE_POOL, /* sFlow's sample pool, where it contradicts the stated rate */
};

struct weir_rate {
    double one_in; /* not always whole: an exporter may take 3 packets in 10 */
    enum weir_rate_origin origin;
};

/* Which of a translated record's addresses are the hosts' own. */
enum weir_nat_fields {
    WEIR_NAT_AUTO,     /* decided from the records; in statistics, not decided */
    WEIR_NAT_POST,     /* the source, and the post-NAT destination */
    WEIR_NAT_PRE,      /* the source and the destination */
    WEIR_NAT_REVERSED, /* the post-NAT source, and the destination */
    WEIR_NAT_CHOICES,
};

static inline const char *weir_nat_fields_name(enum weir_nat_fields fields) {
    static const char *const names[] = {"auto", "post", "pre", "reversed"};
    return names[fields];
}

struct weir_exporter {
    struct weir_addr address; /* zeros for a file; for sFlow, the agent's address in the datagram */
    enum weir_export_format format;
    uint32_t domain;
    uint64_t messages, records; /* `records` counts flow records, including skipped ones */
    uint64_t other_records;     /* options records and counter samples */
    uint32_t templates;
    uint32_t waiting;          /* sets that are held for their template */
    uint64_t without_template; /* sets that came before their template */
    int64_t last_heard;        /* the time of its latest message; 0 if its file does not say */
    uint64_t refused;          /* templates and samplers that were invalid, or over a limit */
    struct weir_rate rate;     /* the sampling rate of the latest record */
    uint32_t absurd_rate;      /* an announced sampling rate that is too large to use; or 0 */
    int64_t clock_offset;      /* nanoseconds by which the exporter's clock is ahead */
    uint64_t gaps, missed;     /* gaps in the sequence numbers, and how many numbers they skipped */
    struct weir_addr sender;   /* the source address of its latest message */
    bool has_unknown_sampling; /* it announced sampling from which no rate follows */
    uint64_t unscaled;  /* records that counted before it gave its first rate; 0 if it samples nothing */
    bool samples_flows; /* it selects whole flows, not packets */
    uint64_t dropped_samples; /* as an sFlow agent reports them */
    uint64_t translated;      /* records of flows through a NAT */
    enum weir_nat_fields nat; /* which fields named the inside host in most of them */
    uint64_t metered_twice, reported_twice, outside_boundary; /* records that were left out */
    double overlap; /* the share of its flows that another exporter reports too; 0 if negligible */
    struct weir_addr overlaps_with; /* the latest such exporter */
    struct weir_exporter_profile profile;
};

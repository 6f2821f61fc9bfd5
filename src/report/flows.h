/* Single flows, as a search finds them. */
#pragma once

#include "base/record.h"
#include "report/labels.h"
#include "report/page.h"

void weir_flows_csv(const struct weir_record *flows, size_t count, const struct weir_labels *labels,
                    FILE *out);
void weir_flows_text(const struct weir_record *flows, size_t count, const struct weir_page *p);

/* What a search found. */
struct weir_found {
    size_t files_total, files_opened;
    struct weir_volume volume;
    struct weir_record *flows; /* by start; to be freed. The packets of one 5-tuple are one flow */
    size_t count;
    uint64_t omitted;         /* records that are in `volume` and not in `flows` */
    uint64_t without_packets; /* flow records, which no pcap can hold */
};

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_found_json(const struct weir_found *found, const struct weir_labels *labels, FILE *out);

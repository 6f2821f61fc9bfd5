/* Finds the traffic of an address in the files that a store has indexed or kept. */
#pragma once

#include <stdio.h>

#include "input/files/reader.h"
#include "model/search_result.h"
#include "store/sqlite/history.h"

struct weir_search {
    struct weir_prefix hosts;
    int port; /* on the same end; or -1 */
    struct weir_span span;
    size_t most;   /* flows to list */
    FILE *packets; /* a pcap for those that match, or NULL */
};

/* "192.0.2.1", "192.0.2.0/24", "192.0.2.1:443" or "[2001:db8::1]:443". */
bool weir_search_parse(const char *text, struct weir_search *out);

/* Faults of single files go to the notices. */
int weir_search_run(const struct weir_history *stores, const struct weir_search *search,
                    const struct weir_read_options *options, struct weir_found *out, struct weir_err *err);

/* Finds the traffic of an address in the files that a store has indexed, and in its archived flows. */
#pragma once

#include <stdio.h>

#include "input/files/reader.h"
#include "model/search_result.h"
#include "store/sqlite/history.h"

struct weir_search {
    struct weir_prefix hosts;
    int port; /* at the same end of the flow as `hosts`; -1 for any */
    struct weir_span span;
    size_t max_flows; /* limit on the flows listed */
    FILE *packets;    /* a pcap file for the matching packets, or NULL */
};

/*
 * Sets the hosts and port from "192.0.2.1", "192.0.2.0/24", "192.0.2.1:443" or "[2001:db8::1]:443". Returns
 * false for any other text.
 */
bool weir_search_parse(const char *text, struct weir_search *out);

/* Runs a search. An error in a single file goes to `options->notices`. The caller frees `out->flows`. */
int weir_search_run(const struct weir_history *stores, const struct weir_search *search,
                    const struct weir_read_options *options, struct weir_search_result *out,
                    struct weir_err *err);

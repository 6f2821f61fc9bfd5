/*
 * Finds two-way connections and their servers in a stream of one-way records: the two-stage algorithm of
 * Zhou et al. over round-robin buddy Bloom filters. The first stage pairs a flow with its reverse, and the
 * second notices an endpoint that comes back. It remembers 35 to 40 minutes, less if the filters fill.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "analysis/analysis.h"

struct weir_connections;

struct weir_connections *weir_connections_new(struct weir_arena *arena,
                                              const struct weir_summary_shape *shape);

/* A record of a connection whose server is known. */
struct weir_contact {
    const struct weir_record *record;
    uint64_t server;      /* a hash of its address, port and protocol */
    uint64_t client;      /* the same for the other end */
    uint64_t client_host; /* a hash of its address alone */
    bool from_server;
    bool is_new;     /* this record made the connection two-way */
    unsigned before; /* for a new one: the server's earlier connections, 0, 1, or 2 for more */
};

/* Looks at records `from` to `from + n - 1` of a batch, n <= WEIR_CHUNK. Returns the number of contacts. */
size_t weir_connections_scan(struct weir_connections *c, const struct weir_batch *batch, size_t from,
                             size_t n, struct weir_contact contacts[WEIR_CHUNK]);

/*
 * Finds two-way connections and their servers in a stream of one-way records: the two-stage algorithm of
 * Zhou et al. over round-robin buddy Bloom filters. The first stage pairs a flow with its reverse, and the
 * second notices an endpoint that comes back. It remembers 35 to 40 minutes, less if the filters fill.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "analysis/analysis.h"

struct weir_server_finder;

/* Returns NULL if the arena is exhausted. */
struct weir_server_finder *weir_server_finder_new(struct weir_arena *arena,
                                                  const struct weir_summary_shape *shape);

/* A record that belongs to a connection whose server is known. */
struct weir_connection_record {
    const struct weir_record *record;
    const struct weir_record *reverse; /* its other direction, which gets no entry of its own; or `record` */
    uint64_t server;                   /* a hash of the server's address, port and protocol */
    uint64_t client;                   /* a hash of the client's address, port and protocol */
    uint64_t client_host;              /* a hash of the client's address alone */
    bool from_server;
    bool is_new;                  /* this record made the connection two-way */
    unsigned earlier_connections; /* of the server, if `is_new`: 0, 1, or 2 for two or more */
};

/*
 * Scans `n` records of a batch, starting at `from`, with n <= WEIR_CHUNK. Writes those that belong to a
 * connection with a known server to `out`, and returns their number.
 */
size_t weir_server_finder_scan(struct weir_server_finder *c, const struct weir_batch *batch, size_t from,
                               size_t n, struct weir_connection_record out[WEIR_CHUNK]);

/*
 * What a geo database says of AS, in forms that it lacks itself: an entry by its AS number, and the AS of an
 * IPv4 address in a few steps. Its own tree takes a cache miss for each bit, too slow for a spoofed flood.
 */
#pragma once

#include <maxminddb.h>

#include "base/range_table.h"

struct weir_as_index {
    const MMDB_s *db;
    struct weir_as_entry {
        uint32_t as, offset;
    } * rows; /* sorted, with each AS once; none if the database is of another kind */
    size_t count, capacity;
    struct weir_range_table v4; /* unfinished if there are no rows, or the tree shares nodes */
};

/* Reads through the database, which must outlive the result. Returns NULL without memory. */
struct weir_as_index *weir_as_index_new(const MMDB_s *db);
void weir_as_index_free(struct weir_as_index *index);

bool weir_as_index_find(const struct weir_as_index *index, uint32_t as, MMDB_entry_s *out);

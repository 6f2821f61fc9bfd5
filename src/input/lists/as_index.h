/* Finds a geo database's entry for an AS by its number. The database itself is searched only by address. */
#pragma once

#include <maxminddb.h>
#include <stdbool.h>

struct weir_as_index;

/* Reads through the database, which must outlive the result. Returns NULL without memory. */
struct weir_as_index *weir_as_index_new(const MMDB_s *db);
void weir_as_index_free(struct weir_as_index *index);

bool weir_as_index_find(const struct weir_as_index *index, uint32_t as, MMDB_entry_s *out);

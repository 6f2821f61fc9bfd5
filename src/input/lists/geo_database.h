/* Reading a database in MaxMind's format. The keys of MaxMind and DB-IP are tried first, then IPinfo's. */
#pragma once

#include <maxminddb.h>

#include "base/addr.h"

struct weir_geo_match {
    bool is_found;
    unsigned len; /* of the prefix around the address that has the same entry, or likewise none */
    MMDB_entry_s entry;
};

struct weir_geo_match weir_geo_find(const MMDB_s *db, struct weir_addr addr);

/* Returns the entry's AS, or 0. */
uint32_t weir_geo_as(MMDB_entry_s *entry);

/* Copies the string at key `first`, or at `first`.`second`, into `out`, unless `out` is already filled. */
void weir_geo_text(MMDB_entry_s *entry, const char *first, const char *second, char *out, size_t size);

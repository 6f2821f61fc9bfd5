/*
 * Finds how much of a file a store has already imported. Files are compared by content, whatever their name
 * or compression.
 */
#pragma once

#include "input/files/paths.h"
#include "store/sqlite/file_catalog.h"

/*
 * Hashes the file, and fills in `content` except for its count of records. Returns true if the whole file has
 * been imported. If the file only begins with imported content, sets `path->skip` to the number of records in
 * that content. A file that cannot be read counts as new.
 */
bool weir_content_is_known(struct weir_store *s, struct weir_path *path, bool exports,
                           struct weir_content *content);

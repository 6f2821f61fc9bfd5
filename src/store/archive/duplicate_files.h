/* Tells how much of a file a store has counted already, by its content: under any name, and however
 * compressed. */
#pragma once

#include "input/files/paths.h"
#include "store/sqlite/file_catalog.h"

/*
 * Fills in `content`, but for its records. Returns true if all of it is known. If it
 * only begins with a content that is, sets the path's `skip`. A file that cannot be read is new.
 */
bool weir_content_is_known(struct weir_store *s, struct weir_path *path, bool exports,
                           struct weir_content *content);

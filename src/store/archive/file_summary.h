/* A file's span of time and its addresses, by which a search can pass it by. */
#pragma once

#include "input/files/paths.h"
#include "input/files/reader.h"
#include "store/sqlite/file_catalog.h"

/*
 * Free `out->addresses.at` afterwards. It is empty if the file alone does not say what is in it, as with
 * exports whose templates came earlier. A file that holds no traffic has a filter that matches nothing.
 */
void weir_summarise_file(const struct weir_path *path, const struct weir_read_options *options,
                         struct weir_file_summary *out);

/* Differs between options under which a file may show other addresses or times. It is never 0. */
uint64_t weir_reading_mark(const struct weir_read_options *options);

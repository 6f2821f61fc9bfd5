/*
 * Reads any number of files as one sequence of records. Files are ordered by their first record, and up to 16
 * captures that overlap in time are interleaved. A file that fails is reported, and the others are still
 * read.
 */
#pragma once

#include <stddef.h>

#include "input/files/paths.h"
#include "input/files/reader.h"

struct weir_files;

/* Fails only for lack of memory. The arguments must outlive the result. */
int weir_files_open(struct weir_files **out, struct weir_paths *paths,
                    const struct weir_read_options *options);
void weir_files_close(struct weir_files *f);

/* Points `records` at the next records, valid until the next call. Returns their number, 0 at the end. */
size_t weir_files_read(struct weir_files *f, const struct weir_record **records);

struct weir_files_status {
    size_t readable;         /* files that were recognised */
    bool flows;              /* some files hold flows, so the records come in any order */
    uint64_t position, size; /* bytes, over all files; `size` is 0 if any file is a pipe */
    struct weir_losses losses;
};

struct weir_files_status weir_files_status(const struct weir_files *f);

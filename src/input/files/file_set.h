/*
 * Reads any number of files as one sequence of records. Files are ordered by their first record, and up to 16
 * captures that overlap in time are interleaved. A file that fails is reported, and the others are still
 * read.
 */
#pragma once

#include <stddef.h>

#include "input/files/paths.h"
#include "input/files/reader.h"

struct weir_file_set;

/* Fails only for lack of memory. The arguments must outlive the result. */
int weir_file_set_open(struct weir_file_set **out, struct weir_paths *paths,
                       const struct weir_read_options *options);
void weir_file_set_close(struct weir_file_set *f);

/* Points `records` at the next records, valid until the next call. Returns their number, 0 at the end. */
size_t weir_file_set_read(struct weir_file_set *f, const struct weir_record **records);

/* The origins of the records of the latest read, or NULL if they are packets. */
const struct weir_flow_origin *weir_file_set_origins(const struct weir_file_set *f);

/*
 * True if the next records are those of one pcap file, and can be read in parts in place of
 * weir_file_set_read(). The caller then counts each run that it takes, and seeks to the end of the last.
 */
bool weir_file_set_extent(const struct weir_file_set *f, struct weir_pcap_extent *out);
void weir_file_set_count_run(struct weir_file_set *f, const struct weir_packet_run *run);
void weir_file_set_seek(struct weir_file_set *f, uint64_t offset);

struct weir_file_set_status {
    size_t readable;         /* files that were recognised */
    bool flows;              /* some files hold flows, so the records come in any order */
    uint64_t position, size; /* bytes, over all files; `size` is 0 if any file is a pipe */
    struct weir_losses losses;
};

struct weir_file_set_status weir_file_set_status(const struct weir_file_set *f);

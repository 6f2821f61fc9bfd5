/*
 * Feeds the engine from a pcap file whose parts the workers decode and fold at the same time. The engine
 * gets exactly what the file's ordinary reader would give it, so no result depends on where a part ends.
 */
#pragma once

#include "engine/engine.h"
#include "input/files/file_set.h"

struct weir_parallel_reader;

/* Returns NULL if the engine has no memory to spare. It must outlive the reader. */
struct weir_parallel_reader *weir_parallel_reader_new(struct weir_engine *engine);
void weir_parallel_reader_free(struct weir_parallel_reader *r);

/*
 * Feeds the next part of the files, and returns its packets. Returns 0 if the next records have to come from
 * weir_file_set_read().
 */
size_t weir_parallel_reader_feed(struct weir_parallel_reader *r, struct weir_file_set *files);

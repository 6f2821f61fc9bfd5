/* Keeps every flow in compressed IPFIX files of five minutes each, on a thread of its own. */
#pragma once

#include "model/record.h"
#include "monitor/store_writer.h"

struct weir_flow_archiver;

/* The files go in the scribe's store, and take up to `most_bytes`. NULL without memory. */
struct weir_flow_archiver *weir_flow_archiver_new(struct weir_store_writer *scribe, uint64_t most_bytes,
                                                  bool patient);
void weir_flow_archiver_free(struct weir_flow_archiver *k);

/* Packets of one flow are folded until the next flush. `now` is the traffic's time, and picks the file. */
void weir_flow_archiver_add(struct weir_flow_archiver *k, const struct weir_record *records, size_t n,
                            int64_t now);
void weir_flow_archiver_flush(struct weir_flow_archiver *k, int64_t now);

/* Records that the disk did not take. */
uint64_t weir_flow_archiver_lost(const struct weir_flow_archiver *k);

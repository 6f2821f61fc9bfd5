/* Keeps every flow in compressed IPFIX files of five minutes each, on a thread of its own. */
#pragma once

#include "base/record.h"
#include "monitor/scribe.h"

struct weir_keeper;

/* The files go in the scribe's store, and take up to `most_bytes`. NULL without memory. */
struct weir_keeper *weir_keeper_new(struct weir_scribe *scribe, uint64_t most_bytes, bool patient);
void weir_keeper_free(struct weir_keeper *k);

/* Packets of one flow are folded until the next flush. `now` is the traffic's time, and picks the file. */
void weir_keeper_add(struct weir_keeper *k, const struct weir_record *records, size_t n, int64_t now);
void weir_keeper_flush(struct weir_keeper *k, int64_t now);

/* Records that the disk did not take. */
uint64_t weir_keeper_lost(const struct weir_keeper *k);

/*
 * Folds packets by flow into runs. A TCP or UDP packet of IPv4 never becomes a record here: its key has 13
 * bytes, and its flow 32. Each reading thread has its own folder.
 *
 * Packets are added in groups. The caller asks for room, decodes that many packets at most into `keys` and
 * weir_packet_folder_next(), and has them folded. So each loop is short, and the cache misses of a group
 * overlap.
 */
#pragma once

#include "model/packet_runs.h"

enum {
    WEIR_FOLDER_GROUP = 128,
    WEIR_FOLDER_SLOTS = 4 * WEIR_MOST_RUN_FLOWS,
    WEIR_FOLDER_WIDE_SLOTS = 2 * WEIR_MOST_RUN_FLOWS,
};

/* Its pages are touched only as it fills. */
struct weir_packet_folder {
    struct weir_narrow_key keys[WEIR_FOLDER_GROUP];
    int64_t second; /* of the last run */

    /* Private, but for `runs`. */
    uint32_t flows, packets, wide_keys, record_count, fills_without_lookups;
    struct weir_record records[WEIR_FOLDER_GROUP];
    uint16_t record_numbers[WEIR_FOLDER_GROUP];
    uint16_t index[WEIR_FOLDER_SLOTS]; /* by hash: an index into `flows`; one before the last run is free */
    uint16_t wide_index[WEIR_FOLDER_WIDE_SLOTS]; /* by hash: an index into `wide_keys`, or 0 */
    struct weir_packet_runs runs;
};

/* Makes it empty. Before the first call it must be all zeros. */
void weir_packet_folder_reset(struct weir_packet_folder *f);

/*
 * Makes the last run that of `time`, which must not be negative. Returns how many packets of that second the
 * next group can have; 0 if the folder is full.
 */
size_t weir_packet_folder_room(struct weir_packet_folder *f, int64_t time);

/* Where the packets of the next group go. */
static inline struct weir_run_packet *weir_packet_folder_next(struct weir_packet_folder *f) {
    return &f->runs.packets[f->packets];
}

/* Where any other packet is decoded to. */
static inline struct weir_record *weir_packet_folder_record(struct weir_packet_folder *f) {
    return &f->records[f->record_count];
}

/* Makes that record number `i` of the next group. It must fit a run. */
static inline void weir_packet_folder_keep_record(struct weir_packet_folder *f, size_t i) {
    f->record_numbers[f->record_count++] = (uint16_t)i;
}

/* Folds the next group, which has `n` packets. */
void weir_packet_folder_fold(struct weir_packet_folder *f, size_t n);

/* Whether a run can hold this decoded packet. */
static inline bool weir_packet_fits_run(const struct weir_record *r) {
    return r->volume.bytes <= WEIR_LONGEST_RUN_PACKET && r->first >= 0;
}

/*
 * Folds decoded packets as one group. The first must fit a run. Returns how many it took, which is 0 only if
 * the folder is full.
 */
size_t weir_packet_folder_add(struct weir_packet_folder *f, const struct weir_record *records, size_t n);

static inline void weir_packet_folder_skip(struct weir_packet_folder *f, enum weir_skip why) {
    f->runs.runs[f->runs.count - 1].skipped[why]++;
}

/* The share of its capacity that is in use, from 0 to 1. */
double weir_packet_folder_fill(const struct weir_packet_folder *f);

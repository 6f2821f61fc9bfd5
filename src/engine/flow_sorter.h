/*
 * Sorts records by their start, in fixed memory. Exporters send a flow when it ends, and flow logs come in
 * any order. Records that do not fit in memory wait in a temporary file, as sorted runs. When the file is
 * full too, the earliest records are passed on. Within a microsecond, replies come last.
 */
#pragma once

#include <stddef.h>

#include "base/arena.h"
#include "base/error.h"
#include "engine/origin_ids.h"
#include "model/record.h"

enum {
    WEIR_MAX_RUNS = 255 /* in the temporary file */
};

struct weir_sorted_flow {
    struct weir_record record;
    struct weir_origin_ids ids;
};

struct weir_flow_sorter_sink {
    void (*begin)(void *context); /* before each merge's output */
    void (*add_records)(void *context, struct weir_record *records, const struct weir_origin_ids *ids,
                        size_t n);
    void *context;
};

struct weir_flow_sorter {
    struct weir_flow_sorter_sink sink;
    struct weir_notices notices;
    struct weir_sorted_flow *records;
    uint32_t count, capacity;
    uint64_t unread; /* records that could not be read back from the file */

    /* The rest is private. */
    uint64_t *order, *scratch;        /* radix sort keys: a start, then an index into `records` */
    struct weir_sorted_flow *buffers; /* shared out among the runs during a merge */
    uint32_t buffer_records;
    int fd;
    bool file_failed; /* the file could not be written, and is not tried again */
    struct weir_sorted_run {
        uint32_t slot;                              /* which part of the file holds the run */
        uint32_t next, count;                       /* records: the next to read, and all */
        struct weir_sorted_flow *buffer, *at, *end; /* its read buffer, and the unread part of that */
    } runs[WEIR_MAX_RUNS + 1]; /* oldest first; during a merge, the last is the records in memory */
    uint32_t run_count;
};

/* `capacity` is from 1,024 to 2^20 records. A lack of memory sets the arena's `exhausted`. */
void weir_flow_sorter_init(struct weir_flow_sorter *s, struct weir_arena *arena, uint32_t capacity);
void weir_flow_sorter_close(struct weir_flow_sorter *s);

/* Spills records to the file, or passes some on. Only weir_flow_sorter_add() needs it. */
void weir_flow_sorter_make_room(struct weir_flow_sorter *s);

/* Returns room for one more record, which the caller fills in. Its start must not be negative. */
static inline struct weir_sorted_flow *weir_flow_sorter_add(struct weir_flow_sorter *s) {
    if (WEIR_UNLIKELY(s->count == s->capacity))
        weir_flow_sorter_make_room(s);
    return &s->records[s->count++];
}

/* Passes on all records that start before `time`. */
void weir_flow_sorter_drain(struct weir_flow_sorter *s, int64_t time);

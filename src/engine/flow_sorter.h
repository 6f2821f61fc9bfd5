/*
 * Puts records in the order of their starts, in fixed memory. Exporters send a flow when it ends, and tables
 * come in any order. What does not fit waits in a scratch file, as sorted runs. When that is full too, the
 * earliest records go on. At equal starts, answers come last.
 */
#pragma once

#include <stddef.h>

#include "base/arena.h"
#include "base/error.h"
#include "model/record.h"

enum {
    WEIR_RUNS = 255
};

struct weir_sorter_sink {
    void (*begin)(void *context); /* before each stretch of sorted records */
    void (*take)(void *context, struct weir_record *records, size_t n);
    void *context;
};

struct weir_sorter {
    struct weir_sorter_sink sink;
    struct weir_notices notices;
    struct weir_record *records;
    uint32_t count, capacity;
    uint64_t unread; /* records that the scratch file did not give back */

    /* The rest is private. */
    uint64_t *order, *spare; /* a start, then a place in `records` */
    struct weir_record *views;
    uint32_t view_records;
    int fd;
    bool no_file;
    struct weir_run {
        uint32_t place; /* in the file */
        uint32_t next, count;
        struct weir_record *view, *at, *end;
    } runs[WEIR_RUNS + 1]; /* the oldest first; during a merge, then those in memory */
    uint32_t run_count;
};

/* `capacity` is from 1,024 to 2^20. Failure shows in the arena. */
void weir_sorter_init(struct weir_sorter *s, struct weir_arena *arena, uint32_t capacity);
void weir_sorter_close(struct weir_sorter *s);
void weir_sorter_make_room(struct weir_sorter *s);

/* The place for one more record, whose start must not be negative. */
static inline struct weir_record *weir_sorter_add(struct weir_sorter *s) {
    if (WEIR_UNLIKELY(s->count == s->capacity))
        weir_sorter_make_room(s);
    return &s->records[s->count++];
}

/* Passes on all that start before `time`. */
void weir_sorter_drain(struct weir_sorter *s, int64_t time);

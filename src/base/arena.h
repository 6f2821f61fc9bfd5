/*
 * All tables of a run come out of one mapping whose size is fixed at start, and go with it. That is what
 * makes memory fixed: no table can grow, and none needs a destructor.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct weir_arena {
    uint8_t *base;
    void *heap; /* if that is where it lies */
    size_t size, used;
    bool exhausted; /* some request did not fit */
};

/* Reserves addresses only. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_arena_open(struct weir_arena *arena, size_t size);

/* The same from the heap, where a page would be too much. */
int weir_arena_open_small(struct weir_arena *arena, size_t size);
void weir_arena_close(struct weir_arena *arena);

/* For tables of which little may be used: keeps the kernel from backing them with huge pages. */
void weir_arena_keep_small(struct weir_arena *arena);

/* Zeroed and aligned to a cache line. NULL from the first request that does not fit onwards. */
void *weir_arena_take(struct weir_arena *arena, size_t count, size_t size);

/* Makes the kernel back what was taken, so that traffic can neither fault pages in nor run out of them. */
void weir_arena_commit(struct weir_arena *arena);

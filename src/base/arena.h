/*
 * An arena allocator. All tables of a run come from one mapping, whose size is fixed at start, and are freed
 * with that mapping. So no table can grow, and none needs a destructor.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct weir_arena {
    uint8_t *base;
    void *heap;        /* the block to free if opened by weir_arena_open_small, else NULL */
    size_t size, used; /* bytes */
    bool exhausted;    /* some request did not fit */
};

/* Maps `size` bytes of address space without touching them. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_arena_open(struct weir_arena *arena, size_t size);

/* As weir_arena_open, but from the heap: for arenas where a whole page would be wasteful. */
int weir_arena_open_small(struct weir_arena *arena, size_t size);
void weir_arena_close(struct weir_arena *arena);

/* Keeps the kernel from backing the arena with huge pages. For tables that may stay mostly empty. */
void weir_arena_no_huge_pages(struct weir_arena *arena);

/*
 * Allocates `count` zeroed items of `size` bytes, aligned to a cache line. Once a request does not fit,
 * `exhausted` is set, and that request and all later ones return NULL.
 */
void *weir_arena_alloc(struct weir_arena *arena, size_t count, size_t size);

/* Faults in all allocated pages now, so that traffic can neither cause page faults nor run out of memory. */
void weir_arena_commit(struct weir_arena *arena);

/* Gives back the whole pages between two values of `used`. Their tables must not be read again. */
void weir_arena_release(struct weir_arena *arena, size_t from, size_t to);

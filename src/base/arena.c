#include "base/arena.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/asan.h"
#include "base/error.h"

enum {
    CACHE_LINE = 64,
    PAGE = 4096,
};

int weir_arena_open(struct weir_arena *arena, size_t size) {
    void *base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    *arena = (struct weir_arena){0};
    if (base == MAP_FAILED)
        return WEIR_ENOMEM;
    arena->base = base;
    arena->size = size;
    (void)madvise(base, size, MADV_HUGEPAGE); /* a hint: tables are probed at random */
    return WEIR_OK;
}

int weir_arena_open_small(struct weir_arena *arena, size_t size) {
    uint8_t *heap = calloc(1, size + CACHE_LINE);
    *arena = heap ? (struct weir_arena){heap + (-(uintptr_t)heap % CACHE_LINE), heap, size}
                  : (struct weir_arena){0};
    return heap ? WEIR_OK : WEIR_ENOMEM;
}

void weir_arena_no_huge_pages(struct weir_arena *arena) {
    (void)madvise(arena->base, arena->size, MADV_NOHUGEPAGE);
}

void weir_arena_close(struct weir_arena *arena) {
    if (arena->base) {
        weir_asan_unpoison(arena->base, arena->used);
        arena->heap ? free(arena->heap) : (void)munmap(arena->base, arena->size);
    }
    *arena = (struct weir_arena){0};
}

void *weir_arena_alloc(struct weir_arena *arena, size_t count, size_t size) {
    size_t bytes = count * size;
    size_t span = (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE + WEIR_REDZONE;
    arena->exhausted |= span > arena->size - arena->used;
    if (arena->exhausted)
        return NULL;
    uint8_t *table = arena->base + arena->used;
    arena->used += span;
    weir_asan_poison(table + bytes, span - bytes);
    return table;
}

void weir_arena_release(struct weir_arena *arena, size_t from, size_t to) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), start = (from + page - 1) / page * page;
    size_t end = to < arena->size ? to / page * page : arena->size;
    if (arena->heap || start >= end)
        return;
    (void)madvise(arena->base + start, end - start, MADV_NOHUGEPAGE);
    (void)madvise(arena->base + start, end - start, MADV_DONTNEED);
}

__attribute__((no_sanitize("address"))) void weir_arena_commit(struct weir_arena *arena) {
    /* The last table ends somewhere in a huge page, whose rest would count against --memory: up to 2 MiB. */
    weir_arena_release(arena, arena->used, arena->size);
    if (madvise(arena->base, arena->used, MADV_POPULATE_WRITE) == 0)
        return;
    for (size_t at = 0; at < arena->used; at += PAGE) /* kernels before 5.14 */
        ((volatile uint8_t *)arena->base)[at] |= 0;
}

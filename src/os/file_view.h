/*
 * A range of a file that one thread reads from front to back, either mapped or copied piece by piece. A file
 * that shrinks, or a disk that fails, does not kill the process with SIGBUS.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    WEIR_MOST_MAPPED =
        4 << 20, /* bytes of a mapped view that count as memory, if it is moved as it is read */
    WEIR_VIEW_BUFFER = 256 << 10, /* bytes; few enough to stay in the processor's cache */
};

struct weir_file_range {
    int fd;
    uint64_t from, to;
    uint8_t *buffer; /* of WEIR_VIEW_BUFFER bytes, to copy to; NULL to map the range */
};

struct weir_file_view {
    const uint8_t *at, *end; /* the bytes that can be read now */

    /* The rest is private. */
    struct weir_file_range range;
    uint64_t offset; /* of `at` */
    uint8_t *mapping;
    size_t length, released;
};

/*
 * Calls `read` with a view of the range's beginning. Returns false if it cannot be mapped, or if a mapped
 * page could not be read. In that case `read` was stopped where it was, so it must hold no resource.
 */
bool weir_file_view_read(struct weir_file_range range,
                         void (*read)(void *context, struct weir_file_view *view), void *context);

/* Moves `at` on by `n` bytes, but not beyond `end`. */
void weir_file_view_skip(struct weir_file_view *view, size_t n);

/* Makes as much readable from `at` on as the buffer holds; nothing after an error. Both pointers may change.
 */
void weir_file_view_refill(struct weir_file_view *view);

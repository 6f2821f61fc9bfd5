/* A file or a pipe as a window onto its bytes, decompressed if they need it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "input/files/decompress.h"

enum {
    WEIR_STREAM_MOST = 8 << 20 /* bytes that can be in view at once */
};

struct weir_stream {
    const char *name; /* for messages */
    const uint8_t *at;
    size_t left;      /* bytes in view at `at` */
    uint64_t fetched; /* bytes taken from the file itself, for progress */

    /* The rest is private. */
    int fd;
    uint8_t *buffer;
    size_t capacity;
    uint64_t produced; /* bytes that have come into view */
    const struct weir_codec *codec;
    void *member; /* the codec's state, inside a member */
    uint8_t *packed;
    struct weir_flowing flowing;
    bool ended;
    struct weir_err failure; /* held back until the bytes before it are used up */
};

/* "-" is standard input. `path` must outlive the stream. Close it also after a failure. */
int weir_stream_open(struct weir_stream *s, const char *path, struct weir_err *err);
void weir_stream_close(struct weir_stream *s);

/*
 * Brings `n` bytes into view, which moves the view. Returns 1 if they are there, 0 if the stream ends before
 * them, or an error.
 */
int weir_stream_need(struct weir_stream *s, size_t n, struct weir_err *err);

/* Steps over any number of bytes, in view or not. Returns as weir_stream_need. */
int weir_stream_skip(struct weir_stream *s, uint64_t n, struct weir_err *err);

/* Steps over bytes that are in view. */
static inline void weir_stream_consume(struct weir_stream *s, size_t n) {
    s->at += n;
    s->left -= n;
}

/* Sets an error at the current offset: "NAME: offset N: ...". Returns `status`. */
int weir_stream_fail(const struct weir_stream *s, struct weir_err *err, enum weir_status status,
                     const char *format, ...) WEIR_PRINTF(4, 5);

/* As weir_stream_need, for the rest of something begun: an early end is WEIR_ECUT. `what` is "a packet". */
int weir_stream_need_rest(struct weir_stream *s, size_t n, const char *what, struct weir_err *err);

/* Buffered reading of a file or a pipe, decompressed if necessary. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/cancellation.h"
#include "base/error.h"
#include "input/files/decompress.h"

enum {
    WEIR_STREAM_MAX_BUFFERED = 8 << 20 /* bytes that can be buffered at once */
};

struct weir_stream {
    const char *name; /* for messages */
    const uint8_t *at;
    size_t left;                           /* bytes buffered at `at` */
    _Atomic uint64_t fetched;              /* bytes taken from the file itself, for progress */
    struct weir_cancellation cancellation; /* may be set once the stream is open */
    int fd;
    uint64_t plain_size; /* when it was opened; 0 unless it is a named, regular file without compression */

    /* The rest is private. */
    uint8_t *buffer;
    size_t capacity;
    uint64_t produced; /* bytes buffered since the start, after decompression */
    const struct weir_codec *codec;
    void *member;        /* the codec's state; NULL between compressed members */
    uint8_t *compressed; /* buffer for compressed input */
    struct weir_codec_buffers buffers;
    bool ended;
    struct weir_err failure; /* held back until the bytes before it are used up */
};

/*
 * Opens `path`, which must outlive the stream; "-" is standard input. Close the stream after a failure too.
 */
int weir_stream_open(struct weir_stream *s, const char *path, struct weir_err *err);
void weir_stream_close(struct weir_stream *s);

/*
 * Buffers at least `n` bytes at `at`, which invalidates pointers into the buffer. Returns 1 on success, 0 if
 * the stream ends first, or an error.
 */
int weir_stream_need(struct weir_stream *s, size_t n, struct weir_err *err);

/* Skips `n` bytes, buffered or not. Returns as weir_stream_need does. */
int weir_stream_skip(struct weir_stream *s, uint64_t n, struct weir_err *err);

/* Skips `n` bytes, which must be buffered. */
static inline void weir_stream_consume(struct weir_stream *s, size_t n) {
    s->at += n;
    s->left -= n;
}

/* The offset of `at`, after decompression. */
static inline uint64_t weir_stream_offset(const struct weir_stream *s) {
    return s->produced - s->left;
}

/* Drops what is buffered, and goes on at `offset`. Only for a stream with a `plain_size`. */
void weir_stream_seek(struct weir_stream *s, uint64_t offset);

/* Sets an error at the current offset: "NAME: offset N: ...". Returns `status`. */
int weir_stream_fail(const struct weir_stream *s, struct weir_err *err, enum weir_status status,
                     const char *format, ...) WEIR_PRINTF(4, 5);

/*
 * As weir_stream_need, but an early end is the error WEIR_ECUT. `what` names the unfinished item for the
 * message, such as "a packet".
 */
int weir_stream_need_rest(struct weir_stream *s, size_t n, const char *what, struct weir_err *err);

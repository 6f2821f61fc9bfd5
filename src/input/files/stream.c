#include "input/files/stream.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/asan.h"
#include "base/dynamic_array.h"

/* Bytes per read. Chunks this small stay in the processor's cache until parsed, which is faster than mmap. */
enum {
    CHUNK = 256 << 10,
    COMPRESSED_CHUNK = 64 << 10,
};

int weir_stream_fail(const struct weir_stream *s, struct weir_err *err, enum weir_status status,
                     const char *format, ...) {
    char cause[sizeof err->text];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    return weir_err_set(err, status, "%s: offset %" PRIu64 "%s: %s", s->name, weir_stream_offset(s),
                        s->codec ? " of the decompressed data" : "", cause);
}

/* Reads from the file, and returns the byte count. Returns 0 at the end, or after setting `s->failure`. */
static size_t fetch(struct weir_stream *s, uint8_t *to, size_t room) {
    ssize_t n;
    if (weir_is_cancelled(s->cancellation)) {
        weir_err_set(&s->failure, WEIR_EIO, "%s: reading was cancelled", s->name);
        return 0;
    }
    do
        n = read(s->fd, to, room);
    while (n < 0 && errno == EINTR);
    if (n < 0) {
        weir_err_set(&s->failure, WEIR_EIO,
                     "%s: offset %" PRIu64 ": cannot read: %s; check the file and its disk", s->name,
                     s->fetched, strerror(errno));
        return 0;
    }
    s->fetched += (uint64_t)n;
    return (size_t)n;
}

static void fail_decompression(struct weir_stream *s, enum weir_status status, const char *cause) {
    if (!s->failure.status)
        weir_err_set(&s->failure, status, "%s: offset %" PRIu64 ": the %s data %s", s->name,
                     s->fetched - s->buffers.in_left, s->codec->name, cause);
}

/* Starts the next compressed member, skipping zeros that pad the previous one. False without input for it. */
static bool start_member(struct weir_stream *s) {
    struct weir_codec_buffers *f = &s->buffers;
    for (; f->in_left && *f->in == 0; f->in_left--)
        f->in++;
    if (!f->in_left)
        return false;
    s->member = s->codec->open();
    if (!s->member)
        weir_err_no_memory(&s->failure);
    return s->member != NULL;
}

/* Decompresses up to `room` bytes, and returns their number: 0 at the end or after a failure. */
static size_t decompress(struct weir_stream *s, uint8_t *to, size_t room) {
    struct weir_codec_buffers *f = &s->buffers;
    f->out = to;
    f->out_left = room;
    while (f->out_left == room && !s->failure.status) {
        bool at_eof = false;
        if (f->in_left == 0) {
            f->in = s->compressed;
            f->in_left = fetch(s, s->compressed, COMPRESSED_CHUNK);
            at_eof = f->in_left == 0;
        }
        if (!s->member && !start_member(s)) {
            if (at_eof)
                break;
            continue;
        }
        enum weir_codec_status step = s->codec->step(s->member, f);
        if (step == WEIR_CODEC_END) {
            s->codec->close(s->member);
            s->member = NULL;
        } else if (step == WEIR_CODEC_TOO_BIG) {
            fail_decompression(s, WEIR_EFORMAT,
                               "needs a window over 128 MiB; decompress it into a pipe and give weir '-'");
        } else if (step == WEIR_CODEC_DAMAGED) {
            fail_decompression(s, WEIR_EDAMAGED,
                               "is damaged, and the rest is unread; get another copy of the file");
        } else if (at_eof && f->out_left == room) {
            fail_decompression(s, WEIR_ECUT,
                               "is cut off; if it is still being written or copied, run again later");
        }
    }
    return room - f->out_left;
}

int weir_stream_need(struct weir_stream *s, size_t n, struct weir_err *err) {
    assert(n <= WEIR_STREAM_MAX_BUFFERED);
    if (s->left >= n)
        return 1;
    weir_asan_unpoison(s->at + s->left, WEIR_REDZONE);
    memmove(s->buffer, s->at, s->left);
    bool allocated = WEIR_GROW(s->buffer, s->capacity, n + CHUNK + WEIR_REDZONE);
    s->at = s->buffer;
    if (!allocated)
        return weir_err_no_memory(err);
    while (s->left < n && !s->ended) {
        size_t got =
            s->codec ? decompress(s, s->buffer + s->left, CHUNK) : fetch(s, s->buffer + s->left, CHUNK);
        s->left += got;
        s->produced += got;
        s->ended = got == 0;
    }
    weir_asan_poison(s->at + s->left, WEIR_REDZONE);
    if (s->left >= n || !s->failure.status)
        return s->left >= n;
    *err = s->failure;
    return err->status;
}

int weir_stream_need_rest(struct weir_stream *s, size_t n, const char *what, struct weir_err *err) {
    int rc = weir_stream_need(s, n, err);
    if (rc != 0)
        return rc;
    return weir_stream_fail(s, err, WEIR_ECUT,
                            "the file is cut off inside %s, which needs %zu bytes and has %zu; "
                            "if it is still being written or copied, run again later",
                            what, n, s->left);
}

int weir_stream_skip(struct weir_stream *s, uint64_t n, struct weir_err *err) {
    while (n > s->left) {
        n -= s->left;
        weir_stream_consume(s, s->left);
        int rc = weir_stream_need(s, 1, err);
        if (rc <= 0)
            return rc;
    }
    weir_stream_consume(s, n);
    return 1;
}

void weir_stream_seek(struct weir_stream *s, uint64_t offset) {
    assert(s->plain_size > 0);
    weir_stream_consume(s, s->left);
    s->produced = offset;
    s->fetched = offset;
    s->ended = lseek(s->fd, (off_t)offset, SEEK_SET) < 0;
    if (s->ended)
        weir_stream_fail(s, &s->failure, WEIR_EIO, "cannot seek: %s", strerror(errno));
}

/* Switches to decompression. The bytes that are already buffered become the codec's first input. */
static int start_decompression(struct weir_stream *s, struct weir_err *err) {
    s->compressed = malloc(WEIR_MAX(s->left, COMPRESSED_CHUNK));
    if (!s->compressed)
        return weir_err_no_memory(err);
    memcpy(s->compressed, s->at, s->left);
    s->buffers = (struct weir_codec_buffers){.in = s->compressed, .in_left = s->left};
    weir_asan_unpoison(s->at + s->left, WEIR_REDZONE);
    s->left = s->produced = 0;
    s->ended = false;
    return WEIR_OK;
}

int weir_stream_open(struct weir_stream *s, const char *path, struct weir_err *err) {
    bool is_stdin = strcmp(path, "-") == 0;
    *s = (struct weir_stream){.name = is_stdin ? "standard input" : path};
    s->fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (s->fd < 0)
        return weir_err_set(err, WEIR_EIO, "%s: cannot open: %s; check the name and its permissions", s->name,
                            strerror(errno));
    if (!WEIR_GROW(s->buffer, s->capacity, CHUNK + COMPRESSED_CHUNK))
        return weir_err_no_memory(err);
    s->at = s->buffer;
    int rc = weir_stream_need(s, WEIR_CODEC_MAGIC, err);
    if (rc < 0)
        return rc;
    s->codec = weir_codec_for(s->at, s->left);
    struct stat file;
    if (!s->codec && !is_stdin && fstat(s->fd, &file) == 0 && S_ISREG(file.st_mode))
        s->plain_size = (uint64_t)file.st_size;
    return s->codec ? start_decompression(s, err) : WEIR_OK;
}

void weir_stream_close(struct weir_stream *s) {
    if (s->member)
        s->codec->close(s->member);
    if (s->fd >= 0)
        close(s->fd);
    free(s->compressed);
    free(s->buffer);
    *s = (struct weir_stream){.fd = -1};
}

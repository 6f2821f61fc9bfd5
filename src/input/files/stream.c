#include "input/files/stream.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/asan.h"
#include "base/dynamic_array.h"

/* Reads this size stay in the processor's cache until they are parsed, and beat mmap. */
enum {
    CHUNK = 256 << 10,
    PACKED_CHUNK = 64 << 10,
};

int weir_stream_fail(const struct weir_stream *s, struct weir_err *err, enum weir_status status,
                     const char *format, ...) {
    char cause[sizeof err->text];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    return weir_err_set(err, status, "%s: offset %" PRIu64 "%s: %s", s->name, s->produced - s->left,
                        s->codec ? " of the decompressed data" : "", cause);
}

/* Returns 0 at the end, and after a failure, which it notes. */
static size_t fetch(struct weir_stream *s, uint8_t *to, size_t room) {
    ssize_t n;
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

static void fail_packed(struct weir_stream *s, enum weir_status status, const char *cause) {
    if (!s->failure.status)
        weir_err_set(&s->failure, status, "%s: offset %" PRIu64 ": the %s data %s", s->name,
                     s->fetched - s->flowing.in_left, s->codec->name, cause);
}

/* Starts the next member, past any zeros that pad the last. False if there is no input for it yet. */
static bool start_member(struct weir_stream *s) {
    struct weir_flowing *f = &s->flowing;
    for (; f->in_left && *f->in == 0; f->in_left--)
        f->in++;
    if (f->in_left && !(s->member = s->codec->open()))
        weir_err_no_memory(&s->failure);
    return s->member != NULL;
}

static size_t unpack(struct weir_stream *s, uint8_t *to, size_t room) {
    struct weir_flowing *f = &s->flowing;
    f->out = to;
    f->out_left = room;
    while (f->out_left == room && !s->failure.status) {
        bool dry = false;
        if (f->in_left == 0) {
            f->in = s->packed;
            f->in_left = fetch(s, s->packed, PACKED_CHUNK);
            dry = f->in_left == 0;
        }
        if (!s->member && !start_member(s)) {
            if (dry)
                break;
            continue;
        }
        enum weir_step step = s->codec->step(s->member, f);
        if (step == WEIR_STEP_END) {
            s->codec->close(s->member);
            s->member = NULL;
        } else if (step == WEIR_STEP_TOO_BIG) {
            fail_packed(s, WEIR_EFORMAT,
                        "needs a window over 128 MiB; decompress it into a pipe and give weir '-'");
        } else if (step == WEIR_STEP_DAMAGED) {
            fail_packed(s, WEIR_EDAMAGED, "is damaged, and the rest is unread; get another copy of the file");
        } else if (dry && f->out_left == room) {
            fail_packed(s, WEIR_ECUT, "is cut off; if it is still being written or copied, run again later");
        }
    }
    return room - f->out_left;
}

int weir_stream_need(struct weir_stream *s, size_t n, struct weir_err *err) {
    assert(n <= WEIR_STREAM_MOST);
    if (s->left >= n)
        return 1;
    weir_asan_unpoison(s->at + s->left, WEIR_REDZONE);
    memmove(s->buffer, s->at, s->left);
    bool roomy = WEIR_GROW(s->buffer, s->capacity, n + CHUNK + WEIR_REDZONE);
    s->at = s->buffer;
    if (!roomy)
        return weir_err_no_memory(err);
    while (s->left < n && !s->ended) {
        size_t got = s->codec ? unpack(s, s->buffer + s->left, CHUNK) : fetch(s, s->buffer + s->left, CHUNK);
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

/* What was read as plain bytes becomes the codec's first input. */
static int start_unpacking(struct weir_stream *s, struct weir_err *err) {
    s->packed = malloc(WEIR_MAX(s->left, PACKED_CHUNK));
    if (!s->packed)
        return weir_err_no_memory(err);
    memcpy(s->packed, s->at, s->left);
    s->flowing = (struct weir_flowing){.in = s->packed, .in_left = s->left};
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
    if (!WEIR_GROW(s->buffer, s->capacity, CHUNK + PACKED_CHUNK))
        return weir_err_no_memory(err);
    s->at = s->buffer;
    int rc = weir_stream_need(s, WEIR_CODEC_MAGIC, err);
    if (rc < 0)
        return rc;
    s->codec = weir_codec_for(s->at, s->left);
    return s->codec ? start_unpacking(s, err) : WEIR_OK;
}

void weir_stream_close(struct weir_stream *s) {
    if (s->member)
        s->codec->close(s->member);
    if (s->fd >= 0)
        close(s->fd);
    free(s->packed);
    free(s->buffer);
    *s = (struct weir_stream){.fd = -1};
}

#include "monitor/flow_archiver.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <zstd.h>

#include "base/timestamp.h"
#include "engine/coalescer.h"
#include "input/files/paths.h"
#include "os/folders.h"
#include "store/archive/address_index.h"
#include "store/archive/ipfix_writer.h"

#define FILE_SPAN (300 * WEIR_SECOND)
#define SUFFIX ".ipfix.zst"

enum {
    BUFFER_RECORDS = 16384,
    QUEUE_BYTES = 6 << 20,
    WITH_ORIGINS = 1, /* a kind of work item */
    ARENA_BYTES = 3 << 20,
    FILES_IN_LIMIT = 8, /* a file is closed early when it reaches the size limit divided by this */
    /* The address index is sized as for a file of this many bytes: a million addresses and prefixes. */
    INDEX_FILE_BYTES = 512 << 10,
};

struct weir_flow_archiver {
    struct weir_store_writer *writer;
    struct weir_work_queue *queue;
    _Atomic uint64_t lost;

    /* Used only by the feeding thread. */
    struct weir_arena arena;
    struct weir_coalescer coalescer;
    struct weir_batch batch;
    struct weir_flow_origin
        *origins;     /* beside the batch's records; in memory they follow its whole capacity */
    bool has_origins; /* some record of the batch has one */
    struct weir_flow_origin folding; /* the origin of the packets that are being folded */
    bool has_overflowed;             /* the queue has refused records */

    /* Used only by the writing thread. */
    char folder[PATH_MAX], path[PATH_MAX + 64];
    uint64_t most_bytes;
    int fd;
    int64_t period;      /* the open file's time, divided by FILE_SPAN */
    int64_t first, last; /* of its traffic */
    uint64_t size;       /* bytes written to it */
    uint32_t sequence;   /* IPFIX's sequence number */
    bool failing;
    struct weir_address_filter addresses;
};

/* Removes a deleted file from the store's catalog. */
static void forget_file(void *context, const char *path) {
    struct weir_flow_archiver *archiver = context;
    weir_store_writer_file(archiver->writer, &(struct weir_file_summary){path});
}

static void close_file(struct weir_flow_archiver *archiver) {
    struct weir_paths written = {0};
    struct weir_err err;
    if (archiver->fd < 0)
        return;
    close(archiver->fd);
    archiver->fd = -1;
    if (archiver->size == 0)
        unlink(archiver->path);
    if (archiver->size && weir_paths_add(&written, archiver->path, &err) == WEIR_OK && written.count == 1) {
        weir_address_filter_finish(&archiver->addresses);
        weir_store_writer_file(
            archiver->writer,
            &(struct weir_file_summary){archiver->path, written.items->size, written.items->changed,
                                        archiver->first, archiver->last,
                                        weir_cur_over(archiver->addresses.bits, archiver->addresses.size)});
    }
    weir_paths_free(&written);
    /* Delete the oldest files, leaving room for the next file to reach its largest size. */
    weir_trim_folder(archiver->folder, SUFFIX, archiver->most_bytes - archiver->most_bytes / FILES_IN_LIMIT,
                     SIZE_MAX, forget_file, archiver);
}

static bool open_file(struct weir_flow_archiver *archiver, int64_t now) {
    char stamp[32], number[16] = "";
    weir_address_filter_free(&archiver->addresses);
    if (weir_make_folders(archiver->folder) != 0 ||
        !weir_address_filter_start(&archiver->addresses, INDEX_FILE_BYTES))
        return false;
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){now / WEIR_SECOND}, &(struct tm){0}));
    for (unsigned tries = 1;; snprintf(number, sizeof number, "_%04u", ++tries)) {
        snprintf(archiver->path, sizeof archiver->path, "%s/weir-%s%s" SUFFIX, archiver->folder, stamp,
                 number);
        archiver->fd = open(archiver->path, O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0644);
        if (archiver->fd >= 0 || errno != EEXIST)
            break;
    }
    archiver->period = now / FILE_SPAN;
    archiver->first = INT64_MAX;
    archiver->last = 0;
    archiver->size = archiver->sequence = 0;
    return archiver->fd >= 0;
}

/*
 * Appends the records as one whole zstd frame, so that the file can be read while it grows, and after a
 * crash. Returns false, with errno set, on failure.
 */
static bool append(struct weir_flow_archiver *archiver, const struct weir_record *records,
                   const struct weir_flow_origin *origins, size_t n) {
    struct weir_wire messages = {0};
    uint32_t sequence = archiver->sequence;
    weir_ipfix_write(&messages, records, origins, n, &sequence);
    size_t room = ZSTD_compressBound(messages.size);
    void *frame = messages.bad ? NULL : malloc(room);
    size_t size = frame ? ZSTD_compress(frame, room, messages.data, messages.size, 1) : 0;
    errno = ENOSPC; /* a short write does not set errno */
    bool ok = frame && !ZSTD_isError(size) && write(archiver->fd, frame, size) == (ssize_t)size;
    int error = errno;
    free(frame);
    free(messages.data);
    if (!ok) {
        if (ftruncate(archiver->fd, (off_t)archiver->size) != 0)
            close_file(archiver);
        errno = error;
        return false;
    }
    archiver->size += size;
    archiver->sequence = sequence;
    weir_address_filter_add(&archiver->addresses, records, n);
    for (const struct weir_record *r = records; r < records + n; r++) {
        archiver->first = WEIR_MIN(archiver->first, WEIR_MAX(r->first, 0));
        archiver->last = WEIR_MAX(archiver->last, r->last);
    }
    return true;
}

static size_t bytes_per_record(bool with_origin) {
    return sizeof(struct weir_record) + (with_origin ? sizeof(struct weir_flow_origin) : 0);
}

/* Each work item is an int64_t time, followed by records. If its kind is WITH_ORIGINS, their origins follow.
 */
static bool write_items(void *context, const struct weir_work_item *first) {
    struct weir_flow_archiver *archiver = context;
    for (const struct weir_work_item *item = first; item; item = item->next) {
        int64_t now = *(const int64_t *)item->data;
        const struct weir_record *records = (const struct weir_record *)(item->data + sizeof now);
        size_t n = (item->size - sizeof now) / bytes_per_record(item->kind == WITH_ORIGINS);
        const void *origins = item->kind == WITH_ORIGINS ? records + n : NULL;
        if (now / FILE_SPAN != archiver->period || archiver->size >= archiver->most_bytes / FILES_IN_LIMIT)
            close_file(archiver);
        if (n == 0)
            continue;
        bool ok = (archiver->fd >= 0 || open_file(archiver, now)) && append(archiver, records, origins, n);
        if (!ok && !archiver->failing)
            weir_warn(&archiver->writer->notices,
                      "%s: cannot keep flows: %s; free some space, or lower --flows-size", archiver->folder,
                      strerror(errno));
        archiver->failing = !ok;
        archiver->lost += ok ? 0 : n;
    }
    return true;
}

struct weir_flow_archiver *weir_flow_archiver_new(struct weir_store_writer *writer, uint64_t most_bytes,
                                                  bool blocking) {
    char store[PATH_MAX];
    struct weir_flow_archiver *archiver = malloc(sizeof *archiver);
    if (!archiver)
        return NULL;
    *archiver = (struct weir_flow_archiver){writer, .most_bytes = most_bytes, .fd = -1};
    if (realpath(weir_store_folder(writer->store), store) &&
        weir_arena_open(&archiver->arena, ARENA_BYTES) == WEIR_OK) {
        snprintf(archiver->folder, sizeof archiver->folder, "%s/" WEIR_FLOWS_FOLDER, store);
        weir_coalescer_init(&archiver->coalescer, &archiver->arena, BUFFER_RECORDS);
        archiver->batch.records = weir_arena_alloc(&archiver->arena, BUFFER_RECORDS, bytes_per_record(true));
        archiver->origins =
            archiver->batch.records ? (void *)(archiver->batch.records + BUFFER_RECORDS) : NULL;
        archiver->queue =
            archiver->arena.exhausted ? NULL : weir_work_queue_new(write_items, archiver, blocking);
    }
    if (archiver->queue)
        return archiver;
    weir_flow_archiver_free(archiver);
    return NULL;
}

void weir_flow_archiver_free(struct weir_flow_archiver *archiver) {
    if (!archiver)
        return;
    weir_work_queue_close(archiver->queue);
    close_file(archiver);
    weir_address_filter_free(&archiver->addresses);
    weir_arena_close(&archiver->arena);
    free(archiver);
}

void weir_flow_archiver_flush(struct weir_flow_archiver *archiver, int64_t now) {
    struct weir_batch *b = &archiver->batch;
    if (archiver->has_origins)
        memmove(b->records + b->count, archiver->origins, b->count * sizeof *archiver->origins);
    struct weir_cur body =
        weir_cur_over((const uint8_t *)b->records, b->count * bytes_per_record(archiver->has_origins));
    if (!weir_work_queue_add(archiver->queue, archiver->has_origins ? WITH_ORIGINS : 0, WEIR_BYTES_OF(now),
                             body, QUEUE_BYTES)) {
        if (b->count && !archiver->has_overflowed)
            weir_warn(&archiver->writer->notices,
                      "%s: the disk cannot keep up, so flows are being lost; the status counts them",
                      archiver->folder);
        archiver->has_overflowed |= b->count > 0;
        archiver->lost += b->count;
    }
    b->count = 0;
    archiver->has_origins = false;
}

/* Packets fold into one record only while their origin stays the same. */
static void add_with_origin(struct weir_flow_archiver *archiver, const struct weir_record *r,
                            const struct weir_flow_origin *origin) {
    struct weir_batch *b = &archiver->batch;
    if (!archiver->has_origins)
        memset(archiver->origins, 0, b->count * sizeof *origin);
    archiver->has_origins = true;
    archiver->origins[b->count] = *origin;
    if (r->marks & WEIR_MARK_FLOW) {
        b->records[b->count++] = *r;
        weir_coalescer_forget(&archiver->coalescer);
        return;
    }
    if (!weir_flow_origin_equal(origin, &archiver->folding))
        weir_coalescer_forget(&archiver->coalescer);
    archiver->folding = *origin;
    weir_coalescer_add(&archiver->coalescer, b, r, 1);
}

void weir_flow_archiver_add(struct weir_flow_archiver *archiver, const struct weir_record *records,
                            const struct weir_flow_origin *origins, size_t n, int64_t now) {
    for (size_t i = 0; i < n;) {
        if (origins || archiver->has_origins) {
            add_with_origin(archiver, &records[i], origins ? &origins[i] : &(struct weir_flow_origin){0});
            i++;
        } else {
            i += weir_coalescer_add(&archiver->coalescer, &archiver->batch, records + i, n - i);
        }
        if (archiver->batch.count == BUFFER_RECORDS)
            weir_flow_archiver_flush(archiver, now);
    }
}

uint64_t weir_flow_archiver_lost(const struct weir_flow_archiver *archiver) {
    return archiver ? archiver->lost : 0;
}

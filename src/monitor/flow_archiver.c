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
    GATHERED = 16384,
    ROOM = 6 << 20,
    ADDRESS_ROOM = 512 << 10, /* as for a file of this size: a million addresses and prefixes */
};

struct weir_flow_archiver {
    struct weir_store_writer *scribe;
    struct weir_work_queue *mailbox;
    _Atomic uint64_t lost;

    /* The feeding thread's. */
    struct weir_arena arena;
    struct weir_coalescer coalescer;
    struct weir_batch batch;

    /* The writing thread's. */
    char folder[PATH_MAX], path[PATH_MAX + 64];
    uint64_t most_bytes;
    int fd;
    int64_t period, first, last;
    uint64_t size;
    uint32_t sequence;
    bool failing;
    struct weir_addresses addresses;
};

static void forget_file(void *keeper, const char *path) {
    weir_store_writer_file(((struct weir_flow_archiver *)keeper)->scribe, &(struct weir_file_summary){path});
}

static void close_file(struct weir_flow_archiver *k) {
    struct weir_paths written = {0};
    struct weir_err err;
    if (k->fd < 0)
        return;
    close(k->fd);
    k->fd = -1;
    if (k->size == 0)
        unlink(k->path);
    if (k->size && weir_paths_add(&written, k->path, &err) == WEIR_OK && written.count == 1) {
        weir_addresses_finish(&k->addresses);
        weir_store_writer_file(k->scribe, &(struct weir_file_summary){
                                              k->path, written.items->size, written.items->changed, k->first,
                                              k->last, weir_cur_over(k->addresses.bits, k->addresses.size)});
    }
    weir_paths_free(&written);
    /* The next file may take an eighth before it is closed early. */
    weir_trim_folder(k->folder, SUFFIX, k->most_bytes - k->most_bytes / 8, SIZE_MAX, forget_file, k);
}

static bool open_file(struct weir_flow_archiver *k, int64_t now) {
    char stamp[32], number[16] = "";
    free(k->addresses.bits);
    k->addresses.bits = NULL;
    if (weir_make_folders(k->folder) != 0 || !weir_addresses_start(&k->addresses, ADDRESS_ROOM))
        return false;
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){now / WEIR_SECOND}, &(struct tm){0}));
    for (unsigned tries = 1;; snprintf(number, sizeof number, "_%04u", ++tries)) {
        snprintf(k->path, sizeof k->path, "%s/weir-%s%s" SUFFIX, k->folder, stamp, number);
        if ((k->fd = open(k->path, O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0644)) >= 0 ||
            errno != EEXIST)
            break;
    }
    k->period = now / FILE_SPAN;
    k->first = INT64_MAX;
    k->last = 0;
    k->size = k->sequence = 0;
    return k->fd >= 0;
}

/* Each piece is a whole zstd frame, so the file can be read while it grows, and after a crash. */
static bool append(struct weir_flow_archiver *k, const struct weir_record *records, size_t n) {
    struct weir_wire messages = {0};
    uint32_t sequence = k->sequence;
    weir_ipfix_write(&messages, records, n, &sequence);
    size_t room = ZSTD_compressBound(messages.size);
    void *frame = messages.bad ? NULL : malloc(room);
    size_t size = frame ? ZSTD_compress(frame, room, messages.data, messages.size, 1) : 0;
    errno = ENOSPC; /* what a short write means */
    bool ok = frame && !ZSTD_isError(size) && write(k->fd, frame, size) == (ssize_t)size;
    int error = errno;
    free(frame);
    free(messages.data);
    if (!ok) {
        if (ftruncate(k->fd, (off_t)k->size) != 0)
            close_file(k);
        errno = error;
        return false;
    }
    k->size += size;
    k->sequence = sequence;
    for (const struct weir_record *r = records; r < records + n; r++) {
        weir_addresses_add(&k->addresses, r->flow.src);
        weir_addresses_add(&k->addresses, r->flow.dst);
        k->first = WEIR_MIN(k->first, WEIR_MAX(r->first, 0));
        k->last = WEIR_MAX(k->last, r->last);
    }
    return true;
}

/* A letter is a time, then records. */
static bool take(void *keeper, const struct weir_work_item *first) {
    struct weir_flow_archiver *k = keeper;
    for (const struct weir_work_item *l = first; l; l = l->next) {
        int64_t now = *(const int64_t *)l->data;
        size_t n = (l->size - sizeof now) / sizeof(struct weir_record);
        if (now / FILE_SPAN != k->period || k->size >= k->most_bytes / 8)
            close_file(k);
        if (n == 0)
            continue;
        bool ok = (k->fd >= 0 || open_file(k, now)) &&
                  append(k, (const struct weir_record *)(l->data + sizeof now), n);
        if (!ok && !k->failing)
            weir_warn(&k->scribe->notices,
                      "%s: cannot keep flows: %s; free some space, or lower --flows-size", k->folder,
                      strerror(errno));
        k->failing = !ok;
        k->lost += ok ? 0 : n;
    }
    return true;
}

struct weir_flow_archiver *weir_flow_archiver_new(struct weir_store_writer *scribe, uint64_t most_bytes,
                                                  bool patient) {
    char store[PATH_MAX];
    struct weir_flow_archiver *k = malloc(sizeof *k);
    if (!k)
        return NULL;
    *k = (struct weir_flow_archiver){scribe, .most_bytes = most_bytes, .fd = -1};
    if (realpath(weir_store_folder(scribe->store), store) && weir_arena_open(&k->arena, 2 << 20) == WEIR_OK) {
        snprintf(k->folder, sizeof k->folder, "%s/" WEIR_FLOWS_FOLDER, store);
        weir_coalescer_init(&k->coalescer, &k->arena, GATHERED, weir_store_seed(scribe->store));
        k->batch.records = weir_arena_take(&k->arena, GATHERED, sizeof *k->batch.records);
        k->mailbox = k->arena.exhausted ? NULL : weir_work_queue_new(take, k, patient);
    }
    if (k->mailbox)
        return k;
    weir_flow_archiver_free(k);
    return NULL;
}

void weir_flow_archiver_free(struct weir_flow_archiver *k) {
    if (!k)
        return;
    weir_work_queue_close(k->mailbox);
    close_file(k);
    free(k->addresses.bits);
    weir_arena_close(&k->arena);
    free(k);
}

void weir_flow_archiver_flush(struct weir_flow_archiver *k, int64_t now) {
    struct weir_cur records =
        weir_cur_over((const uint8_t *)k->batch.records, k->batch.count * sizeof *k->batch.records);
    if (!weir_work_queue_add(k->mailbox, 0, WEIR_BYTES_OF(now), records, ROOM))
        k->lost += k->batch.count;
    k->batch.count = 0;
}

void weir_flow_archiver_add(struct weir_flow_archiver *k, const struct weir_record *records, size_t n,
                            int64_t now) {
    for (size_t taken; n > 0; records += taken, n -= taken) {
        if (records->marks & WEIR_MARK_FLOW) {
            taken = WEIR_MIN(n, GATHERED - k->batch.count);
            memcpy(k->batch.records + k->batch.count, records, taken * sizeof *records);
            k->batch.count += taken;
        } else {
            taken = weir_coalescer_add(&k->coalescer, &k->batch, records, n);
        }
        if (k->batch.count == GATHERED)
            weir_flow_archiver_flush(k, now);
    }
}

uint64_t weir_flow_archiver_lost(const struct weir_flow_archiver *k) {
    return k ? k->lost : 0;
}

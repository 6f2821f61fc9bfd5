#include "monitor/store_writer.h"

#include <errno.h>
#include <limits.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "os/folders.h"
#include "store/sqlite/spool.h"

#define HOUR (3600 * WEIR_SECOND)
#define SECONDS_BETWEEN_WARNINGS 300.0 /* of one kind of loss */

/* An item is refused if more bytes than its limit are queued, so that bulk gives way to incidents. */
enum {
    BULK_LIMIT = 6 << 20, /* windows, evidence, file summaries and large values */
    OPEN_INCIDENT_LIMIT = 9 << 20,
    QUEUE_LIMIT = 12 << 20, /* everything else */
};

enum {
    LARGE_VALUE = 65536,           /* bytes */
    EVIDENCE_FILES = 200,          /* that are kept; the oldest are deleted */
    MAX_JOINED_EVIDENCE = 1 << 20, /* bytes, of a file that holds several captures */
    PCAP_HEADER_BYTES = 24,
};

enum kind {
    WINDOW,
    INCIDENT,
    FILE_SUMMARY,
    VALUE,
    EVIDENCE,
    UPLOADED,
    RECEIPT,
};

/* The kinds whose loss is counted. A lost UPLOADED or RECEIPT is made up for by the next one. */
static const char *const kind_names[WEIR_STORE_WRITER_LOSSES] = {
    [WINDOW] = "windows",
    [INCIDENT] = "incidents",
    [FILE_SUMMARY] = "index entries of kept flows",
    [VALUE] = "baselines, templates or waiting alerts",
    [EVIDENCE] = "incidents' packets",
};

struct window_head {
    struct weir_point point;
    size_t blob_size; /* bytes of the summary, which the event sample follows */
};

struct file_head {
    struct weir_file_summary summary;
    char path[PATH_MAX];
};

/* Returns the bytes of an item that follow its first `head` bytes. */
static struct weir_cur body_of(const struct weir_work_item *item, size_t head) {
    return weir_cur_over(item->data + head, item->size - head);
}

static void store_item(struct weir_store_writer *s, const struct weir_work_item *item) {
    const void *head = item->data;
    if (item->kind == WINDOW) {
        const struct window_head *w = head;
        struct weir_cur events = body_of(item, sizeof *w), blob = weir_cur_part(&events, w->blob_size);
        weir_window_put(s->store, &w->point, blob, events);
        s->now = w->point.end;
    } else if (item->kind == INCIDENT) {
        weir_store_put_incident(s->store, head);
    } else if (item->kind == FILE_SUMMARY) {
        const struct file_head *f = head;
        struct weir_file_summary summary = f->summary;
        summary.path = f->path;
        summary.addresses = body_of(item, sizeof *f);
        weir_catalog_put_file(s->store, &summary);
    } else if (item->kind == UPLOADED) {
        weir_spool_drop(s->store, 0, *(const uint64_t *)head);
    } else if (item->kind == VALUE) {
        weir_store_put_value(s->store, head, body_of(item, strlen(head) + 1));
    }
}

/* Copies what is left of `in` to `out`. */
static bool copy_file(FILE *in, FILE *out) {
    char block[8192];
    while (!feof(in) && !ferror(in) && !ferror(out))
        fwrite(block, 1, fread(block, 1, sizeof block, in), out);
    return !ferror(in) && !ferror(out);
}

/*
 * Writes `pcap` to `out`. If the incident already has packets at `path`, as one that reopened does, those
 * come first, and the new ones follow only if there is room.
 */
static bool write_packets(FILE *out, const char *path, struct weir_cur pcap) {
    FILE *earlier = fopen(path, "rbe");
    bool ok = earlier ? copy_file(earlier, out) : errno == ENOENT;
    if (earlier)
        fclose(earlier);
    long size = ftell(out);
    if (size > 0)
        weir_cur_take(&pcap, PCAP_HEADER_BYTES);
    if (!ok || (size > 0 && (size_t)size + pcap.left > MAX_JOINED_EVIDENCE))
        return ok;
    return fwrite(pcap.at, pcap.left, 1, out) == 1;
}

/* Writes an incident's pcap under a temporary name first, so that no reader gets half of it. */
static void write_evidence(struct weir_store_writer *s, const struct weir_work_item *item) {
    char folder[PATH_MAX], path[PATH_MAX], draft[PATH_MAX + 8];
    struct weir_cur pcap = body_of(item, sizeof(uint64_t));
    weir_evidence_path(weir_store_folder(s->store), *(const uint64_t *)item->data, path);
    snprintf(folder, sizeof folder, "%s/" WEIR_EVIDENCE_FOLDER, weir_store_folder(s->store));
    snprintf(draft, sizeof draft, "%s/.draft", folder);
    FILE *out = weir_make_folders(folder) == 0 ? fopen(draft, "wbe") : NULL;
    bool written = out && write_packets(out, path, pcap);
    if (!out || fclose(out) != 0 || !written || rename(draft, path) != 0) {
        weir_warn(&s->notices, "%s: cannot keep the incident's packets: %s", path, strerror(errno));
        unlink(draft);
        weir_lock_acquire(&s->lock);
        s->status.lost_writes++;
        weir_lock_release(&s->lock);
    }
    weir_trim_folder(folder, ".pcap", UINT64_MAX, EVIDENCE_FILES, NULL, NULL);
}

static bool end_transaction(struct weir_store_writer *s) {
    struct weir_err err = {0};
    uint64_t bytes = weir_store_size(s->store);
    bool ok = weir_store_end(s->store, &err) == WEIR_OK;
    bool was_ok = !s->failing;
    s->failing = !ok;
    weir_lock_acquire(&s->lock);
    snprintf(s->status.error, sizeof s->status.error, "%s", ok ? s->maintenance_error.text : err.text);
    s->status.bytes = ok ? bytes : s->status.bytes;
    weir_lock_release(&s->lock);
    if (was_ok && !ok)
        weir_warn(&s->notices, "%s. Monitoring and alerts go on", err.text);
    else if (ok && !was_ok)
        weir_inform(&s->notices, "the store is being written again");
    return ok;
}

/* Runs the roll-ups and retention in their own transaction, so that a failure does not lose windows. */
static void maintain(struct weir_store_writer *s, int64_t now) {
    struct weir_err err = {0};
    uint64_t lost_before = weir_spool_lost(s->store);
    weir_store_begin(s->store);
    weir_store_maintain(s->store, now);
    weir_store_end(s->store, &err);
    weir_lock_acquire(&s->lock);
    s->status.lost_windows += weir_spool_lost(s->store) - lost_before;
    if (!s->failing)
        snprintf(s->status.error, sizeof s->status.error, "%s", err.text);
    weir_lock_release(&s->lock);
    if (err.status && !s->maintenance_error.status && !s->failing)
        weir_warn(&s->notices, "%s. Until then, old data is neither rolled up nor deleted", err.text);
    else if (!err.status && s->maintenance_error.status)
        weir_inform(&s->notices, "old data is being rolled up and deleted again");
    s->maintenance_error = err;
}

/* Writes all queued items in one transaction. Returns false if they are to be tried again. */
static bool write_items(void *context, const struct weir_work_item *first) {
    struct weir_store_writer *s = context;
    int64_t before = s->now;
    weir_store_begin(s->store);
    for (const struct weir_work_item *item = first; item; item = item->next)
        store_item(s, item);
    if (!end_transaction(s))
        return false;
    for (const struct weir_work_item *item = first; item; item = item->next) {
        const struct weir_store_receipt *receipt = (const void *)item->data;
        if (item->kind == EVIDENCE)
            write_evidence(s, item);
        else if (item->kind == RECEIPT)
            receipt->stored(receipt->context, receipt->number);
    }
    if (s->now != before)
        maintain(s, s->now);
    if (s->now / HOUR != before / HOUR)
        malloc_trim(0); /* once an hour, release the memory that the roll-ups used */
    return true;
}

bool weir_store_writer_start(struct weir_store_writer *s, struct weir_store *store,
                             struct weir_notices notices, bool blocking) {
    *s = (struct weir_store_writer){store, notices, .blocking = blocking, .lock = WEIR_LOCK_INIT};
    weir_spool_limit(store, notices);
    s->queue = weir_work_queue_new(write_items, s, blocking);
    return s->queue != NULL;
}

void weir_store_writer_stop(struct weir_store_writer *s) {
    if (!s->queue)
        return;
    weir_work_queue_close(s->queue);
    s->queue = NULL;
    maintain(s, INT64_MAX);
}

/* Counts an item that was not queued. A replay's loss is a failure, as its result is incomplete. */
static void count_loss(struct weir_store_writer *s, enum kind kind) {
    char text[160];
    double now = weir_time_monotonic();
    weir_lock_acquire(&s->lock);
    *(kind == WINDOW ? &s->status.lost_windows : &s->status.lost_writes) += 1;
    bool is_due = now >= s->next_warning[kind];
    s->next_warning[kind] = is_due ? now + SECONDS_BETWEEN_WARNINGS : s->next_warning[kind];
    weir_lock_release(&s->lock);
    if (!is_due || !s->notices.notify)
        return;
    snprintf(text, sizeof text, "the store cannot keep up, so %s are being lost; the status counts them",
             kind_names[kind]);
    s->notices.notify(s->notices.context, s->blocking ? WEIR_FAILURE : WEIR_WARNING, text);
}

static void add(struct weir_store_writer *s, enum kind kind, struct weir_cur head, struct weir_cur body,
                size_t limit) {
    if (!weir_work_queue_add(s->queue, (int)kind, head, body, limit))
        count_loss(s, kind);
}

void weir_store_writer_window(struct weir_store_writer *s, const struct weir_stored_window *window) {
    const struct window_head head = {window->point, window->blob.size};
    struct weir_wire front = {0};
    weir_wire_bytes(&front, (void *)&head, sizeof head);
    weir_wire_bytes(&front, window->blob.data, window->blob.size);
    if (window->blob.size && !front.bad)
        add(s, WINDOW, weir_wire_written(&front), weir_wire_written(&window->events), BULK_LIMIT);
    else
        count_loss(s, WINDOW);
    free(front.data);
}

void weir_store_writer_incident(struct weir_store_writer *s, const struct weir_incident *incident) {
    add(s, INCIDENT, WEIR_BYTES_OF(*incident), WEIR_NO_BYTES,
        incident->open ? OPEN_INCIDENT_LIMIT : QUEUE_LIMIT);
}

void weir_store_writer_file(struct weir_store_writer *s, const struct weir_file_summary *file) {
    struct file_head head = {*file};
    snprintf(head.path, sizeof head.path, "%s", file->path);
    add(s, FILE_SUMMARY, WEIR_BYTES_OF(head), file->addresses, BULK_LIMIT);
}

void weir_store_writer_value(void *context, const char *key, struct weir_cur value) {
    struct weir_store_writer *s = context;
    add(s, VALUE, weir_bytes_of_text(key), value, value.left > LARGE_VALUE ? BULK_LIMIT : QUEUE_LIMIT);
}

void weir_store_writer_evidence(void *context, uint64_t incident, struct weir_cur pcap) {
    struct weir_store_writer *s = context;
    add(s, EVIDENCE, WEIR_BYTES_OF(incident), pcap, BULK_LIMIT);
}

void weir_store_writer_uploaded(void *context, uint64_t number) {
    struct weir_store_writer *s = context;
    weir_work_queue_add(s->queue, UPLOADED, WEIR_BYTES_OF(number), WEIR_NO_BYTES, QUEUE_LIMIT);
}

/* Its limit is below that of small values, so that no receipt is given while values are being refused. */
void weir_store_writer_confirm(struct weir_store_writer *s, struct weir_store_receipt receipt) {
    weir_work_queue_add(s->queue, RECEIPT, WEIR_BYTES_OF(receipt), WEIR_NO_BYTES, OPEN_INCIDENT_LIMIT);
}

struct weir_store_status weir_store_writer_status(struct weir_store_writer *s) {
    weir_lock_acquire(&s->lock);
    struct weir_store_status status = s->status;
    weir_lock_release(&s->lock);
    return status;
}

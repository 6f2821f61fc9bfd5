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

enum {
    ROOM_FOR_BULK = 6 << 20, /* bytes that may wait: windows and evidence give way to the rest */
    ROOM = 12 << 20,
    EVIDENCE_FILES = 200,
};

enum kind {
    WINDOW,
    INCIDENT,
    FILE_SUMMARY,
    VALUE,
    EVIDENCE,
    SHIPPED,
};

struct window_head {
    struct weir_point point;
    size_t blob_size; /* the digest follows that */
};

struct file_head {
    struct weir_file_summary summary;
    char path[PATH_MAX];
};

static struct weir_cur body_of(const struct weir_work_item *l, size_t head) {
    return weir_cur_over(l->data + head, l->size - head);
}

static void store_letter(struct weir_store_writer *s, const struct weir_work_item *l) {
    const void *head = l->data;
    if (l->kind == WINDOW) {
        const struct window_head *w = head;
        struct weir_cur digest = body_of(l, sizeof *w), blob = weir_cur_part(&digest, w->blob_size);
        weir_window_put(s->store, &w->point, blob, digest);
        s->now = w->point.end;
    } else if (l->kind == INCIDENT) {
        weir_store_put_incident(s->store, head);
    } else if (l->kind == FILE_SUMMARY) {
        const struct file_head *f = head;
        struct weir_file_summary summary = f->summary;
        summary.path = f->path;
        summary.addresses = body_of(l, sizeof *f);
        weir_catalog_put_file(s->store, &summary);
    } else if (l->kind == SHIPPED) {
        weir_spool_drop(s->store, 0, *(const uint64_t *)head);
    } else if (l->kind == VALUE) {
        weir_store_put(s->store, head, body_of(l, strlen(head) + 1));
    }
}

/* Under another name at first, so that no reader gets half of it. */
static void write_evidence(struct weir_store_writer *s, const struct weir_work_item *l) {
    char folder[PATH_MAX], path[PATH_MAX], draft[PATH_MAX + 8];
    struct weir_cur pcap = body_of(l, sizeof(uint64_t));
    weir_evidence_path(weir_store_folder(s->store), *(const uint64_t *)l->data, path);
    snprintf(folder, sizeof folder, "%s/" WEIR_EVIDENCE_FOLDER, weir_store_folder(s->store));
    snprintf(draft, sizeof draft, "%s/.draft", folder);
    FILE *out = weir_make_folders(folder) == 0 ? fopen(draft, "wbe") : NULL;
    bool written = out && fwrite(pcap.at, pcap.left, 1, out) == 1;
    if (!out || fclose(out) != 0 || !written || rename(draft, path) != 0) {
        weir_warn(&s->notices, "%s: cannot keep the incident's packets: %s", path, strerror(errno));
        unlink(draft);
    }
    weir_trim_folder(folder, ".pcap", UINT64_MAX, EVIDENCE_FILES, NULL, NULL);
}

static bool end_transaction(struct weir_store_writer *s) {
    struct weir_err err = {0};
    uint64_t bytes = weir_store_size(s->store);
    bool ok = weir_store_end(s->store, &err) == WEIR_OK;
    weir_lock_acquire(&s->gate);
    bool was_ok = !*s->status.error;
    snprintf(s->status.error, sizeof s->status.error, "%s", err.text);
    s->status.bytes = ok ? bytes : s->status.bytes;
    weir_lock_release(&s->gate);
    if (was_ok && !ok)
        weir_warn(&s->notices, "%s. Monitoring and alerts go on", err.text);
    else if (ok && !was_ok)
        weir_inform(&s->notices, "the store is being written again");
    return ok;
}

/* A roll-up that fails must not keep the windows out, so it has its own transaction. */
static void tend(struct weir_store_writer *s, int64_t now) {
    struct weir_err err;
    weir_store_begin(s->store);
    weir_store_maintain(s->store, now);
    weir_store_end(s->store, &err);
}

static bool take(void *scribe, const struct weir_work_item *first) {
    struct weir_store_writer *s = scribe;
    int64_t before = s->now;
    weir_store_begin(s->store);
    for (const struct weir_work_item *l = first; l; l = l->next)
        store_letter(s, l);
    if (!end_transaction(s))
        return false;
    for (const struct weir_work_item *l = first; l; l = l->next)
        if (l->kind == EVIDENCE)
            write_evidence(s, l);
    if (s->now != before)
        tend(s, s->now);
    if (s->now / (3600 * WEIR_SECOND) != before / (3600 * WEIR_SECOND))
        malloc_trim(0); /* what the roll-ups needed */
    return true;
}

bool weir_store_writer_start(struct weir_store_writer *s, struct weir_store *store,
                             struct weir_notices notices, bool patient) {
    *s = (struct weir_store_writer){store, notices, .gate = WEIR_LOCK_INIT};
    return (s->mailbox = weir_work_queue_new(take, s, patient)) != NULL;
}

void weir_store_writer_stop(struct weir_store_writer *s) {
    if (!s->mailbox)
        return;
    weir_work_queue_close(s->mailbox);
    s->mailbox = NULL;
    tend(s, INT64_MAX);
}

void weir_store_writer_window(struct weir_store_writer *s, const struct weir_stored_window *window) {
    const struct window_head head = {window->point, window->blob.size};
    struct weir_wire front = {0};
    weir_wire_bytes(&front, (void *)&head, sizeof head);
    weir_wire_bytes(&front, window->blob.data, window->blob.size);
    bool posted = window->blob.size && !front.bad &&
                  weir_work_queue_add(s->mailbox, WINDOW, weir_wire_written(&front),
                                      weir_wire_written(&window->digest), ROOM_FOR_BULK);
    free(front.data);
    if (posted)
        return;
    weir_lock_acquire(&s->gate);
    bool first = s->status.lost_windows++ == 0;
    weir_lock_release(&s->gate);
    if (first)
        weir_warn(&s->notices, "the store cannot keep up, so windows are being lost; the status counts them");
}

void weir_store_writer_incident(struct weir_store_writer *s, const struct weir_incident *incident) {
    weir_work_queue_add(s->mailbox, INCIDENT, WEIR_BYTES_OF(*incident), WEIR_NO_BYTES,
                        incident->open ? ROOM - ROOM / 4 : ROOM);
}

void weir_store_writer_file(struct weir_store_writer *s, const struct weir_file_summary *file) {
    struct file_head head = {*file};
    snprintf(head.path, sizeof head.path, "%s", file->path);
    weir_work_queue_add(s->mailbox, FILE_SUMMARY, WEIR_BYTES_OF(head), file->addresses, ROOM_FOR_BULK);
}

void weir_store_writer_value(void *scribe, const char *key, struct weir_cur value) {
    weir_work_queue_add(((struct weir_store_writer *)scribe)->mailbox, VALUE, weir_bytes_of_text(key), value,
                        value.left > 65536 ? ROOM_FOR_BULK : ROOM);
}

void weir_store_writer_evidence(void *scribe, uint64_t incident, struct weir_cur pcap) {
    weir_work_queue_add(((struct weir_store_writer *)scribe)->mailbox, EVIDENCE, WEIR_BYTES_OF(incident),
                        pcap, ROOM_FOR_BULK);
}

void weir_store_writer_uploaded(void *scribe, uint64_t number) {
    weir_work_queue_add(((struct weir_store_writer *)scribe)->mailbox, SHIPPED, WEIR_BYTES_OF(number),
                        WEIR_NO_BYTES, ROOM);
}

struct weir_store_status weir_store_writer_status(struct weir_store_writer *s) {
    weir_lock_acquire(&s->gate);
    struct weir_store_status status = s->status;
    weir_lock_release(&s->gate);
    return status;
}

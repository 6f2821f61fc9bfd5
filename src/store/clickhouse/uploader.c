#include "store/clickhouse/uploader.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "os/http_client.h"

#define POLL_SECONDS 0.25
#define MAX_BACKOFF_SECONDS 16.0 /* the pause doubles after each failure, up to this */

enum {
    MAX_BATCH_WINDOWS = 64,    /* in one insert, as ClickHouse allows it at most 100 daily partitions */
    MAX_BATCH_BYTES = 2 << 20, /* of summaries and events in one insert */
};

int weir_uploader_open(struct weir_uploader *u, const char *folder, struct weir_err *err) {
    struct weir_cur host = weir_url_host(u->clickhouse.urls.items[0]);
    u->lock = WEIR_LOCK_INIT;
    u->status.channel = "clickhouse";
    snprintf(u->status.name, sizeof u->status.name, "clickhouse %.*s", (int)host.left, host.at);
    return weir_store_open(&u->store, &(struct weir_store_options){folder}, err);
}

/* Adds a window to the batch. Returns whether there is room for another. */
static bool add_to_batch(void *uploader, const struct weir_spooled_window *w) {
    struct weir_uploader *u = uploader;
    weir_tables_add_window(&u->rows, w, u->sensor, u->source, weir_store_seed(u->store));
    u->last_batched = w->number;
    return ++u->batched < MAX_BATCH_WINDOWS && u->rows.tables[WEIR_TABLE_WINDOWS].size < MAX_BATCH_BYTES;
}

/* Uploads one batch. Returns 1 if it sent windows, 0 if none are waiting, or a negative error. */
static int upload_batch(struct weir_uploader *u, struct weir_err *err) {
    weir_store_begin(u->store);
    u->source = weir_spool_source_id(u->store, 0);
    if (u->batched == 0)
        weir_spool_each_after(u->store, u->last_uploaded, add_to_batch, u);
    uint64_t waiting = weir_spool_count_after(u->store, u->last_uploaded);
    int rc = weir_store_end(u->store, err);
    rc = rc ? rc : weir_tables_insert(&u->clickhouse, &u->rows, err);
    uint64_t sent = rc == WEIR_OK ? u->batched : 0;
    weir_lock_acquire(&u->lock);
    u->status.sent += sent;
    u->status.waiting = waiting - WEIR_MIN(sent, waiting);
    snprintf(u->status.error, sizeof u->status.error, "%s", rc == WEIR_OK ? "" : err->text);
    weir_text_clean(u->status.error);
    weir_lock_release(&u->lock);
    if (sent) {
        u->last_uploaded = u->last_batched;
        u->on_uploaded(u->context, u->last_uploaded);
    }
    if (sent || rc == WEIR_ENOMEM) {
        weir_tables_free(&u->rows);
        u->batched = 0;
    }
    return rc ? rc : sent > 0;
}

int weir_uploader_flush(struct weir_uploader *u, struct weir_err *err) {
    int rc;
    do {
        rc = upload_batch(u, err);
    } while (rc > 0);
    return rc;
}

static void *upload_thread(void *uploader) {
    struct weir_uploader *u = uploader;
    struct weir_err err;
    double pause = POLL_SECONDS;
    for (bool last = false; !last;) {
        weir_lock_acquire(&u->lock);
        if (!u->stopping)
            weir_lock_wait(&u->lock, weir_time_monotonic() + pause);
        last = u->stopping;
        weir_lock_release(&u->lock);
        bool ok = weir_uploader_flush(u, &err) == WEIR_OK;
        if (!ok && (pause == POLL_SECONDS || last))
            weir_warn(&u->notices, "%s; the windows wait in the store", err.text);
        else if (ok && pause > POLL_SECONDS)
            weir_inform(&u->notices, "ClickHouse takes the windows again");
        pause = ok ? POLL_SECONDS : WEIR_MIN(2 * pause, MAX_BACKOFF_SECONDS);
    }
    weir_lock_acquire(&u->lock);
    u->stopped = true;
    weir_lock_notify(&u->lock);
    weir_lock_release(&u->lock);
    return NULL;
}

bool weir_uploader_start(struct weir_uploader *u) {
    u->running = pthread_create(&u->thread, NULL, upload_thread, u) == 0;
    return u->running;
}

struct weir_target_status weir_uploader_status(struct weir_uploader *u) {
    weir_lock_acquire(&u->lock);
    struct weir_target_status status = u->status;
    weir_lock_release(&u->lock);
    return status;
}

void weir_uploader_close(struct weir_uploader *u, double seconds) {
    if (u->running) {
        weir_lock_acquire(&u->lock);
        u->stopping = true;
        weir_lock_notify(&u->lock);
        for (double deadline = weir_time_monotonic() + seconds;
             !u->stopped && weir_time_monotonic() < deadline;)
            weir_lock_wait(&u->lock, deadline);
        weir_lock_release(&u->lock);
        u->clickhouse.abandoned = true;
        pthread_join(u->thread, NULL);
    }
    weir_tables_free(&u->rows);
    weir_store_close(u->store);
    u->store = NULL;
    u->running = false;
}

#include "store/clickhouse/uploader.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "os/http_client.h"

#define POLL 0.25 /* seconds */
#define LONGEST_PAUSE 16.0

enum {
    MOST_WINDOWS = 64, /* in an insert, which may touch at most 100 days */
    MOST_BYTES = 2 << 20,
};

int weir_uploader_open(struct weir_uploader *s, const char *folder, struct weir_err *err) {
    struct weir_cur host = weir_url_host(s->clickhouse.urls.items[0]);
    s->gate = WEIR_LOCK_INIT;
    s->status.channel = "clickhouse";
    snprintf(s->status.name, sizeof s->status.name, "clickhouse %.*s", (int)host.left, host.at);
    return weir_store_open(&s->store, &(struct weir_store_options){folder}, err);
}

static bool load(void *shipper, const struct weir_spooled *w) {
    struct weir_uploader *s = shipper;
    weir_tables_add_window(&s->rows, w, s->sensor, s->source, weir_store_seed(s->store));
    s->taken = w->number;
    return ++s->count < MOST_WINDOWS && s->rows.tables[WEIR_TABLE_WINDOWS].size < MOST_BYTES;
}

/* Returns 1 if it sent some, 0 if none wait, or an error. */
static int send_some(struct weir_uploader *s, struct weir_err *err) {
    weir_store_begin(s->store);
    s->source = weir_spool_source(s->store, 0);
    if (s->count == 0)
        weir_spool_each_after(s->store, s->done, load, s);
    uint64_t waiting = weir_spool_count_after(s->store, s->done);
    int rc = weir_store_end(s->store, err);
    rc = rc ? rc : weir_tables_insert(&s->clickhouse, &s->rows, err);
    uint64_t sent = rc == WEIR_OK ? s->count : 0;
    weir_lock_acquire(&s->gate);
    s->status.sent += sent;
    s->status.waiting = waiting - WEIR_MIN(sent, waiting);
    snprintf(s->status.error, sizeof s->status.error, "%s", rc == WEIR_OK ? "" : err->text);
    weir_text_clean(s->status.error);
    weir_lock_release(&s->gate);
    if (sent)
        s->shipped(s->context, s->done = s->taken);
    if (sent || rc == WEIR_ENOMEM) {
        weir_tables_free(&s->rows);
        s->count = 0;
    }
    return rc ? rc : sent > 0;
}

int weir_uploader_flush(struct weir_uploader *s, struct weir_err *err) {
    int rc;
    while ((rc = send_some(s, err)) > 0) {
    }
    return rc;
}

static void *work(void *shipper) {
    struct weir_uploader *s = shipper;
    struct weir_err err;
    double pause = POLL;
    for (bool last = false; !last;) {
        weir_lock_acquire(&s->gate);
        if (!s->stopping)
            weir_lock_wait(&s->gate, weir_time_steady() + pause);
        last = s->stopping;
        weir_lock_release(&s->gate);
        bool well = weir_uploader_flush(s, &err) == WEIR_OK;
        if (!well && (pause == POLL || last))
            weir_warn(&s->notices, "%s; the windows wait in the store", err.text);
        else if (well && pause > POLL)
            weir_inform(&s->notices, "ClickHouse takes the windows again");
        pause = well ? POLL : WEIR_MIN(2 * pause, LONGEST_PAUSE);
    }
    weir_lock_acquire(&s->gate);
    s->stopped = true;
    weir_lock_notify(&s->gate);
    weir_lock_release(&s->gate);
    return NULL;
}

bool weir_uploader_start(struct weir_uploader *s) {
    return s->running = pthread_create(&s->thread, NULL, work, s) == 0;
}

struct weir_target_status weir_uploader_status(struct weir_uploader *s) {
    weir_lock_acquire(&s->gate);
    struct weir_target_status status = s->status;
    weir_lock_release(&s->gate);
    return status;
}

void weir_uploader_close(struct weir_uploader *s, double seconds) {
    if (s->running) {
        weir_lock_acquire(&s->gate);
        s->stopping = true;
        weir_lock_notify(&s->gate);
        for (double deadline = weir_time_steady() + seconds; !s->stopped && weir_time_steady() < deadline;)
            weir_lock_wait(&s->gate, deadline);
        weir_lock_release(&s->gate);
        s->clickhouse.abandoned = true;
        pthread_join(s->thread, NULL);
    }
    weir_tables_free(&s->rows);
    weir_store_close(s->store);
    s->store = NULL;
    s->running = false;
}

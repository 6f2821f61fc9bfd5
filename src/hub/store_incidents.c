/*
 * The hub's incidents on their way to its store and to ClickHouse. They stay in memory until a commit
 * succeeds. The latest row of each then stays in the store until ClickHouse has it.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "hub/internal.h"
#include "os/work_queue.h"

#define KEY_PREFIX "hub/incident-rows/"

enum {
    MAX_INSERT_BYTES = 2 << 20
};

void weir_hub_buffer_incidents(struct weir_hub *h, const struct weir_findings *findings) {
    if (findings->incident_count &&
        !WEIR_GROW(h->unstored, h->unstored_capacity, h->unstored_count + findings->incident_count)) {
        weir_warn(&h->options.notices, "out of memory, so the incidents of one window are not stored");
        return;
    }
    for (size_t i = 0; i < findings->incident_count; i++)
        h->unstored[h->unstored_count++] = findings->incidents[i];
}

void weir_hub_store_incidents(struct weir_hub *h) {
    for (size_t i = 0; i < h->unstored_count; i++) {
        const struct weir_incident *incident = &h->unstored[i];
        struct weir_insert_batch rows = {0};
        struct weir_err err;
        char key[sizeof KEY_PREFIX + 16];
        snprintf(key, sizeof key, KEY_PREFIX "%016" PRIx64, incident->id);
        weir_tables_add_incident(&rows, "", incident, h->detected_until);
        if (rows.tables[WEIR_TABLE_INCIDENTS].bad && weir_err_no_memory(&err))
            weir_store_fail(h->store, &err);
        weir_store_put_incident(h->store, incident);
        weir_store_put_value(h->store, key, weir_wire_written(&rows.tables[WEIR_TABLE_INCIDENTS]));
        weir_tables_free(&rows);
    }
}

/* The rows of one insert, and their keys in the store, each with its NUL. */
struct upload {
    struct weir_insert_batch rows;
    struct weir_wire keys;
};

static void add_row(void *upload, const char *key, struct weir_cur row) {
    struct upload *u = upload;
    struct weir_wire *rows = &u->rows.tables[WEIR_TABLE_INCIDENTS];
    if (rows->size >= MAX_INSERT_BYTES)
        return;
    weir_wire_bytes(rows, (void *)row.at, row.left);
    weir_wire_blob(&u->keys, weir_bytes_of_text(key));
}

/* Reads none while incidents are buffered, as the controls' thread may then replace a row during its upload.
 */
static int read_rows(struct weir_hub *h, struct upload *u, struct weir_err *err) {
    pthread_mutex_lock(&h->turn);
    weir_store_begin(h->store);
    if (h->unstored_count == 0)
        weir_store_each_value(h->store, KEY_PREFIX, add_row, u);
    int rc = weir_store_end(h->store, err);
    pthread_mutex_unlock(&h->turn);
    return rc == WEIR_OK && u->keys.bad ? weir_err_no_memory(err) : rc;
}

static void delete_rows(struct weir_hub *h, const struct upload *u, struct weir_err *err) {
    pthread_mutex_lock(&h->turn);
    weir_store_begin(h->store);
    for (struct weir_wire keys = weir_wire_over(u->keys.data, u->keys.size); keys.in.left > 0;)
        weir_store_put_value(h->store, (const char *)weir_wire_blob(&keys, keys.in).at, WEIR_NO_BYTES);
    weir_store_end(h->store, err);
    pthread_mutex_unlock(&h->turn);
}

void weir_hub_upload_incidents(struct weir_hub *h, struct weir_err *store_error) {
    struct upload u = {0};
    if (!store_error->status && !h->clickhouse_error.status && read_rows(h, &u, store_error) == WEIR_OK &&
        u.keys.size && weir_tables_insert(&h->clickhouse, &u.rows, &h->clickhouse_error) == WEIR_OK)
        delete_rows(h, &u, store_error);
    weir_tables_free(&u.rows);
    free(u.keys.data);
}

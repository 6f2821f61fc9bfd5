/*
 * Summaries and their roll-ups. Rows only ever add: a period may have several in a tier, from several runs. A
 * row is `rolled` once the next tier holds its traffic too.
 */
#include <stdlib.h>

#include "store/sqlite/database.h"

static void insert(struct weir_store *s, const char *sensor, int64_t tier, const struct weir_point *p,
                   struct weir_cur blob) {
    WEIR_DB_DO(s, "INSERT INTO summaries VALUES (NULL, ?, ?, ?, ?, 0, ?, ?, ?, ?, ?, ?, ?)", "tiiiiiiiiib",
               sensor, tier, p->start / WEIR_SECOND, p->end / WEIR_SECOND, (int64_t)p->volume.packets,
               (int64_t)p->volume.bytes, (int64_t)p->flows, (int64_t)p->clique, (int64_t)p->lost,
               p->covered / WEIR_SECOND, blob);
    s->written += blob.left;
}

void weir_store_put_summary(struct weir_store *s, const char *sensor, const struct weir_point *point,
                            struct weir_cur blob) {
    insert(s, sensor, 0, point, blob);
}

/* The rows of one tier that one row of the next is made of. */
struct family {
    struct weir_store *store;
    char sensor[128];
    int64_t tier, start, end;
};

#define CHILDREN " WHERE rolled = 0 AND tier = ? AND start >= ? AND start < ? AND sensor = ?"

static sqlite3_stmt *ask_about(const struct family *f, const char *sql) {
    return weir_db_ask(f->store, sql, "iiit", f->tier, f->start, f->end, f->sensor);
}

static int each_child(void *context, weir_blob_fn *take, void *taker, struct weir_err *err) {
    const struct family *f = context;
    sqlite3_stmt *rows = ask_about(f, "SELECT summary FROM summaries" CHILDREN " ORDER BY start");
    int rc = WEIR_OK;
    while (rc == WEIR_OK && weir_db_row(f->store, rows))
        rc = take(taker, weir_db_blob(rows, 0), err);
    sqlite3_reset(rows);
    return rc;
}

static int note_services(void *context, const struct weir_analysis *analysis, void *part,
                         struct weir_err *err) {
    const struct family *f = context;
    return f->tier == 0 && !*f->sensor ? weir_inventory_add(f->store, f->start, analysis, part, err)
                                       : WEIR_OK;
}

static struct weir_point add_up(const struct family *f) {
    struct weir_point p = {f->start * WEIR_SECOND, f->end * WEIR_SECOND};
    for (sqlite3_stmt *rows =
             ask_about(f, "SELECT bytes, packets, flows, clique, lost, covered FROM summaries" CHILDREN);
         weir_db_row(f->store, rows);) {
        weir_volume_add(&p.volume, (struct weir_volume){weir_db_count(rows, 0), weir_db_count(rows, 1)});
        p.flows += weir_db_count(rows, 2);
        p.clique = WEIR_MAX(p.clique, (unsigned)weir_db_count(rows, 3));
        p.lost += weir_db_count(rows, 4);
        p.covered = WEIR_MIN(p.covered + weir_db_time(rows, 5), p.end - p.start);
    }
    return p;
}

/* Rows that are damaged stay as they are, so that a report on them says so. */
static void roll_up(struct family *f) {
    struct weir_store *s = f->store;
    struct weir_packed packed;
    struct weir_wire blob = {0};
    struct weir_err err;
    weir_db_script(s, "SAVEPOINT roll_up");
    int rc = weir_blobs_merge((struct weir_blobs){each_child, f, s->options.seed},
                              &(struct weir_part_visitor){note_services, f}, &packed, &err);
    if (rc == WEIR_OK && weir_packed_compress(&packed, &blob)) {
        struct weir_point point = add_up(f);
        insert(s, f->sensor, f->tier + 1, &point, weir_wire_written(&blob));
        weir_db_finish(s, ask_about(f, "UPDATE summaries SET rolled = 1" CHILDREN));
    } else {
        weir_db_script(s, "ROLLBACK TO roll_up");
    }
    weir_db_script(s, "RELEASE roll_up");
    weir_packed_free(&packed);
    free(blob.data);
}

/* Steps to the next family that has ended by `now`, by time and then by sensor. */
static bool next_family(struct family *f, int64_t now) {
    int64_t span = weir_tier_spans[f->tier + 1];
    sqlite3_stmt *rows =
        weir_db_ask(f->store,
                    "SELECT start - start % ?1 AS period, sensor FROM summaries WHERE rolled = 0 AND tier = "
                    "?2 AND start >= ?3 "
                    "AND start < ?4 AND (period > ?3 OR sensor > ?5) ORDER BY period, sensor LIMIT 1",
                    "iiiit", span, f->tier, f->start, now - now % span, f->sensor);
    if (!weir_db_row(f->store, rows))
        return false;
    f->start = sqlite3_column_int64(rows, 0);
    f->end = f->start + span;
    sqlite3_snprintf(sizeof f->sensor, f->sensor, "%s", sqlite3_column_text(rows, 1));
    sqlite3_reset(rows);
    return true;
}

void weir_store_maintain(struct weir_store *s, int64_t now) {
    int64_t second = now / WEIR_SECOND, period = second / weir_tier_spans[1] + 1;
    if (period == s->tended && now != INT64_MAX && s->written < s->options.size / 32)
        return;
    s->tended = period;
    s->written = 0;
    for (int64_t tier = 0; tier + 1 < WEIR_TIERS; tier++)
        for (struct family f = {s, "", tier, -1}; next_family(&f, second);)
            roll_up(&f);
    weir_store_prune(s);
}

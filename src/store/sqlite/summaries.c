/*
 * Writing summaries, and rolling them up from each tier into the next. Rows are additive: several runs may
 * each leave a row for the same period and tier. A row is marked `rolled` once the next tier holds its
 * traffic too.
 */
#include <stdlib.h>

#include "store/sqlite/usage_tables.h"

enum {
    MAINTENANCE_DIVISOR = 32 /* maintenance runs early once 1/32 of the size limit has been written */
};

static void insert(struct weir_store *s, const char *sensor, int64_t tier, const struct weir_point *p,
                   struct weir_cur blob) {
    WEIR_DB_RUN(s, "INSERT INTO summaries VALUES (NULL, ?, ?, ?, ?, 0, ?, ?, ?, ?, ?, ?, ?)", "tiiiiiiiiib",
                sensor, tier, p->start / WEIR_SECOND, p->end / WEIR_SECOND, (int64_t)p->volume.packets,
                (int64_t)p->volume.bytes, (int64_t)p->flows, (int64_t)p->clique, (int64_t)p->lost,
                p->covered / WEIR_SECOND, blob);
    s->bytes_written += blob.left;
}

void weir_store_put_summary(struct weir_store *s, const char *sensor, const struct weir_point *point,
                            struct weir_cur blob) {
    insert(s, sensor, 0, point, blob);
}

bool weir_store_has_window(struct weir_store *s, int64_t start) {
    return start / WEIR_SECOND < weir_store_pruned_before(s, 0) ||
           WEIR_DB_RUN(s, "SELECT 1 FROM summaries WHERE tier = 0 AND start = ? AND sensor = '' LIMIT 1", "i",
                       start / WEIR_SECOND);
}

/* The rows of one tier and sensor, its children, that are merged into one row of the next tier. */
struct rollup_group {
    struct weir_store *store;
    char sensor[128];
    int64_t tier, start, end; /* the children's tier; times in seconds */
};

#define CHILDREN " WHERE rolled = 0 AND tier = ? AND start >= ? AND start < ? AND sensor = ?"

static sqlite3_stmt *query_children(const struct rollup_group *group, const char *sql) {
    return weir_db_query(group->store, sql, "iiit", group->tier, group->start, group->end, group->sensor);
}

static int each_child(void *context, weir_blob_fn *take, void *take_context, struct weir_err *err) {
    const struct rollup_group *group = context;
    sqlite3_stmt *rows = query_children(group, "SELECT summary FROM summaries" CHILDREN " ORDER BY start");
    int rc = WEIR_OK;
    while (rc == WEIR_OK && weir_db_next_row(group->store, rows))
        rc = take(take_context, weir_db_blob(rows, 0), err);
    sqlite3_reset(rows);
    return rc;
}

static struct weir_point sum_children(const struct rollup_group *group) {
    struct weir_point p = {group->start * WEIR_SECOND, group->end * WEIR_SECOND};
    for (sqlite3_stmt *rows = query_children(
             group, "SELECT bytes, packets, flows, clique, lost, covered FROM summaries" CHILDREN);
         weir_db_next_row(group->store, rows);) {
        weir_volume_add(&p.volume, (struct weir_volume){weir_db_uint(rows, 0), weir_db_uint(rows, 1)});
        p.flows += weir_db_uint(rows, 2);
        p.clique = WEIR_MAX(p.clique, (unsigned)weir_db_uint(rows, 3));
        p.lost += weir_db_uint(rows, 4);
        p.covered = WEIR_MIN(p.covered + weir_db_time(rows, 5), p.end - p.start);
    }
    return p;
}

/* Merged windows also feed the usage tables, and those of all sensors the service inventory. */
static int visit_part(void *context, const struct weir_analysis *analysis, void *part, struct weir_err *err) {
    const struct rollup_group *group = context;
    if (group->tier == 0 && analysis == &weir_accounts) {
        struct weir_point period = sum_children(group);
        weir_usage_put(group->store, group->sensor, &period, part);
    }
    return group->tier == 0 && !*group->sensor
               ? weir_inventory_add(group->store, group->start, analysis, part, err)
               : WEIR_OK;
}

/*
 * Merges the children into a row of the next tier. If one is damaged, all stay as they are, so that a report
 * on that time shows the damage.
 */
static void roll_up(struct rollup_group *group) {
    struct weir_store *s = group->store;
    struct weir_packed_summary packed;
    struct weir_wire blob = {0};
    struct weir_err err;
    weir_db_script(s, "SAVEPOINT roll_up");
    int rc = weir_blobs_merge((struct weir_blobs){each_child, group, s->options.seed},
                              &(struct weir_part_visitor){visit_part, group}, &packed, &err);
    if (rc == WEIR_OK && weir_packed_summary_compress(&packed, &blob)) {
        struct weir_point point = sum_children(group);
        insert(s, group->sensor, group->tier + 1, &point, weir_wire_written(&blob));
        weir_db_finish(s, query_children(group, "UPDATE summaries SET rolled = 1" CHILDREN));
    } else {
        weir_db_script(s, "ROLLBACK TO roll_up");
    }
    weir_db_script(s, "RELEASE roll_up");
    weir_packed_summary_free(&packed);
    free(blob.data);
}

/* Steps to the next group that has ended by `now`, in seconds: by time, then by sensor. False at the end. */
static bool next_group(struct rollup_group *group, int64_t now) {
    int64_t span = weir_tier_seconds[group->tier + 1];
    sqlite3_stmt *rows = weir_db_query(
        group->store,
        "SELECT start - start % ?1 AS period, sensor FROM summaries WHERE rolled = 0 AND tier = "
        "?2 AND start >= ?3 "
        "AND start < ?4 AND (period > ?3 OR sensor > ?5) ORDER BY period, sensor LIMIT 1",
        "iiiit", span, group->tier, group->start, now - now % span, group->sensor);
    if (!weir_db_next_row(group->store, rows))
        return false;
    group->start = sqlite3_column_int64(rows, 0);
    group->end = group->start + span;
    sqlite3_snprintf(sizeof group->sensor, group->sensor, "%s", sqlite3_column_text(rows, 1));
    sqlite3_reset(rows);
    return true;
}

void weir_store_maintain(struct weir_store *s, int64_t now) {
    int64_t second = now / WEIR_SECOND, period = second / weir_tier_seconds[1] + 1;
    if (period == s->maintained_period && now != INT64_MAX &&
        s->bytes_written < s->options.size / MAINTENANCE_DIVISOR)
        return;
    s->maintained_period = period;
    s->bytes_written = 0;
    for (int64_t tier = 0; tier + 1 < WEIR_TIERS; tier++)
        for (struct rollup_group group = {.store = s, .tier = tier, .start = -1}; next_group(&group, second);)
            roll_up(&group);
    weir_store_prune(s);
}

/* Reads the usage tables. */
#include <stdio.h>

#include "base/text.h"
#include "store/sqlite/usage_tables.h"

#define UNKNOWN UINT32_MAX /* the block of accounts without an id */

bool weir_store_has_usage(struct weir_store *s) {
    return WEIR_DB_RUN(s, "SELECT count(*) FROM sqlite_schema WHERE name = 'usage'", "") > 0;
}

int64_t weir_usage_pruned_before(struct weir_store *s) {
    return WEIR_DB_RUN(s, "SELECT value FROM settings WHERE key = 'pruned usage'", "");
}

void weir_usage_set_damaged(struct weir_store *s) {
    if (weir_store_is_healthy(s))
        weir_err_set(
            &s->failure, WEIR_EDAMAGED,
            "%s is damaged (in its five-minute usage); restore it from a backup, or choose another --store",
            s->path);
}

uint32_t weir_usage_id(struct weir_store *s, const struct weir_account *account, char name[WEIR_NAME_TEXT]) {
    uint32_t id = 0;
    sqlite3_stmt *rows = weir_db_query(s, "SELECT id, coalesce(name, '') FROM accounts WHERE key = ?", "i",
                                       (int64_t)weir_account_key(account));
    while (weir_db_next_row(s, rows)) {
        id = (uint32_t)weir_db_uint(rows, 0);
        if (name && sqlite3_column_bytes(rows, 1) > 0) {
            snprintf(name, WEIR_NAME_TEXT, "%s", sqlite3_column_text(rows, 1));
            weir_text_clean(name);
        }
    }
    return id;
}

struct reading {
    struct weir_store *store;
    const struct weir_account *const *accounts;
    size_t count;
    uint32_t ids[WEIR_USAGE_BLOCK], blocks[WEIR_USAGE_BLOCK];
    weir_usage_fn *visit;
    void *context;
};

/* Returns a bit for each id of the block that the runs in `listed` hold. */
static uint32_t listed_in(struct weir_wire *listed, uint32_t block) {
    uint64_t begin = (uint64_t)block * WEIR_USAGE_BLOCK, bits = 0;
    while (listed->in.left > 0 && !listed->bad) {
        uint64_t first = weir_wire_up_to(listed, 0, UINT32_MAX),
                 end = first + weir_wire_up_to(listed, 0, UINT32_MAX);
        first = WEIR_MAX(first, begin);
        end = WEIR_MIN(end, begin + WEIR_USAGE_BLOCK);
        bits |= first < end ? ((UINT64_C(1) << (end - first)) - 1) << (first - begin) : 0;
    }
    return (uint32_t)bits;
}

static void read_row(const struct reading *r, uint32_t block, sqlite3_stmt *row) {
    struct weir_cur runs = weir_db_blob(row, 2), data = weir_db_blob(row, 3);
    struct weir_wire listed = weir_wire_over(runs.at, runs.left), w = weir_wire_over(data.at, data.left);
    struct weir_in_out traffic[WEIR_USAGE_BLOCK] = {0};
    uint32_t bits = listed_in(&listed, block);
    while (w.in.left > 0 && !w.bad) {
        struct weir_in_out *t = &traffic[weir_wire_up_to(&w, 0, WEIR_USAGE_BLOCK - 1)];
        weir_wire_volume(&w, &t->in);
        weir_wire_volume(&w, &t->out);
    }
    if (w.bad || listed.bad)
        weir_usage_set_damaged(r->store);
    struct weir_usage_sample sample = {sqlite3_column_int64(row, 0), WEIR_USAGE_SECONDS,
                                       weir_db_time(row, 1) / WEIR_SECOND};
    for (size_t i = 0; i < r->count; i++) {
        if (r->blocks[i] != block)
            continue;
        uint32_t at = r->ids[i] % WEIR_USAGE_BLOCK;
        sample.has_figures =
            r->ids[i] && (weir_is_listed_when_idle(r->accounts[i]->kind) ? bits >> at & 1 : runs.left > 0);
        sample.traffic = traffic[at];
        r->visit(r->context, i, &sample);
    }
}

void weir_usage_each(struct weir_store *s, struct weir_usage_range range,
                     const struct weir_account *const *accounts, size_t count, weir_usage_fn *visit,
                     void *context) {
    struct reading r = {s, accounts, count, .visit = visit, .context = context};
    if (!weir_store_has_usage(s))
        return;
    for (size_t i = 0; i < count; i++) {
        r.ids[i] = weir_usage_id(s, accounts[i], NULL);
        r.blocks[i] = r.ids[i] ? r.ids[i] / WEIR_USAGE_BLOCK : UNKNOWN;
    }
    for (size_t i = 0; i < count; i++) {
        size_t first = 0;
        while (r.blocks[first] != r.blocks[i])
            first++;
        if (first < i)
            continue;
        sqlite3_stmt *rows = weir_db_query(s,
                                           "SELECT start, covered, listed, traffic FROM usage_periods p LEFT "
                                           "JOIN usage u ON u.id = p.id * ?1 + ?2 AND ?2 < ?1 "
                                           "WHERE start >= ?3 AND start < ?4 AND sensor = ?5",
                                           "iiiit", (int64_t)WEIR_USAGE_BLOCKS, (int64_t)r.blocks[i],
                                           range.from, range.to, range.sensor);
        while (weir_db_next_row(s, rows))
            read_row(&r, r.blocks[i], rows);
    }
}

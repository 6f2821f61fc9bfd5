/* Writes the usage tables. */
#include <stdlib.h>

#include "store/sqlite/usage_tables.h"

enum {
    MAX_IDS = WEIR_USAGE_BLOCK * WEIR_USAGE_BLOCKS - 1,
    MAX_INTERFACE_ID =
        MAX_IDS - WEIR_MAX_NAMES, /* so that interfaces that come and go leave room for names */
    ROW_OVERHEAD = 16,            /* bytes, about */
};

struct entry {
    uint32_t id; /* 0 if it has none */
    const struct weir_account *account;
};

/* Brings the cache of ids in step with the table, from which a rollback may have removed the latest. */
static bool load_ids(struct weir_store *s) {
    struct weir_keyset *ids = &s->accounts.ids;
    if (!ids->capacity && !weir_keyset_open(ids, &s->accounts.arena, MAX_IDS)) {
        weir_err_no_memory(&s->failure);
        return false;
    }
    int64_t last = WEIR_DB_RUN(s, "SELECT max(id) FROM accounts", "");
    if (last < ids->count)
        weir_keyset_truncate(ids, (uint32_t)WEIR_MAX(last, 0));
    sqlite3_stmt *rows =
        weir_db_query(s, "SELECT id, key FROM accounts WHERE id > ? ORDER BY id", "i", (int64_t)ids->count);
    while (weir_db_next_row(s, rows))
        if (weir_db_uint(rows, 0) == ids->count + 1 && !weir_keyset_full(ids))
            weir_keyset_add(ids, weir_db_uint(rows, 1));
        else
            weir_usage_set_damaged(s);
    return weir_store_is_healthy(s);
}

/* The accounts without an id come first, and among them the busiest. */
static int by_id(const void *a, const void *b) {
    const struct entry *x = a, *y = b;
    return x->id != y->id ? WEIR_CMP(x->id, y->id) : weir_account_compare(x->account, y->account);
}

/* New ids follow the traffic, so that the accounts that people look at share few rows. */
static void assign_ids(struct weir_store *s, struct entry *entries, size_t count) {
    struct weir_keyset *ids = &s->accounts.ids;
    for (struct entry *e = entries; e < entries + count; e++) {
        uint32_t number = weir_keyset_find(ids, weir_account_key(e->account));
        e->id = number == WEIR_ABSENT ? 0 : number + 1;
        if (e->id && e->account->kind == WEIR_OF_INTERFACE && *e->account->name)
            WEIR_DB_RUN(s, "UPDATE accounts SET name = ?1 WHERE id = ?2 AND name != ?1", "ti",
                        e->account->name, (int64_t)e->id);
    }
    qsort(entries, count, sizeof *entries, by_id);
    if (count == 0 || entries[0].id)
        return;
    for (struct entry *e = entries; e < entries + count && !e->id; e++) {
        uint64_t key = weir_account_key(e->account);
        if (ids->count >= (weir_is_listed_when_idle(e->account->kind) ? MAX_IDS : MAX_INTERFACE_ID))
            continue;
        e->id = weir_keyset_add(ids, key) + 1;
        WEIR_DB_RUN(s, "INSERT INTO accounts VALUES (?, ?, ?)", "iit", (int64_t)e->id, (int64_t)key,
                    e->account->name);
    }
    qsort(entries, count, sizeof *entries, by_id);
}

/* Writes the ids of the accounts that are listed when idle, as runs: each a first id and a count. */
static void write_listed(const struct entry *entries, size_t count, struct weir_wire *w) {
    for (size_t i = 0; i < count;) {
        uint32_t first = entries[i].id, n = 0;
        while (i + n < count && first && entries[i + n].id == first + n &&
               weir_is_listed_when_idle(entries[i + n].account->kind))
            n++;
        if (n > 0) {
            weir_wire_number(w, first);
            weir_wire_number(w, n);
        }
        i += WEIR_MAX(n, 1);
    }
}

/* Writes a row for each block that has traffic. Returns about how many bytes they take. */
static size_t put_blocks(struct weir_store *s, int64_t period, const struct entry *entries, size_t count) {
    struct weir_wire w = {0};
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t block = entries[i].id / WEIR_USAGE_BLOCK;
        struct weir_in_out traffic = entries[i].account->traffic;
        if (entries[i].id && !weir_in_out_is_empty(&traffic)) {
            weir_wire_number(&w, entries[i].id % WEIR_USAGE_BLOCK);
            weir_wire_volume(&w, &traffic.in);
            weir_wire_volume(&w, &traffic.out);
        }
        if (w.size == 0 || (i + 1 < count && entries[i + 1].id / WEIR_USAGE_BLOCK == block))
            continue;
        WEIR_DB_RUN(s, "INSERT INTO usage VALUES (?, ?)", "ib", period * WEIR_USAGE_BLOCKS + block,
                    weir_wire_written(&w));
        size += w.size + ROW_OVERHEAD;
        w.size = 0;
    }
    if (w.bad)
        weir_err_no_memory(&s->failure);
    free(w.data);
    return size;
}

void weir_usage_put(struct weir_store *s, const char *sensor, const struct weir_point *period,
                    const struct weir_account_table *accounts) {
    size_t count = accounts->keys.count;
    struct entry *entries = load_ids(s) ? calloc(count + 1, sizeof *entries) : NULL;
    struct weir_wire listed = {0};
    if (entries) {
        for (size_t i = 0; i < count; i++)
            entries[i].account = &accounts->items[i];
        assign_ids(s, entries, count);
        write_listed(entries, count, &listed);
        int64_t id = WEIR_DB_RUN(s, "SELECT max(id) FROM usage_periods", "") % INT32_MAX + 1;
        size_t size = put_blocks(s, id, entries, count) + listed.size + 3 * (size_t)ROW_OVERHEAD;
        WEIR_DB_RUN(s, "INSERT INTO usage_periods VALUES (?, ?, ?, ?, ?, ?)", "itiiib", id, sensor,
                    period->start / WEIR_SECOND, period->covered / WEIR_SECOND, (int64_t)size,
                    weir_wire_written(&listed));
        s->bytes_written += size;
    }
    if ((!entries || listed.bad) && weir_store_is_healthy(s))
        weir_err_no_memory(&s->failure);
    free(listed.data);
    free(entries);
}

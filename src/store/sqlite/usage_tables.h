/*
 * The five-minute traffic of every account, laid out so that one account's month is read without the others'.
 * It repeats what the five-minute roll-ups have, and outlives them. docs/store.md describes the tables.
 */
#pragma once

#include "analysis/accounts.h"
#include "store/sqlite/database.h"

enum {
    WEIR_USAGE_SECONDS = 300,
    WEIR_USAGE_BLOCK = 32,    /* accounts with consecutive ids that share a row */
    WEIR_USAGE_BLOCKS = 8192, /* of a period; a row's id is its period's id times this, plus its block */
};

/* Stores the accounts of the five minutes `period`. */
void weir_usage_put(struct weir_store *s, const char *sensor, const struct weir_point *period,
                    const struct weir_account_table *accounts);

/* Whether the store has the tables, which a reader of an older format lacks. */
bool weir_store_has_usage(struct weir_store *s);

/* The time in seconds before which periods have been deleted, or 0. */
int64_t weir_usage_pruned_before(struct weir_store *s);

void weir_usage_set_damaged(struct weir_store *s);

/* One account in one stored period or summary. Times are in seconds. */
struct weir_usage_sample {
    int64_t start, length, covered;
    bool has_figures;
    struct weir_in_out traffic;
};

/* Which periods to read: those that start from `from` and before `to`, in seconds. */
struct weir_usage_range {
    const char *sensor;
    int64_t from, to;
};

typedef void weir_usage_fn(void *context, size_t account, const struct weir_usage_sample *sample);

/* Calls `visit` for each period and each of up to WEIR_USAGE_BLOCK accounts, with its index in `accounts`. */
void weir_usage_each(struct weir_store *s, struct weir_usage_range range,
                     const struct weir_account *const *accounts, size_t count, weir_usage_fn *visit,
                     void *context);

/* Returns the account's id, or 0 if the store has never had it. Unless it is NULL, `name` gets its name. */
uint32_t weir_usage_id(struct weir_store *s, const struct weir_account *account, char name[WEIR_NAME_TEXT]);

/* An idle interface or exporter has no account, and so counts as zero wherever accounts were kept. */
static inline bool weir_is_listed_when_idle(enum weir_account_kind kind) {
    return kind != WEIR_OF_INTERFACE && kind != WEIR_OF_EXPORTER;
}

/* The 95th percentile of five-minute rates. Stores are added up for each five minutes before they are ranked.
 */
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "store/sqlite/usage.h"
#include "store/sqlite/usage_tables.h"

enum {
    MOST_CELLS = 1 << 19, /* accounts times periods that are in memory at a time */
};

#define NO_FIGURE UINT64_MAX

struct period {
    int64_t start, covered;
};

struct wanted {
    const struct weir_account *account;
    struct weir_p95 *p95;
    uint32_t id; /* in the first store */
};

struct ranking {
    const struct weir_history *history;
    struct weir_usage_range range;
    struct period *periods; /* in order */
    size_t count, capacity;
    size_t latest;   /* the period of the latest sample */
    uint64_t *bytes; /* by account, then in and out, then period */
};

static int by_start(const void *a, const void *b) {
    return WEIR_CMP(((const struct period *)a)->start, ((const struct period *)b)->start);
}

/* Lists the periods of all stores. The first and the last are left out if they were not watched throughout.
 */
static bool list_periods(struct ranking *r) {
    for (size_t i = 0; i < r->history->count; i++) {
        struct weir_store *s = r->history->stores[i];
        sqlite3_stmt *rows = !weir_store_has_usage(s)
                                 ? NULL
                                 : weir_db_query(s,
                                                 "SELECT start, total(covered) FROM usage_periods WHERE "
                                                 "start >= ? AND start < ? AND sensor = ? GROUP BY start",
                                                 "iit", r->range.from, r->range.to, r->range.sensor);
        while (weir_db_next_row(s, rows)) {
            if (!WEIR_GROW(r->periods, r->capacity, r->count + 1))
                return false;
            r->periods[r->count++] =
                (struct period){sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1)};
        }
    }
    if (r->count == 0)
        return true;
    qsort(r->periods, r->count, sizeof *r->periods, by_start);
    size_t last = 0;
    for (size_t i = 1; i < r->count; i++)
        if (r->periods[i].start == r->periods[last].start)
            r->periods[last].covered = WEIR_MAX(r->periods[last].covered, r->periods[i].covered);
        else
            r->periods[++last] = r->periods[i];
    r->count = last + (r->periods[last].covered >= WEIR_USAGE_SECONDS);
    if (r->count > 0 && r->periods[0].covered < WEIR_USAGE_SECONDS)
        memmove(r->periods, r->periods + 1, --r->count * sizeof *r->periods);
    return true;
}

static void add_sample(void *ranking, size_t account, const struct weir_usage_sample *sample) {
    struct ranking *r = ranking;
    if (r->periods[r->latest].start != sample->start) {
        const struct period *found =
            bsearch(&(struct period){sample->start}, r->periods, r->count, sizeof *r->periods, by_start);
        if (!found)
            return;
        r->latest = (size_t)(found - r->periods);
    }
    uint64_t *in = &r->bytes[2 * account * r->count + r->latest], *out = in + r->count;
    if (sample->has_figures) {
        *in = (*in == NO_FIGURE ? 0 : *in) + sample->traffic.in.bytes;
        *out = (*out == NO_FIGURE ? 0 : *out) + sample->traffic.out.bytes;
    }
}

/* Returns the value that would have index `rank` if all were sorted, by Hoare's selection. */
static uint64_t select_rank(uint64_t *values, ptrdiff_t count, ptrdiff_t rank) {
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        uint64_t pivot = values[low + (high - low) / 2];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                uint64_t moved = values[i];
                values[i++] = values[j];
                values[j--] = moved;
            }
        }
        low = j < rank ? i : low;
        high = rank < i ? j : high;
    }
    return values[rank];
}

/* In bit/s. Sets `*intervals` to the number of figures. */
static uint64_t percentile(uint64_t *bytes, size_t count, uint32_t *intervals) {
    ptrdiff_t n = 0;
    for (size_t i = 0; i < count; i++)
        if (bytes[i] != NO_FIGURE)
            bytes[n++] = bytes[i];
    *intervals = (uint32_t)n;
    uint64_t found = n ? select_rank(bytes, n, (n * 95 + 99) / 100 - 1) : 0;
    return found / WEIR_USAGE_SECONDS * 8 +
           (found % WEIR_USAGE_SECONDS * 8 + WEIR_USAGE_SECONDS / 2) / WEIR_USAGE_SECONDS;
}

static void rank_together(struct ranking *r, const struct wanted *wanted, size_t n) {
    const struct weir_account *accounts[WEIR_USAGE_BLOCK];
    for (size_t i = 0; i < n; i++)
        accounts[i] = wanted[i].account;
    memset(r->bytes, 0xff, 2 * n * r->count * sizeof *r->bytes);
    for (size_t i = 0; i < r->history->count; i++)
        weir_usage_each(r->history->stores[i], r->range, accounts, n, add_sample, r);
    for (size_t i = 0; i < n; i++) {
        struct weir_p95 *p95 = wanted[i].p95;
        p95->in_bps = percentile(&r->bytes[2 * i * r->count], r->count, &p95->intervals);
        p95->out_bps = percentile(&r->bytes[(2 * i + 1) * r->count], r->count, &p95->intervals);
    }
}

static int by_id(const void *a, const void *b) {
    return WEIR_CMP(((const struct wanted *)a)->id, ((const struct wanted *)b)->id);
}

/* Accounts that share rows are ranked together, so that each row is read about once. */
static bool rank_all(struct ranking *r, struct wanted *wanted, size_t count) {
    struct weir_store *first = r->history->stores[0];
    size_t at_once = WEIR_MAX(WEIR_MIN(MOST_CELLS / r->count, WEIR_USAGE_BLOCK), 1);
    r->bytes = calloc(2 * WEIR_MIN(at_once, count) * r->count + 1, sizeof *r->bytes);
    if (!r->bytes)
        return false;
    for (size_t i = 0, known = weir_store_has_usage(first) ? count : 0; i < known; i++)
        wanted[i].id = weir_usage_id(first, wanted[i].account, NULL);
    qsort(wanted, count, sizeof *wanted, by_id);
    for (size_t from = 0, n; from < count; from += n) {
        for (n = 1; n < at_once && from + n < count &&
                    wanted[from + n].id / WEIR_USAGE_BLOCK == wanted[from].id / WEIR_USAGE_BLOCK;)
            n++;
        rank_together(r, wanted + from, n);
    }
    return true;
}

/* Gives each list its `p95`. Returns the accounts to rank, or NULL without memory. */
static struct wanted *list_wanted(struct weir_accounts *accounts, size_t most, size_t *count) {
    size_t all = 0;
    for (enum weir_account_kind kind = 0; kind <= WEIR_OF_EDGE; kind++)
        all += accounts->of[kind].count;
    struct weir_p95 *next = accounts->p95 = calloc(all + 1, sizeof *next);
    struct wanted *wanted = next ? calloc(all + 1, sizeof *wanted) : NULL;
    for (struct weir_account_list *list = accounts->of; wanted && list <= &accounts->of[WEIR_OF_EDGE];
         list++) {
        list->p95 = next;
        next += list->count;
        for (size_t i = 0; i < WEIR_MIN(list->count, most); i++)
            wanted[(*count)++] = (struct wanted){&list->items[i], &list->p95[i]};
    }
    return wanted;
}

int weir_history_p95(const struct weir_history *h, struct weir_span span, struct weir_accounts *accounts,
                     size_t most, struct weir_err *err) {
    struct ranking r = {h,
                        {span.sensor, span.from / WEIR_SECOND + (span.from % WEIR_SECOND > 0),
                         span.to / WEIR_SECOND - WEIR_USAGE_SECONDS + 1}};
    size_t count = 0;
    struct wanted *wanted = list_wanted(accounts, most, &count);
    weir_history_begin(h);
    bool ok = wanted && list_periods(&r) && (r.count == 0 || rank_all(&r, wanted, count));
    int rc = weir_history_end(h, WEIR_OK, err);
    free(r.bytes);
    free(r.periods);
    free(wanted);
    return ok ? rc : weir_err_no_memory(err);
}

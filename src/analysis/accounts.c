/* How much did each named network, each interface and each exporter carry? Exactly. */
#include "analysis/accounts.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/analysis.h"
#include "base/error.h"

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    (void)shape;
    struct weir_account_table *t = weir_arena_alloc(arena, 1, sizeof *t);
    if (!t)
        return NULL;
    weir_keyset_init(&t->keys, arena, WEIR_MAX_ACCOUNTS);
    t->items = weir_arena_alloc(arena, WEIR_MAX_ACCOUNTS, sizeof *t->items);
    return t;
}

/* Networks and interfaces each have their own room, so that a flood of the one cannot displace the other. */
static bool take_room(struct weir_account_table *t, enum weir_account_kind kind) {
    if (kind > WEIR_OF_EXPORTER)
        return true;
    uint32_t *used = kind == WEIR_OF_NETWORK ? &t->networks : &t->interfaces;
    bool fits = *used < (kind == WEIR_OF_NETWORK ? WEIR_MAX_NAMES : WEIR_MAX_INTERFACES);
    *used += fits;
    t->omitted += !fits;
    return fits;
}

void weir_account_table_add(struct weir_account_table *t, const struct weir_account *a) {
    uint64_t key = weir_account_key(a);
    uint32_t at = weir_keyset_find(&t->keys, key);
    if (at != WEIR_ABSENT) {
        weir_in_out_add(&t->items[at].traffic, &a->traffic);
        if (a->kind == WEIR_OF_INTERFACE && *a->name)
            memcpy(t->items[at].name, a->name, sizeof a->name);
    } else if (take_room(t, a->kind)) {
        t->items[weir_keyset_add(&t->keys, key)] = *a;
    }
}

static void merge(void *self, void *other) {
    struct weir_account_table *t = self;
    const struct weir_account_table *o = other;
    for (uint32_t i = 0; i < o->keys.count; i++)
        weir_account_table_add(t, &o->items[i]);
    t->omitted += o->omitted;
}

static void reset(void *self) {
    struct weir_account_table *t = self;
    weir_keyset_clear(&t->keys);
    t->networks = t->interfaces = 0;
    t->omitted = 0;
}

static int by_rank(const void *a, const void *b) {
    return weir_account_compare(a, b);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    (void)options;
    const struct weir_account_table *t = self;
    struct weir_accounts *all = &out->accounts;
    all->omitted = t->omitted;
    all->items = calloc(t->keys.count + 1, sizeof *all->items);
    if (!all->items)
        return WEIR_ENOMEM;
    memcpy(all->items, t->items, t->keys.count * sizeof *all->items);
    qsort(all->items, t->keys.count, sizeof *all->items, by_rank);
    for (struct weir_account *a = all->items; a < all->items + t->keys.count; a++)
        if (all->of[a->kind].count++ == 0)
            all->of[a->kind].items = a;
    return WEIR_OK;
}

uint64_t weir_account_table_begin(struct weir_wire *w, uint64_t *omitted) {
    *omitted += weir_wire_number(w, 0);
    return weir_wire_up_to(w, 0, WEIR_MAX_ACCOUNTS);
}

/* Reading adds to what the table has. */
static void wire(void *self, struct weir_wire *w) {
    struct weir_account_table *t = self;
    if (!w->reading) {
        weir_wire_number(w, t->omitted);
        weir_wire_number(w, t->keys.count);
        for (uint32_t i = 0; i < t->keys.count; i++)
            weir_account_wire(w, &t->items[i]);
        return;
    }
    for (uint64_t left = weir_account_table_begin(w, &t->omitted); left > 0 && !w->bad; left--) {
        struct weir_account a = {0};
        weir_account_wire(w, &a);
        if (!w->bad)
            weir_account_table_add(t, &a);
    }
}

const struct weir_analysis weir_accounts = {
    .name = "accounts",
    .create = create,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
};

/* Windows in transit: on a sensor until ClickHouse has them, and on a hub until they are merged. */
#pragma once

#include "store/sqlite/store.h"

struct weir_spooled {
    uint64_t number; /* it only ever rises */
    const char *sensor;
    int64_t start, end, arrived;
    struct weir_cur summary, digest;
};

/* It gives the number, and notes the time. */
void weir_spool_put(struct weir_store *s, const struct weir_spooled *w);

/* Lends each in turn, while this returns true. */
typedef bool weir_spooled_fn(void *context, const struct weir_spooled *w);
void weir_spool_each_after(struct weir_store *s, uint64_t number, weir_spooled_fn *take, void *context);
void weir_spool_each_at(struct weir_store *s, int64_t start, weir_spooled_fn *take, void *context);

/* The times of the earliest, and its first arrival. False if there is none. */
bool weir_spool_earliest(struct weir_store *s, struct weir_spooled *out);
uint64_t weir_spool_count_after(struct weir_store *s, uint64_t number);

void weir_spool_drop(struct weir_store *s, uint64_t from, uint64_t to);
void weir_spool_drop_at(struct weir_store *s, int64_t start);

/* The number by which ClickHouse knows this store. A writer makes it `otherwise`, if there is none yet. */
uint64_t weir_spool_source(struct weir_store *s, uint64_t otherwise);

/*
 * The spool, a table of windows in transit: on a sensor until ClickHouse has them, and on a hub until they
 * are merged. Times are in nanoseconds.
 */
#pragma once

#include "store/sqlite/store.h"

struct weir_spooled_window {
    uint64_t number; /* sequence number; never reused */
    const char *sensor;
    int64_t start, end, arrived;
    struct weir_cur summary; /* the stored summary */
    struct weir_cur events;  /* the event sample and incidents; see stored_window.h */
};

/* Appends a window. The spool assigns the number and the time of arrival, and ignores those in `w`. */
void weir_spool_put(struct weir_store *s, const struct weir_spooled_window *w);

/*
 * Makes the spool count towards the store's size limit, for a program that adds to it without end. When the
 * store is full, its oldest windows are then deleted, with a warning to `notices`.
 */
void weir_spool_limit(struct weir_store *s, struct weir_notices notices);

/* How many windows this handle has deleted in that way. */
uint64_t weir_spool_lost(const struct weir_store *s);

/* Receives one window, which is valid only during the call. Returns false to stop. */
typedef bool weir_spooled_fn(void *context, const struct weir_spooled_window *w);

/* Visit the windows after `number`, or the windows that begin at `start`, in order of number. */
void weir_spool_each_after(struct weir_store *s, uint64_t number, weir_spooled_fn *visit, void *context);
void weir_spool_each_at(struct weir_store *s, int64_t start, weir_spooled_fn *visit, void *context);

/*
 * Fills in only the times of the window that starts earliest; of several, the first to arrive. Returns false
 * if the spool is empty.
 */
bool weir_spool_earliest(struct weir_store *s, struct weir_spooled_window *out);

/* How many windows follow `number` in a spool without gaps, as a sensor's is. */
uint64_t weir_spool_count_after(struct weir_store *s, uint64_t number);

/* Delete the windows numbered `from` to `to` inclusive, or the windows that begin at `start`. */
void weir_spool_drop(struct weir_store *s, uint64_t from, uint64_t to);
void weir_spool_drop_at(struct weir_store *s, int64_t start);

/*
 * Returns the id by which ClickHouse knows this store, or 0. If there is none, a writer first sets `new_id`.
 */
uint64_t weir_spool_source_id(struct weir_store *s, uint64_t new_id);

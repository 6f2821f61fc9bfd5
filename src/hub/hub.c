#include <stdlib.h>

#include "base/timestamp.h"
#include "hub/internal.h"
#include "os/work_queue.h"
#include "store/sqlite/history.h"

#define BASELINES "hub/baselines"
#define FRONT "hub/front"
#define SECONDS_FOR_ALERTS 3.0

enum {
    DETECTOR_BYTES = 64 << 20,
    SECONDS_BETWEEN_STATES = 60,
    SECONDS_BETWEEN_UPKEEPS = 3600,
    SECONDS_TO_RETRY = 5,
};

static void keep_later(void *hub, const char *key, struct weir_cur value) {
    struct weir_hub *h = hub;
    weir_lock_acquire(&h->gate);
    weir_wire_blob(&h->to_keep, weir_bytes_of_text(key));
    weir_wire_blob(&h->to_keep, value);
    weir_lock_release(&h->gate);
}

/* Ends the transaction, with the alerts that it gave rise to. */
static int commit(struct weir_hub *h, bool with_baselines, struct weir_err *err) {
    struct weir_wire state = {0};
    weir_wire_time(&state, &h->front);
    weir_store_put(h->store, FRONT, weir_wire_written(&state));
    state.size = 0;
    if (with_baselines) {
        weir_detector_wire(h->detector, &state);
        weir_store_put(h->store, BASELINES, weir_cur_over(state.data, state.bad ? 0 : state.size));
        h->state_stored = weir_time_steady();
    }
    free(state.data);
    weir_lock_acquire(&h->gate);
    for (struct weir_wire w = weir_wire_over(h->to_keep.data, h->to_keep.bad ? 0 : h->to_keep.size);
         w.in.left > 0;) {
        struct weir_cur key = weir_wire_blob(&w, w.in);
        weir_store_put(h->store, (const char *)key.at, weir_wire_blob(&w, w.in));
    }
    uint64_t bytes = weir_store_size(h->store);
    int rc = weir_store_end(h->store, err);
    if (rc == WEIR_OK || h->to_keep.bad)
        h->to_keep = (struct weir_wire){h->to_keep.data, 0, h->to_keep.capacity};
    weir_lock_release(&h->gate);
    weir_lock_acquire(&h->options.board->gate);
    h->options.board->status.store.bytes = bytes;
    weir_lock_release(&h->options.board->gate);
    return rc;
}

static void recall(void *hub, const char *key, struct weir_cur value) {
    struct weir_hub *h = hub;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    if (strcmp(key, FRONT) == 0)
        weir_wire_time(&w, &h->front);
    else if (strcmp(key, BASELINES) == 0)
        weir_detector_wire(h->detector, &w);
}

static int resume(struct weir_hub *h, struct weir_err *err) {
    struct weir_findings open = {0};
    weir_store_begin(h->store);
    weir_store_each(h->store, "hub/", recall, h);
    weir_hub_recall_sources(h);
    weir_store_each(h->store, WEIR_ALERT_KEYS, weir_notifier_recall, &h->notifier);
    weir_store_open_incidents(h->store, &open);
    for (size_t i = 0; i < open.incident_count; i++)
        weir_hub_inherit(h, &open.incidents[i]);
    int rc = weir_store_end(h->store, err);
    if (rc == WEIR_OK)
        weir_notifier_resume(&h->notifier, h->options.alerts, &open);
    weir_live_state_add_second(h->options.board, h->front, (struct weir_volume){0}, &open);
    h->state_stored = weir_time_steady();
    return rc;
}

int weir_hub_new(struct weir_hub **out, const struct weir_hub_options *options, struct weir_err *err) {
    struct weir_hub *h = *out = malloc(sizeof *h);
    if (!h)
        return weir_err_no_memory(err);
    *h = (struct weir_hub){*options, .lists = weir_live_state_lists(options->board), .gate = WEIR_LOCK_INIT};
    h->notifier.hooks = (struct weir_delivery_queue_hooks){options->notices, keep_later, h};
    if (weir_clickhouse_open(&h->clickhouse, &options->cluster->clickhouse, err) != WEIR_OK ||
        weir_store_open(&h->store, &options->store, err) != WEIR_OK ||
        weir_notifier_configure(&h->notifier, options->alerts, err) != WEIR_OK)
        return err->status;
    struct weir_detect_options detect = weir_lists_lend(h->lists, options->detect);
    options->board->seed = weir_store_seed(h->store);
    options->board->status.store.limit = options->store.size;
    if (weir_arena_open(&h->arena, DETECTOR_BYTES) != WEIR_OK ||
        !(h->relayed = weir_arena_take(&h->arena, WEIR_RELAYED, sizeof *h->relayed)) ||
        !(h->detector =
              weir_detector_new(&h->arena, &(struct weir_summary_shape){weir_store_seed(h->store)}, &detect)))
        return weir_err_no_memory(err);
    return resume(h, err);
}

int weir_hub_reload(struct weir_hub *h, const struct weir_detect_options *detect,
                    const struct weir_alert_options *alerts, struct weir_err *err) {
    struct weir_lists *old = h->lists;
    if (weir_notifier_configure(&h->notifier, alerts, err) != WEIR_OK)
        return err->status;
    h->lists = weir_live_state_lists(h->options.board);
    struct weir_detect_options lent = weir_lists_lend(h->lists, *detect);
    weir_detector_configure(h->detector, &lent);
    weir_notifier_resume(&h->notifier, h->options.alerts = alerts, NULL);
    weir_lists_release(old);
    return WEIR_OK;
}

void weir_hub_free(struct weir_hub *h) {
    struct weir_err err;
    if (!h)
        return;
    weir_notifier_close(&h->notifier, SECONDS_FOR_ALERTS);
    if (h->state_stored > 0) {
        weir_store_begin(h->store);
        weir_store_maintain(h->store, INT64_MAX);
        if (commit(h, true, &err) != WEIR_OK)
            weir_warn(&h->options.notices, "%s", err.text);
    }
    weir_store_close(h->store);
    weir_arena_close(&h->arena);
    weir_tables_free(&h->rows);
    weir_lists_release(h->lists);
    free(h->tracker.items);
    free(h->sources);
    free(h->to_keep.data);
    free(h);
}

/* Old days go only while nothing waits to be taken, and their age counts from the latest traffic. */
static void keep_up_tables(struct weir_hub *h, bool idle) {
    const struct weir_cluster_options *o = h->options.cluster;
    uint64_t before = h->created;
    bool well = true;
    struct weir_err err;
    if (weir_time_steady() < h->next_upkeep)
        return;
    for (size_t i = 0; i < h->clickhouse.urls.count; i++) {
        int rc = weir_tables_create(&h->clickhouse, i, o->name, &err);
        rc = rc || !idle || h->front <= o->retention
                 ? rc
                 : weir_tables_trim(&h->clickhouse, i, h->front - o->retention, &err);
        if (rc != WEIR_OK && (h->next_upkeep == 0 || before >> i & 1))
            weir_warn(&h->options.notices, "cannot set up the tables, and will try again: %s", err.text);
        h->created = (h->created & ~(UINT64_C(1) << i)) | (uint64_t)(rc == WEIR_OK) << i;
        well &= rc == WEIR_OK;
    }
    h->next_upkeep = weir_time_steady() + (well && idle ? SECONDS_BETWEEN_UPKEEPS : SECONDS_TO_RETRY);
}

static void show(struct weir_hub *h, bool was_troubled, const struct weir_err *store) {
    struct weir_live_state *b = h->options.board;
    struct weir_run_status *s = &b->status;
    if (h->trouble.status && !was_troubled)
        weir_warn(&h->options.notices, "%s; the hub keeps trying", h->trouble.text);
    else if (was_troubled && !h->trouble.status)
        weir_inform(&h->options.notices, "ClickHouse answers again");
    if (store->status && !*s->store.error)
        weir_warn(&h->options.notices, "%s. The windows wait in ClickHouse", store->text);
    weir_hub_show_sensors(h);
    weir_lock_acquire(&b->gate);
    s->heartbeat = weir_time_steady();
    s->target_count = weir_notifier_status(&h->notifier, s->targets);
    snprintf(s->store.error, sizeof s->store.error, "%s",
             store->status       ? store->text
             : h->trouble.status ? h->trouble.text
                                 : "");
    weir_lock_release(&b->gate);
}

static int merge_some(struct weir_hub *h, struct weir_err *err) {
    bool merged = true;
    for (double until = weir_time_steady() + 1; merged && weir_time_steady() < until;) {
        weir_store_begin(h->store);
        merged = weir_hub_merge(h);
        if (merged)
            weir_store_maintain(h->store, h->front);
        weir_lock_acquire(&h->gate);
        bool changed = merged || h->to_keep.size;
        weir_lock_release(&h->gate);
        if ((changed ? commit(h, weir_time_steady() - h->state_stored > SECONDS_BETWEEN_STATES, err)
                     : weir_store_end(h->store, err)) != WEIR_OK)
            return err->status;
    }
    return merged;
}

bool weir_hub_step(struct weir_hub *h) {
    struct weir_err store = {0}, ignored;
    bool was_troubled = h->trouble.status;
    h->trouble.status = WEIR_OK;
    if (h->next_upkeep == 0)
        keep_up_tables(h, false);
    int fetched = weir_hub_fetch(h, &store), merged = fetched < 0 ? 0 : merge_some(h, &store);
    if (fetched < 0) { /* what it thought that it had taken was rolled back */
        weir_store_begin(h->store);
        weir_hub_recall_sources(h);
        weir_store_end(h->store, &ignored);
    }
    weir_tables_insert(&h->clickhouse, &h->rows, &ignored);
    keep_up_tables(h, !fetched && !merged && !h->trouble.status);
    show(h, was_troubled, &store);
    return !store.status && (fetched || merged);
}

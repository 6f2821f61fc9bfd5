/* The hub's life cycle and main loop: saved state, upkeep of ClickHouse's tables, and status. */
#include <stdlib.h>

#include "base/timestamp.h"
#include "detect/candidate_log.h"
#include "hub/internal.h"
#include "os/work_queue.h"
#include "store/sqlite/history.h"

/* Keys of the saved state. */
#define BASELINES_KEY "hub/baselines"
#define DETECTED_UNTIL_KEY "hub/front"

#define ALERT_DRAIN_SECONDS 3.0 /* for the last deliveries, when the hub stops */

enum {
    DETECTOR_BYTES = 64 << 20,
    BASELINE_SAVE_SECONDS = 60,
    TABLE_CHECK_SECONDS = 3600,
    TABLE_RETRY_SECONDS = 5,
    MERGE_SLICE_SECONDS = 1, /* spent on merging in one step */
};

void weir_hub_buffer_write(void *hub, const char *key, struct weir_cur value) {
    struct weir_hub *h = hub;
    weir_lock_acquire(&h->lock);
    weir_wire_blob(&h->pending_writes, weir_bytes_of_text(key));
    weir_wire_blob(&h->pending_writes, value);
    weir_lock_release(&h->lock);
}

static void confirm_routes(void *hub, uint64_t number) {
    struct weir_hub *h = hub;
    weir_lock_acquire(&h->lock);
    h->last_route_save = number;
    weir_lock_release(&h->lock);
}

int weir_hub_commit(struct weir_hub *h, bool with_baselines, struct weir_err *err) {
    struct weir_wire state = {0};
    weir_wire_time(&state, &h->detected_until);
    weir_store_put_value(h->store, DETECTED_UNTIL_KEY, weir_wire_written(&state));
    state.size = 0;
    if (with_baselines) {
        weir_detector_wire(h->detector, &state);
        weir_detector_wire_profiles(h->detector, &state);
        weir_store_put_value(h->store, BASELINES_KEY, weir_cur_over(state.data, state.bad ? 0 : state.size));
        h->baselines_saved_at = weir_time_monotonic();
    }
    free(state.data);
    weir_hub_store_incidents(h);
    weir_lock_acquire(&h->lock);
    for (struct weir_wire w =
             weir_wire_over(h->pending_writes.data, h->pending_writes.bad ? 0 : h->pending_writes.size);
         w.in.left > 0;) {
        struct weir_cur key = weir_wire_blob(&w, w.in);
        weir_store_put_value(h->store, (const char *)key.at, weir_wire_blob(&w, w.in));
    }
    uint64_t bytes = weir_store_size(h->store);
    int rc = weir_store_end(h->store, err);
    h->unstored_count = rc == WEIR_OK ? 0 : h->unstored_count;
    if (rc == WEIR_OK && !h->pending_writes.bad) {
        weir_control_queue_stored(&h->controls.queue, h->last_control);
        weir_routes_stored(h->routes, h->last_route_save);
    }
    if (rc == WEIR_OK || h->pending_writes.bad)
        h->pending_writes = (struct weir_wire){h->pending_writes.data, 0, h->pending_writes.capacity};
    weir_lock_release(&h->lock);
    weir_lock_acquire(&h->options.live_state->lock);
    h->options.live_state->status.store.bytes = bytes;
    h->options.live_state->status.store.lost_windows = weir_spool_lost(h->store);
    weir_lock_release(&h->options.live_state->lock);
    return rc;
}

static void restore_value(void *hub, const char *key, struct weir_cur value) {
    struct weir_hub *h = hub;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    if (strcmp(key, DETECTED_UNTIL_KEY) == 0) {
        weir_wire_time(&w, &h->detected_until);
    } else if (strcmp(key, BASELINES_KEY) == 0) {
        weir_detector_wire(h->detector, &w);
        weir_detector_wire_profiles(h->detector, &w);
    }
}

static int restore_state(struct weir_hub *h, struct weir_err *err) {
    struct weir_findings open = {0};
    weir_store_begin(h->store);
    weir_store_each_value(h->store, "hub/", restore_value, h);
    weir_hub_load_sensor_stores(h);
    weir_store_each_value(h->store, WEIR_BGP_KEYS, weir_routes_restore, h->routes);
    weir_store_each_value(h->store, WEIR_ALERT_KEYS, weir_routes_restore_queued, h->routes);
    weir_store_each_value(h->store, WEIR_ALERT_KEYS, weir_notifier_restore, &h->notifier);
    weir_store_each_value(h->store, WEIR_TOLD_ALL_KEYS, weir_notifier_restore_told_all, &h->notifier);
    weir_store_each_value(h->store, WEIR_PROBLEM_KEYS, weir_health_restore, &h->health);
    weir_store_open_incidents(h->store, &open);
    weir_store_each_value(h->store, WEIR_CONTROL_KEYS, weir_control_state_restore, h->controls.state);
    weir_controls_resume(&h->controls, &open);
    for (size_t i = 0; i < open.incident_count; i++)
        weir_hub_inherit(h, &open.incidents[i]);
    int rc = weir_store_end(h->store, err);
    if (rc == WEIR_OK) {
        weir_notifier_resume(&h->notifier, h->options.alerts, &open);
        weir_health_configure(&h->health, h->options.alerts);
        weir_routes_update(h->routes, &open, h->detected_until);
    }
    weir_live_state_add_second(h->options.live_state, h->detected_until, (struct weir_volume){0}, &open);
    h->baselines_saved_at = weir_time_monotonic();
    return rc;
}

int weir_hub_new(struct weir_hub **out, const struct weir_hub_options *options, struct weir_err *err) {
    struct weir_hub *h = *out = malloc(sizeof *h);
    if (!h)
        return weir_err_no_memory(err);
    *h = (struct weir_hub){.options = *options,
                           .lists = weir_live_state_lists(options->live_state),
                           .lock = WEIR_LOCK_INIT,
                           .turn = PTHREAD_MUTEX_INITIALIZER};
    h->notifier.hooks = (struct weir_delivery_queue_hooks){
        .notices = options->notices, .save = weir_hub_buffer_write, .context = h};
    weir_health_open(&h->health, &h->notifier);
    if (weir_clickhouse_open(&h->clickhouse, &options->cluster->clickhouse, err) != WEIR_OK ||
        weir_store_open(&h->store, &options->store, err) != WEIR_OK ||
        weir_notifier_configure(&h->notifier, options->alerts, err) != WEIR_OK)
        return err->status;
    struct weir_detect_options detect = weir_lists_attach(h->lists, options->detect);
    options->live_state->seed = weir_store_seed(h->store);
    weir_spool_limit(h->store, options->notices);
    options->live_state->status.store.limit = options->store.size;
    if (weir_arena_open(&h->arena, DETECTOR_BYTES) != WEIR_OK)
        return weir_err_no_memory(err);
    h->relayed = weir_arena_alloc(&h->arena, WEIR_MAX_RELAYED, sizeof *h->relayed);
    h->routes = weir_routes_new(
        &(struct weir_bgp_hooks){options->notices, weir_hub_buffer_write, h, confirm_routes, h},
        &options->alerts->bgp, h->lists);
    if (!h->relayed || !h->routes)
        return weir_err_no_memory(err);
    h->detector =
        weir_detector_new(&h->arena, &(struct weir_summary_shape){weir_store_seed(h->store)}, &detect);
    options->live_state->candidates = weir_candidate_log_new(NULL);
    if (!h->detector || !options->live_state->candidates)
        return weir_err_no_memory(err);
    weir_detector_set_log(h->detector, options->live_state->candidates);
    int rc = weir_hub_open_controls(h, err);
    rc = rc ? rc : restore_state(h, err);
    return rc ? rc : weir_hub_start_controls(h, err);
}

static int reload(struct weir_hub *h, const struct weir_detect_options *detect,
                  const struct weir_alert_options *alerts, struct weir_err *err) {
    struct weir_lists *old = h->lists;
    if (weir_notifier_configure(&h->notifier, alerts, err) != WEIR_OK)
        return err->status;
    h->lists = weir_live_state_lists(h->options.live_state);
    struct weir_detect_options with_lists = weir_lists_attach(h->lists, *detect);
    weir_detector_configure(h->detector, &with_lists);
    h->options.alerts = alerts;
    weir_notifier_resume(&h->notifier, alerts, NULL);
    weir_health_configure(&h->health, alerts);
    weir_routes_configure(h->routes, &alerts->bgp, h->lists);
    h->controls.bgp = alerts->bgp.action;
    weir_incident_events_review(&h->events);
    weir_lists_release(old);
    return WEIR_OK;
}

int weir_hub_reload(struct weir_hub *h, const struct weir_detect_options *detect,
                    const struct weir_alert_options *alerts, struct weir_err *err) {
    pthread_mutex_lock(&h->turn);
    int rc = reload(h, detect, alerts, err);
    pthread_mutex_unlock(&h->turn);
    return rc;
}

void weir_hub_free(struct weir_hub *h) {
    struct weir_err err;
    if (!h)
        return;
    weir_hub_stop_controls(h);
    weir_routes_stop(h->routes, ALERT_DRAIN_SECONDS);
    weir_notifier_close(&h->notifier, ALERT_DRAIN_SECONDS);
    if (h->baselines_saved_at > 0) {
        weir_store_begin(h->store);
        weir_store_maintain(h->store, INT64_MAX);
        if (weir_hub_commit(h, true, &err) != WEIR_OK)
            weir_warn(&h->options.notices, "%s", err.text);
    }
    weir_routes_free(h->routes);
    weir_store_close(h->store);
    weir_arena_close(&h->arena);
    free(h->unstored);
    weir_lists_release(h->lists);
    weir_health_close(&h->health);
    weir_controls_close(&h->controls);
    free(h->events.items);
    free(h->sensor_stores);
    free(h->pending_writes.data);
    free(h);
}

/*
 * When due, creates the missing tables on each server and drops expired days. Days are dropped only while the
 * hub is `idle`, with nothing left to fetch, and their age counts from the latest traffic.
 */
static void maintain_tables(struct weir_hub *h, bool idle) {
    const struct weir_cluster_options *o = h->options.cluster;
    uint64_t was_ready = h->servers_ready;
    bool all_ok = true;
    struct weir_err err;
    if (weir_time_monotonic() < h->next_table_check)
        return;
    for (size_t i = 0; i < h->clickhouse.urls.count; i++) {
        int rc = weir_tables_create(&h->clickhouse, i, o->name, &err);
        rc = rc || !idle || h->detected_until <= o->retention
                 ? rc
                 : weir_tables_drop_before(&h->clickhouse, i, h->detected_until - o->retention, &err);
        if (rc != WEIR_OK && (h->next_table_check == 0 || was_ready >> i & 1))
            weir_warn(&h->options.notices, "cannot set up the tables, and will try again: %s", err.text);
        h->servers_ready = (h->servers_ready & ~(UINT64_C(1) << i)) | (uint64_t)(rc == WEIR_OK) << i;
        all_ok &= rc == WEIR_OK;
    }
    h->next_table_check =
        weir_time_monotonic() + (all_ok && idle ? TABLE_CHECK_SECONDS : TABLE_RETRY_SECONDS);
}

/* Reports errors that have begun or ended, and updates the live state. */
static void publish_status(struct weir_hub *h, bool was_failing, const struct weir_err *store_error) {
    struct weir_live_state *live = h->options.live_state;
    struct weir_run_status *s = &live->status;
    if (h->clickhouse_error.status && !was_failing)
        weir_warn(&h->options.notices, "%s; the hub keeps trying", h->clickhouse_error.text);
    else if (was_failing && !h->clickhouse_error.status)
        weir_inform(&h->options.notices, "ClickHouse answers again");
    if (store_error->status && !*s->store.error)
        weir_warn(&h->options.notices, "%s. The windows wait in ClickHouse", store_error->text);
    weir_hub_publish_sensors(h);
    weir_lock_acquire(&live->lock);
    s->heartbeat = weir_time_monotonic();
    memcpy(s->suspected, h->events.suspected, sizeof s->suspected);
    s->target_count = weir_notifier_status(&h->notifier, s->targets);
    if (s->target_count < WEIR_TARGETS)
        s->target_count += weir_routes_status(h->routes, &s->targets[s->target_count]);
    snprintf(s->store.error, sizeof s->store.error, "%s",
             store_error->status          ? store_error->text
             : h->clickhouse_error.status ? h->clickhouse_error.text
                                          : "");
    s->store.is_fetch_error = h->clickhouse_error.status && !store_error->status;
    weir_lock_release(&live->lock);
    size_t count;
    struct weir_problem *open = weir_health_check(&h->health, s, NULL, &count);
    weir_live_state_set_problems(live, open, count);
}

/* Merges windows for a limited time. Returns 1 if more may be ready, 0 if not, or a negative error. */
static int merge_some(struct weir_hub *h, struct weir_err *err) {
    bool merged = true;
    for (double until = weir_time_monotonic() + MERGE_SLICE_SECONDS;
         merged && weir_time_monotonic() < until;) {
        weir_store_begin(h->store);
        merged = weir_hub_merge(h);
        if (merged)
            weir_store_maintain(h->store, h->detected_until);
        weir_lock_acquire(&h->lock);
        bool changed = merged || h->pending_writes.size;
        weir_lock_release(&h->lock);
        if ((changed ? weir_hub_commit(
                           h, weir_time_monotonic() - h->baselines_saved_at > BASELINE_SAVE_SECONDS, err)
                     : weir_store_end(h->store, err)) != WEIR_OK)
            return err->status;
    }
    return merged;
}

bool weir_hub_step(struct weir_hub *h) {
    struct weir_err store_error = {0};
    bool was_failing = h->clickhouse_error.status;
    h->clickhouse_error.status = WEIR_OK;
    if (h->next_table_check == 0)
        maintain_tables(h, false);
    int fetched = weir_hub_fetch(h, &store_error);
    pthread_mutex_lock(&h->turn);
    int merged = fetched < 0 ? 0 : merge_some(h, &store_error);
    pthread_mutex_unlock(&h->turn);
    weir_hub_upload_incidents(h, &store_error);
    maintain_tables(h, !fetched && !merged && !h->clickhouse_error.status);
    pthread_mutex_lock(&h->turn);
    publish_status(h, was_failing, &store_error);
    pthread_mutex_unlock(&h->turn);
    return !store_error.status && (fetched || merged);
}

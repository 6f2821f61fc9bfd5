/* Following the sensors: reads the latest window number of each from ClickHouse, and fetches its windows. */
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/stored_summary.h"
#include "base/dynamic_array.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define KEY_PREFIX "hub/sources/"

/*
 * How far a sensor may lag behind the others and still be waited for. It covers a sensor's own wait for flow
 * records.
 */
#define MAX_SENSOR_LAG (150 * WEIR_SECOND)
#define SILENT_SENSOR_EXPIRY (WEIR_SECOND * 30 * 86400) /* after which the status omits a silent sensor */

#define SELECT_HEADS                                                                                         \
    "SELECT source, argMax(sensor, number), max(number), argMax(start, number), "                            \
    "argMax(seconds, number), " WEIR_ROW_END_SQL " FROM weir.heads GROUP BY source FORMAT RowBinary"
#define SELECT_WINDOWS                                                                                       \
    "SELECT number, start, seconds, summary, digest, " WEIR_ROW_END_SQL " FROM weir.windows "                \
    "WHERE source = (SELECT max(store) FROM wanted) AND number > (SELECT max(after) FROM wanted) "           \
    "AND number <= (SELECT max(until) FROM wanted) ORDER BY number LIMIT 64 FORMAT RowBinary"

enum {
    FETCH_RANGE = 16, /* windows of one sensor in one step */
    MAX_WINDOW_SECONDS = 300,
};

/* Finds a sensor's store by its id, or adds it. NULL at the limit, or if out of memory. */
static struct weir_sensor_store *find_or_add_store(struct weir_hub *h, uint64_t id) {
    for (struct weir_sensor_store *s = h->sensor_stores; s && s < h->sensor_stores + h->sensor_store_count;
         s++)
        if (s->id == id)
            return s;
    if (h->sensor_store_count == WEIR_MAX_SENSOR_STORES ||
        !WEIR_GROW(h->sensor_stores, h->sensor_store_capacity, h->sensor_store_count + 1))
        return NULL;
    h->sensor_stores[h->sensor_store_count] = (struct weir_sensor_store){
        .id = id, .fetch_range = FETCH_RANGE, .last_progress = weir_time_monotonic()};
    return &h->sensor_stores[h->sensor_store_count++];
}

static void progress_wire(struct weir_sensor_store *s, struct weir_wire *w) {
    WEIR_WIRE_TEXT(w, s->sensor);
    WEIR_WIRE(w, s->fetched);
    weir_wire_time(w, &s->fetched_end);
    weir_wire_time(w, &s->detected_end);
}

static void load_progress(void *hub, const char *key, struct weir_cur value) {
    struct weir_sensor_store *s = find_or_add_store(hub, strtoull(key + strlen(KEY_PREFIX), NULL, 16));
    struct weir_wire w = weir_wire_over(value.at, value.left);
    if (!s)
        return;
    progress_wire(s, &w);
    s->head = s->fetched;
    s->head_end = s->fetched_end;
}

void weir_hub_load_sensor_stores(struct weir_hub *h) {
    weir_store_each_value(h->store, KEY_PREFIX, load_progress, h);
}

void weir_hub_save_sensor_store(struct weir_hub *h, struct weir_sensor_store *s) {
    char key[sizeof KEY_PREFIX + 16];
    struct weir_wire w = {0};
    struct weir_err err;
    snprintf(key, sizeof key, KEY_PREFIX "%016" PRIx64, s->id);
    progress_wire(s, &w);
    if (w.bad && weir_err_no_memory(&err))
        weir_store_fail(h->store, &err);
    weir_store_put_value(h->store, key, weir_wire_written(&w));
    free(w.data);
}

static int read_heads(struct weir_hub *h) {
    struct weir_wire answer = {0};
    int rc = weir_clickhouse_run(&h->clickhouse,
                                 (struct weir_statement){SELECT_HEADS, .skips_unavailable_shards = true},
                                 &answer, &h->clickhouse_error);
    while (answer.in.left > 0 && !answer.bad) {
        uint64_t id = weir_row_number(&answer, 0, 8);
        struct weir_cur sensor = weir_wire_blob(&answer, answer.in);
        uint64_t head = weir_row_number(&answer, 0, 8);
        int64_t end = weir_row_time(&answer, 0);
        end += weir_row_time(&answer, 0);
        struct weir_sensor_store *s =
            !weir_row_end(&answer) || sensor.left == 0 ? NULL : find_or_add_store(h, id);
        if (!s || head <= s->head)
            continue;
        snprintf(s->sensor, sizeof s->sensor, "%.*s", (int)WEIR_MIN(sensor.left, sizeof s->sensor),
                 sensor.at);
        weir_text_clean(s->sensor);
        s->head = head;
        s->head_end = end;
        s->is_heard = true;
        s->last_progress = weir_time_monotonic();
    }
    free(answer.data);
    return rc;
}

/* Stores and spools a fetched window. A window that cannot be merged is skipped, and stays in ClickHouse. */
static void store_window(struct weir_hub *h, struct weir_sensor_store *s, struct weir_spooled_window *w) {
    struct weir_report report = {0};
    struct weir_err cause = {WEIR_EDAMAGED, "a window has an impossible length"};
    bool valid = w->end > w->start && w->end - w->start <= MAX_WINDOW_SECONDS * WEIR_SECOND &&
                 weir_blobs_report(weir_blobs_of(&w->summary, weir_store_seed(h->store)), &weir_totals,
                                   &(struct weir_report_options){1}, &report, &cause) == WEIR_OK;
    if (valid) {
        report.start = w->start;
        report.end = w->end;
        struct weir_point point = weir_window_point(&report);
        weir_store_put_summary(h->store, s->sensor, &point, w->summary);
        weir_spool_put(h->store, w);
    } else if (!s->refused) {
        weir_warn(&h->options.notices, "sensor %s is left out: %s", s->sensor, cause.text);
    }
    weir_report_free(&report);
    s->refused = !valid;
    s->fetched = w->number;
    s->fetched_end = w->end;
}

static int select_windows(struct weir_hub *h, const struct weir_sensor_store *s, bool from_all_shards,
                          struct weir_wire *answer, struct weir_err *err) {
    uint64_t wanted[] = {htole64(s->id), htole64(s->fetched),
                         htole64(s->fetched + WEIR_MIN(s->head - s->fetched, s->fetch_range))};
    const struct weir_statement query = {SELECT_WINDOWS, weir_cur_over((uint8_t *)wanted, sizeof wanted),
                                         "store UInt64, after UInt64, until UInt64",
                                         .skips_unavailable_shards = !from_all_shards};
    return weir_clickhouse_run(&h->clickhouse, query, answer, err);
}

/* Reads a row of SELECT_WINDOWS. Returns false at the end. */
static bool next_window(struct weir_wire *answer, struct weir_spooled_window *w) {
    w->number = weir_row_number(answer, 0, 8);
    w->start = weir_row_time(answer, 0);
    w->end = w->start + weir_row_time(answer, 0);
    w->summary = weir_wire_blob(answer, answer->in);
    w->events = weir_wire_blob(answer, answer->in);
    return weir_row_end(answer);
}

static bool begins_with_gap(struct weir_wire answer, const struct weir_sensor_store *s) {
    struct weir_spooled_window first;
    return next_window(&answer, &first) && first.number > s->fetched + 1;
}

/*
 * Missing numbers may be on a shard that was skipped: a store's windows move to another shard when its sensor
 * is renamed or the cluster grows. So this asks again, of all shards. Returns false if one does not answer.
 */
static bool select_across_gap(struct weir_hub *h, struct weir_sensor_store *s, struct weir_wire *answer) {
    struct weir_err err;
    bool answered = select_windows(h, s, true, answer, &err) == WEIR_OK;
    if (!answered && !s->waits_for_shard)
        weir_warn(&h->options.notices,
                  "sensor %s waits until every shard answers, as one may have its next windows: %s",
                  s->sensor, err.text);
    s->waits_for_shard = !answered;
    return answered;
}

/* Stores the windows of an answer, up to the first gap unless the answer is `from_all_shards`. */
static int store_windows(struct weir_hub *h, struct weir_sensor_store *s, struct weir_wire *answer,
                         bool from_all_shards, struct weir_err *err) {
    struct weir_sensor_store before = *s;
    pthread_mutex_lock(&h->turn);
    weir_store_begin(h->store);
    for (struct weir_spooled_window w = {.sensor = s->sensor};
         next_window(answer, &w) && (from_all_shards || w.number <= s->fetched + 1);)
        if (w.number > s->fetched)
            store_window(h, s, &w);
    weir_hub_save_sensor_store(h, s);
    int rc = weir_store_end(h->store, err);
    if (rc != WEIR_OK) {
        *s = before;
        s->last_progress = weir_time_monotonic(); /* the delay is the hub's, so the sensor is not silent */
    }
    pthread_mutex_unlock(&h->turn);
    return rc;
}

/*
 * Fetches the next windows of one sensor's store. An empty response means that a shard is down, or that those
 * numbers no longer exist. Nothing is skipped then: the next fetch asks for twice the range. Returns as
 * weir_hub_fetch.
 */
static int fetch_from(struct weir_hub *h, struct weir_sensor_store *s, struct weir_err *err) {
    uint64_t before = s->fetched;
    struct weir_wire answer = {0};
    bool answered = select_windows(h, s, false, &answer, &h->clickhouse_error) == WEIR_OK;
    bool has_gap = answered && begins_with_gap(answer, s);
    answered = has_gap ? select_across_gap(h, s, &answer) : answered;
    int rc = answered ? store_windows(h, s, &answer, has_gap, err) : WEIR_OK;
    free(answer.data);
    if (!answered || rc != WEIR_OK)
        return rc;
    bool widen = s->fetched == before && s->fetch_range < s->head - s->fetched;
    s->fetch_range = widen ? 2 * WEIR_MIN(s->fetch_range, INT64_MAX) : FETCH_RANGE;
    s->last_progress = s->fetched > before ? weir_time_monotonic() : s->last_progress;
    s->waits_for_shard &= s->fetched == before;
    return widen || (s->fetched > before && s->fetched < s->head);
}

static bool is_silent(const struct weir_hub *h, const struct weir_sensor_store *s) {
    int64_t window = h->options.live_state->status.window;
    return weir_time_monotonic() - s->last_progress >
           (double)(h->options.cluster->wait + window) / WEIR_SECOND;
}

/* With a backlog, the sensors that are furthest behind go first, so that the spool stays short. */
int weir_hub_fetch(struct weir_hub *h, struct weir_err *err) {
    int64_t earliest = INT64_MAX;
    int more = 0;
    if (read_heads(h) != WEIR_OK)
        return 0;
    for (size_t i = 0; i < h->sensor_store_count; i++)
        if (h->sensor_stores[i].head > h->sensor_stores[i].fetched && !is_silent(h, &h->sensor_stores[i]))
            earliest = WEIR_MIN(earliest, h->sensor_stores[i].fetched_end);
    for (size_t i = 0; i < h->sensor_store_count && !h->clickhouse_error.status; i++) {
        struct weir_sensor_store *s = &h->sensor_stores[i];
        bool far_ahead = s->fetched_end - MAX_SENSOR_LAG > earliest && s->head - s->fetched > FETCH_RANGE;
        s->last_progress = far_ahead ? weir_time_monotonic() : s->last_progress;
        int rc = s->head <= s->fetched || far_ahead ? 0 : fetch_from(h, s, err);
        if (rc < 0)
            return rc;
        more |= rc;
    }
    return more;
}

/* While ClickHouse is unreachable, no sensor counts as silent. */
bool weir_hub_awaits(const struct weir_hub *h, const struct weir_spooled_window *window) {
    for (const struct weir_sensor_store *s = h->sensor_stores;
         s && s < h->sensor_stores + h->sensor_store_count; s++)
        if (s->fetched_end < window->end && !s->refused && s->head_end + MAX_SENSOR_LAG > window->end &&
            (h->clickhouse_error.status || !is_silent(h, s)))
            return true;
    return false;
}

static int by_name(const void *a, const void *live) {
    const struct weir_sensor_status *x = a, *y = live;
    int order = strverscmp(x->name, y->name);
    return order ? order : WEIR_CMP(y->last_window, x->last_window);
}

/* A sensor that has had several stores is shown with the status of the latest. */
void weir_hub_publish_sensors(struct weir_hub *h) {
    struct weir_live_state *live = h->options.live_state;
    struct weir_sensor_status *all = calloc(h->sensor_store_count + 1, sizeof *all);
    size_t count = 0;
    if (!all)
        return;
    for (size_t i = 0; i < h->sensor_store_count; i++) {
        const struct weir_sensor_store *s = &h->sensor_stores[i];
        all[i] = (struct weir_sensor_status){.last_window = s->fetched_end,
                                             s->refused                           ? WEIR_SENSOR_REFUSED
                                             : is_silent(h, s)                    ? WEIR_SENSOR_SILENT
                                             : s->fetched_end < h->detected_until ? WEIR_SENSOR_LATE
                                                                                  : WEIR_SENSOR_CURRENT};
        all[i].is_heard = s->is_heard;
        memcpy(all[i].name, s->sensor, sizeof all[i].name);
    }
    qsort(all, h->sensor_store_count, sizeof *all, by_name);
    for (size_t i = 0; i < h->sensor_store_count; i++)
        if ((count == 0 || strcmp(all[count - 1].name, all[i].name) != 0) &&
            (all[i].state != WEIR_SENSOR_SILENT ||
             all[i].last_window + SILENT_SENSOR_EXPIRY > h->detected_until))
            all[count++] = all[i];
    weir_lock_acquire(&live->lock);
    free(live->status.sensors);
    live->status.sensors = all;
    live->status.sensor_count = count;
    weir_lock_release(&live->lock);
}

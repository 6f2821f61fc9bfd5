/* Following the sensors: how far each has come in ClickHouse, and taking its windows from there. */
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/stored_summary.h"
#include "base/dynamic_array.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define KEYS "hub/sources/"
#define MOST_BEHIND (150 * WEIR_SECOND) /* which covers a sensor's own wait for flows */
#define FORGOTTEN (WEIR_SECOND * 30 * 86400)

#define HEADS                                                                                                \
    "SELECT source, argMax(sensor, number), max(number), argMax(start, number), argMax(seconds, number) "    \
    "FROM weir.heads GROUP BY source FORMAT RowBinary"
#define WINDOWS                                                                                              \
    "SELECT number, start, seconds, summary, digest FROM weir.windows WHERE source = (SELECT max(store) "    \
    "FROM wanted) "                                                                                          \
    "AND number > (SELECT max(after) FROM wanted) AND number <= (SELECT max(until) FROM wanted) ORDER BY "   \
    "number LIMIT 64 FORMAT RowBinary"

enum {
    REACH = 16, /* windows of one sensor in a step */
    LONGEST_WINDOW = 300,
};

static struct weir_source_store *source_for(struct weir_hub *h, uint64_t id) {
    for (struct weir_source_store *s = h->sources; s && s < h->sources + h->source_count; s++)
        if (s->id == id)
            return s;
    if (h->source_count == WEIR_MOST_SOURCES ||
        !WEIR_GROW(h->sources, h->source_capacity, h->source_count + 1))
        return NULL;
    h->sources[h->source_count] = (struct weir_source_store){id, .reach = REACH, .heard = weir_time_steady()};
    return &h->sources[h->source_count++];
}

static void source_wire(struct weir_source_store *s, struct weir_wire *w) {
    WEIR_WIRE_TEXT(w, s->sensor);
    WEIR_WIRE(w, s->taken);
    weir_wire_time(w, &s->taken_end);
    weir_wire_time(w, &s->judged_end);
}

static void recall_source(void *hub, const char *key, struct weir_cur value) {
    struct weir_source_store *s = source_for(hub, strtoull(key + strlen(KEYS), NULL, 16));
    struct weir_wire w = weir_wire_over(value.at, value.left);
    if (!s)
        return;
    source_wire(s, &w);
    s->head = s->taken;
    s->head_end = s->taken_end;
}

void weir_hub_recall_sources(struct weir_hub *h) {
    h->source_count = 0;
    weir_store_each(h->store, KEYS, recall_source, h);
}

void weir_hub_keep_source(struct weir_hub *h, struct weir_source_store *s) {
    char key[sizeof KEYS + 16];
    struct weir_wire w = {0};
    struct weir_err err;
    snprintf(key, sizeof key, KEYS "%016" PRIx64, s->id);
    source_wire(s, &w);
    if (w.bad && weir_err_no_memory(&err))
        weir_store_fail(h->store, &err);
    weir_store_put(h->store, key, weir_wire_written(&w));
    free(w.data);
}

static int read_heads(struct weir_hub *h) {
    struct weir_wire answer = {0};
    int rc = weir_clickhouse_run(&h->clickhouse, (struct weir_statement){HEADS}, &answer, &h->trouble);
    while (answer.in.left > 0) {
        uint64_t id = weir_row_number(&answer, 0, 8);
        struct weir_cur sensor = weir_wire_blob(&answer, answer.in);
        uint64_t head = weir_row_number(&answer, 0, 8);
        int64_t end = weir_row_time(&answer, 0);
        end += weir_row_time(&answer, 0);
        struct weir_source_store *s = answer.bad || sensor.left == 0 ? NULL : source_for(h, id);
        if (!s || head <= s->head)
            continue;
        snprintf(s->sensor, sizeof s->sensor, "%.*s", (int)WEIR_MIN(sensor.left, sizeof s->sensor),
                 sensor.at);
        weir_text_clean(s->sensor);
        s->head = head;
        s->head_end = end;
        s->heard = weir_time_steady();
    }
    free(answer.data);
    return rc;
}

/* One that cannot be merged stays in ClickHouse, and is passed over here. */
static void take_window(struct weir_hub *h, struct weir_source_store *s, struct weir_spooled *w) {
    struct weir_report report = {0};
    struct weir_err why = {WEIR_EDAMAGED, "a window has an impossible length"};
    bool sound = w->end > w->start && w->end - w->start <= LONGEST_WINDOW * WEIR_SECOND &&
                 weir_blobs_report(weir_blobs_of(&w->summary, weir_store_seed(h->store)), &weir_totals,
                                   &(struct weir_report_options){1}, &report, &why) == WEIR_OK;
    if (sound) {
        report.start = w->start;
        report.end = w->end;
        struct weir_point point = weir_window_point(&report);
        weir_store_put_summary(h->store, s->sensor, &point, w->summary);
        weir_spool_put(h->store, w);
    } else if (!s->refused) {
        weir_warn(&h->options.notices, "sensor %s is left out: %s", s->sensor, why.text);
    }
    weir_report_free(&report);
    s->refused = !sound;
    s->taken = w->number;
    s->taken_end = w->end;
}

/* An empty answer is a shard that is down, or numbers that are gone. So it reaches further, and skips
 * nothing. */
static int take_windows(struct weir_hub *h, struct weir_source_store *s, struct weir_err *err) {
    uint64_t wanted[] = {htole64(s->id), htole64(s->taken),
                         htole64(s->taken + WEIR_MIN(s->head - s->taken, s->reach))},
             before = s->taken;
    struct weir_wire answer = {0};
    if (weir_clickhouse_run(&h->clickhouse,
                            (struct weir_statement){WINDOWS, weir_cur_over((uint8_t *)wanted, sizeof wanted),
                                                    "store UInt64, after UInt64, until UInt64"},
                            &answer, &h->trouble) != WEIR_OK) {
        free(answer.data);
        return 0;
    }
    weir_store_begin(h->store);
    while (answer.in.left > 0) {
        struct weir_spooled w = {weir_row_number(&answer, 0, 8), s->sensor};
        w.start = weir_row_time(&answer, 0);
        w.end = w.start + weir_row_time(&answer, 0);
        w.summary = weir_wire_blob(&answer, answer.in);
        w.digest = weir_wire_blob(&answer, answer.in);
        if (!answer.bad && w.number > s->taken)
            take_window(h, s, &w);
    }
    free(answer.data);
    weir_hub_keep_source(h, s);
    bool further = s->taken == before && s->reach < s->head - s->taken;
    s->reach = further ? 2 * WEIR_MIN(s->reach, INT64_MAX) : REACH;
    s->heard = s->taken > before ? weir_time_steady() : s->heard;
    return weir_store_end(h->store, err) ? err->status : further || (s->taken > before && s->taken < s->head);
}

static bool is_silent(const struct weir_hub *h, const struct weir_source_store *s) {
    int64_t window = h->options.board->status.window;
    return weir_time_steady() - s->heard > (double)(h->options.cluster->wait + window) / WEIR_SECOND;
}

/* Of a backlog, the earliest goes first, so that the spool stays short. */
int weir_hub_fetch(struct weir_hub *h, struct weir_err *err) {
    int64_t earliest = INT64_MAX;
    int more = 0;
    if (read_heads(h) != WEIR_OK)
        return 0;
    for (size_t i = 0; i < h->source_count; i++)
        if (h->sources[i].head > h->sources[i].taken && !is_silent(h, &h->sources[i]))
            earliest = WEIR_MIN(earliest, h->sources[i].taken_end);
    for (size_t i = 0; i < h->source_count && !h->trouble.status; i++) {
        struct weir_source_store *s = &h->sources[i];
        bool far_ahead = s->taken_end - MOST_BEHIND > earliest && s->head - s->taken > REACH;
        s->heard = far_ahead ? weir_time_steady() : s->heard;
        int rc = s->head <= s->taken || far_ahead ? 0 : take_windows(h, s, err);
        if (rc < 0)
            return rc;
        more |= rc;
    }
    return more;
}

/* While ClickHouse cannot be asked, nobody can be called silent. */
bool weir_hub_awaits(const struct weir_hub *h, const struct weir_spooled *window) {
    for (const struct weir_source_store *s = h->sources; s && s < h->sources + h->source_count; s++)
        if (s->taken_end < window->end && !s->refused && s->head_end + MOST_BEHIND > window->end &&
            (h->trouble.status || !is_silent(h, s)))
            return true;
    return false;
}

static int by_name(const void *a, const void *b) {
    const struct weir_sensor_status *x = a, *y = b;
    int order = strverscmp(x->name, y->name);
    return order ? order : WEIR_CMP(y->last_window, x->last_window);
}

/* A sensor that has had several stores is as its latest. */
void weir_hub_show_sensors(struct weir_hub *h) {
    struct weir_live_state *b = h->options.board;
    struct weir_sensor_status *all = calloc(h->source_count + 1, sizeof *all);
    size_t count = 0;
    if (!all)
        return;
    for (size_t i = 0; i < h->source_count; i++) {
        const struct weir_source_store *s = &h->sources[i];
        all[i] = (struct weir_sensor_status){.last_window = s->taken_end,
                                             s->refused                ? WEIR_SENSOR_REFUSED
                                             : is_silent(h, s)         ? WEIR_SENSOR_SILENT
                                             : s->taken_end < h->front ? WEIR_SENSOR_LATE
                                                                       : WEIR_SENSOR_CURRENT};
        memcpy(all[i].name, s->sensor, sizeof all[i].name);
    }
    qsort(all, h->source_count, sizeof *all, by_name);
    for (size_t i = 0; i < h->source_count; i++)
        if ((count == 0 || strcmp(all[count - 1].name, all[i].name) != 0) &&
            (all[i].state != WEIR_SENSOR_SILENT || all[i].last_window + FORGOTTEN > h->front))
            all[count++] = all[i];
    weir_lock_acquire(&b->gate);
    free(b->status.sensors);
    b->status.sensors = all;
    b->status.sensor_count = count;
    weir_lock_release(&b->gate);
}

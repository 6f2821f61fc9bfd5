#include "monitor/zoom_engine.h"

#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "output/render/json_report.h"

#define ZOOM_WINDOW (2 * WEIR_SECOND)      /* between reports */
#define ZOOM_INTERVAL (3600 * WEIR_SECOND) /* of forecasts: longer than any zoom */

enum {
    ZOOM_SECONDS = 300, /* after which a zoom ends */
    CHUNK = 128,        /* records that are copied and filtered at a time */
};

/* Puts a JSON report on the whole zoom so far in the live state, unless a newer request has come. */
static void publish(void *context, const struct weir_period *window) {
    struct weir_zoom_engine *z = context;
    struct weir_report report;
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return;
    bool ok = weir_period_report(weir_engine_total(window->engine), &z->report, &report) == WEIR_OK;
    report.labels = &z->lists->labels;
    report.service_count = WEIR_MIN(report.service_count, z->report.top);
    ok = ok && weir_report_json(&report, out) == WEIR_OK;
    ok = fclose(out) == 0 && ok;
    weir_report_free(&report);
    weir_lock_acquire(&z->live_state->lock);
    if (ok && z->live_state->zoom.request_count == z->asked) {
        free(z->live_state->zoom.report);
        z->live_state->zoom.report = text;
        text = NULL;
    }
    weir_lock_release(&z->live_state->lock);
    free(text);
}

void weir_zoom_engine_stop(struct weir_zoom_engine *z) {
    weir_engine_free(z->engine);
    weir_filter_free(z->target.filter);
    weir_lists_release(z->lists);
    *z = (struct weir_zoom_engine){z->live_state, z->report, z->asked};
}

/* Detection is off (a strictness of 0), as a part of the traffic may lack the replies. */
static void start(struct weir_zoom_engine *z, const char *query) {
    struct weir_err err;
    z->lists = weir_live_state_lists(z->live_state);
    z->until = weir_time_monotonic() + ZOOM_SECONDS;
    if (weir_zoom_target_parse(&z->target, query, &err) == WEIR_OK)
        weir_engine_new(&z->engine,
                        &(struct weir_engine_options){.memory = WEIR_LEAST_MEMORY,
                                                      .seed = z->live_state->seed,
                                                      .threads = 1,
                                                      .zoom = z->target.bin,
                                                      .hooks = {.window = publish, .context = z},
                                                      .detect = {.networks = &z->lists->labels.networks,
                                                                 .window = ZOOM_WINDOW,
                                                                 .interval = ZOOM_INTERVAL}},
                        &err);
}

void weir_zoom_engine_tick(struct weir_zoom_engine *z, int64_t now) {
    struct weir_live_state *state = z->live_state;
    weir_lock_acquire(&state->lock);
    struct weir_live_state_zoom wanted = state->zoom;
    weir_lock_release(&state->lock);
    bool is_new = wanted.request_count != z->asked;
    z->asked = wanted.request_count;
    if (is_new || weir_time_monotonic() > z->until)
        weir_zoom_engine_stop(z);
    if (is_new && wanted.running)
        start(z, wanted.query);
    if (z->engine)
        weir_engine_advance(z->engine, now);
    weir_lock_acquire(&state->lock);
    if (state->zoom.request_count == z->asked) {
        state->zoom.running = z->engine != NULL;
        state->zoom.until =
            is_new && z->engine ? weir_time_now() + ZOOM_SECONDS * WEIR_SECOND : state->zoom.until;
    }
    weir_lock_release(&state->lock);
}

void weir_zoom_engine_add(struct weir_zoom_engine *z, const struct weir_batch *batch) {
    for (size_t at = 0, n; z->engine && at < batch->count; at += n) {
        struct weir_record chunk[CHUNK];
        n = WEIR_MIN(batch->count - at, CHUNK);
        memcpy(chunk, batch->records + at, n * sizeof *chunk);
        weir_engine_feed(z->engine, chunk, NULL,
                         z->target.filter
                             ? weir_filter_records(z->target.filter, chunk, NULL, n, &(struct weir_losses){0})
                             : n);
    }
}

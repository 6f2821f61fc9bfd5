#include "monitor/zoom.h"

#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "output/render/json_report.h"

enum {
    LASTS_SECONDS = 300,
    PIECE = 128,
};

static void publish(void *zoomer, const struct weir_period *window) {
    struct weir_zoom_engine *z = zoomer;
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
    weir_lock_acquire(&z->board->gate);
    if (ok && z->board->zoom.asked == z->asked) {
        free(z->board->zoom.report);
        z->board->zoom.report = text;
        text = NULL;
    }
    weir_lock_release(&z->board->gate);
    free(text);
}

void weir_zoom_engine_stop(struct weir_zoom_engine *z) {
    weir_engine_free(z->engine);
    weir_filter_free(z->focus.filter);
    weir_lists_release(z->lists);
    *z = (struct weir_zoom_engine){z->board, z->report, z->asked};
}

/* A part of the traffic is one-sided, so nothing in it is judged. */
static void start(struct weir_zoom_engine *z, const char *query) {
    struct weir_err err;
    z->lists = weir_live_state_lists(z->board);
    z->until = weir_time_steady() + LASTS_SECONDS;
    if (weir_zoom_target_parse(&z->focus, query, &err) == WEIR_OK)
        weir_engine_new(&z->engine,
                        &(struct weir_engine_options){WEIR_LEAST_MEMORY, .seed = z->board->seed, .threads = 1,
                                                      .zoom = z->focus.bin, .hooks = {publish, .context = z},
                                                      .detect = {.networks = &z->lists->labels.networks,
                                                                 .window = 2 * WEIR_SECOND,
                                                                 .interval = 3600 * WEIR_SECOND}},
                        &err);
}

void weir_zoom_engine_tick(struct weir_zoom_engine *z, int64_t now) {
    struct weir_live_state *b = z->board;
    weir_lock_acquire(&b->gate);
    struct weir_live_state_zoom wanted = b->zoom;
    weir_lock_release(&b->gate);
    bool is_new = wanted.asked != z->asked;
    z->asked = wanted.asked;
    if (is_new || weir_time_steady() > z->until)
        weir_zoom_engine_stop(z);
    if (is_new && wanted.running)
        start(z, wanted.query);
    if (z->engine)
        weir_engine_advance(z->engine, now);
    weir_lock_acquire(&b->gate);
    if (b->zoom.asked == z->asked) {
        b->zoom.running = z->engine != NULL;
        b->zoom.until = is_new && z->engine ? weir_time_now() + LASTS_SECONDS * WEIR_SECOND : b->zoom.until;
    }
    weir_lock_release(&b->gate);
}

void weir_zoom_engine_add(struct weir_zoom_engine *z, const struct weir_batch *batch) {
    for (size_t at = 0, n; z->engine && at < batch->count; at += n) {
        struct weir_record piece[PIECE];
        n = WEIR_MIN(batch->count - at, PIECE);
        memcpy(piece, batch->records + at, n * sizeof *piece);
        weir_engine_feed(
            z->engine, piece,
            z->focus.filter ? weir_filter_records(z->focus.filter, piece, n, &(struct weir_losses){0}) : n);
    }
}

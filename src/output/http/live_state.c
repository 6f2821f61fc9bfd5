#include "output/http/live_state.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "base/timestamp.h"

void weir_live_state_open(struct weir_live_state *b, struct weir_lists *lists, const char *mode,
                          const char *title) {
    *b = (struct weir_live_state){WEIR_LOCK_INIT, {mode, .started = weir_time_now()}, weir_lists_hold(lists)};
    snprintf(b->status.title, sizeof b->status.title, "%s", title);
    weir_text_clean(b->status.title);
}

void weir_live_state_close(struct weir_live_state *b) {
    weir_lists_release(b->lists);
    free(b->status.incidents);
    free(b->status.exporters);
    free(b->status.sensors);
    free(b->window.data);
    free(b->zoom.report);
}

struct weir_lists *weir_live_state_lists(struct weir_live_state *b) {
    weir_lock_acquire(&b->gate);
    struct weir_lists *lists = weir_lists_hold(b->lists);
    weir_lock_release(&b->gate);
    return lists;
}

int weir_live_state_window(struct weir_live_state *b, const struct weir_analysis *only,
                           const struct weir_report_options *options, struct weir_report *out,
                           struct weir_err *err) {
    struct weir_wire copy = {0};
    *out = (struct weir_report){0};
    weir_lock_acquire(&b->gate);
    struct weir_point point = b->window_point;
    if (b->window.size)
        weir_wire_bytes(&copy, b->window.data, b->window.size);
    weir_lock_release(&b->gate);
    struct weir_cur blob = weir_wire_written(&copy);
    int rc = blob.left ? weir_blobs_report(weir_blobs_of(&blob, b->seed), only, options, out, err)
                       : weir_err_set(err, WEIR_EABSENT, "no window has closed in this run");
    out->start = point.start;
    out->end = point.end;
    free(copy.data);
    return rc;
}

void weir_live_state_relist(struct weir_live_state *b, struct weir_lists *lists) {
    weir_lock_acquire(&b->gate);
    struct weir_lists *old = b->lists;
    b->lists = weir_lists_hold(lists);
    weir_lock_release(&b->gate);
    weir_lists_release(old);
}

void weir_live_state_add_second(struct weir_live_state *b, int64_t now, struct weir_volume second,
                                struct weir_findings *findings) {
    struct weir_run_status *s = &b->status;
    size_t open = 0;
    for (size_t i = 0; i < findings->incident_count; i++)
        if (findings->incidents[i].open)
            findings->incidents[open++] = findings->incidents[i];
    weir_lock_acquire(&b->gate);
    free(s->incidents);
    s->incidents = findings->incidents;
    s->incident_count = open;
    s->heartbeat = weir_time_steady();
    s->now = now;
    memmove(s->pulse, s->pulse + 1, sizeof s->pulse - sizeof *s->pulse);
    s->pulse[WEIR_RATE_SECONDS - 1] = second;
    weir_lock_release(&b->gate);
    findings->incidents = NULL;
    findings->incident_count = 0;
}

void weir_live_state_add_window(struct weir_live_state *b, const struct weir_report *glance,
                                struct weir_stored_window *window) {
    struct weir_run_status *s = &b->status;
    weir_lock_acquire(&b->gate);
    s->windows++;
    weir_volume_add(&s->volume, glance->volume);
    weir_input_add(&s->input, &glance->input);
    s->flows = glance->flows;
    s->sources = glance->sources;
    s->destinations = glance->destinations;
    free(b->window.data);
    b->window = window->blob;
    b->window_point = window->point;
    weir_lock_release(&b->gate);
    window->blob = (struct weir_wire){0};
}

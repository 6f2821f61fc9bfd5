#include "output/http/live_state.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "base/timestamp.h"
#include "detect/candidate_log.h"

void weir_live_state_open(struct weir_live_state *live, struct weir_lists *lists, const char *mode,
                          const char *title) {
    *live = (struct weir_live_state){
        WEIR_LOCK_INIT, {mode, .started = weir_time_now()}, weir_lists_retain(lists)};
    snprintf(live->status.title, sizeof live->status.title, "%s", title);
    weir_text_clean(live->status.title);
}

void weir_live_state_close(struct weir_live_state *live) {
    weir_lists_release(live->lists);
    free(live->status.incidents);
    free(live->status.exporters);
    free(live->status.sensors);
    free(live->status.problems);
    free(live->window.data);
    weir_arena_close(&live->accounts_arena);
    free(live->zoom.report);
    weir_candidate_log_free(live->candidates);
}

struct weir_lists *weir_live_state_lists(struct weir_live_state *live) {
    weir_lock_acquire(&live->lock);
    struct weir_lists *lists = weir_lists_retain(live->lists);
    weir_lock_release(&live->lock);
    return lists;
}

int weir_live_state_window(struct weir_live_state *live, const struct weir_analysis *only,
                           const struct weir_report_options *options, struct weir_report *out,
                           struct weir_err *err) {
    struct weir_wire copy = {0};
    *out = (struct weir_report){0};
    weir_lock_acquire(&live->lock);
    struct weir_point point = live->window_point;
    if (live->window.size)
        weir_wire_bytes(&copy, live->window.data, live->window.size);
    weir_lock_release(&live->lock);
    struct weir_cur blob = weir_wire_written(&copy);
    int rc = blob.left ? weir_blobs_report(weir_blobs_of(&blob, live->seed), only, options, out, err)
                       : weir_err_set(err, WEIR_EABSENT, "no window has closed in this run");
    out->start = point.start;
    out->end = point.end;
    free(copy.data);
    return rc;
}

void weir_live_state_set_lists(struct weir_live_state *live, struct weir_lists *lists) {
    weir_lock_acquire(&live->lock);
    struct weir_lists *old = live->lists;
    live->lists = weir_lists_retain(lists);
    weir_lock_release(&live->lock);
    weir_lists_release(old);
}

void weir_live_state_add_second(struct weir_live_state *live, int64_t now, struct weir_volume second,
                                struct weir_findings *findings) {
    struct weir_run_status *s = &live->status;
    size_t open = 0;
    for (size_t i = 0; i < findings->incident_count; i++)
        if (findings->incidents[i].open)
            findings->incidents[open++] = findings->incidents[i];
    weir_lock_acquire(&live->lock);
    free(s->incidents);
    s->incidents = findings->incidents;
    s->incident_count = open;
    s->detector = findings->counters;
    s->heartbeat = weir_time_monotonic();
    s->now = now;
    memmove(s->recent_seconds, s->recent_seconds + 1, sizeof s->recent_seconds - sizeof *s->recent_seconds);
    s->recent_seconds[WEIR_RATE_SECONDS - 1] = second;
    weir_lock_release(&live->lock);
    findings->incidents = NULL;
    findings->incident_count = 0;
}

void weir_live_state_set_problems(struct weir_live_state *live, struct weir_problem *open, size_t count) {
    weir_lock_acquire(&live->lock);
    free(live->status.problems);
    live->status.problems = open;
    live->status.problem_count = count;
    weir_lock_release(&live->lock);
}

static void add_accounts(struct weir_live_state *live, struct weir_cur blob) {
    struct weir_part_reader reader = {live->seed};
    struct weir_wire part;
    if (weir_part_reader_open(&reader, blob, weir_accounts.name, &part, &(struct weir_err){0}) == WEIR_OK &&
        part.reading) {
        weir_lock_acquire(&live->lock);
        if (!live->accounts && weir_arena_open(&live->accounts_arena, WEIR_ACCOUNT_TABLE_BYTES) == WEIR_OK) {
            weir_arena_no_huge_pages(&live->accounts_arena);
            live->accounts = weir_accounts.create(&live->accounts_arena, NULL);
        }
        if (live->accounts)
            weir_accounts.wire(live->accounts, &part);
        weir_lock_release(&live->lock);
    }
    weir_part_reader_free(&reader);
}

void weir_live_state_add_window(struct weir_live_state *live, const struct weir_report *brief,
                                struct weir_stored_window *window) {
    struct weir_run_status *s = &live->status;
    add_accounts(live, weir_wire_written(&window->blob));
    weir_lock_acquire(&live->lock);
    s->windows++;
    weir_volume_add(&s->volume, brief->volume);
    weir_input_add(&s->input, &brief->input);
    s->flows = brief->flows;
    s->sources = brief->sources;
    s->destinations = brief->destinations;
    free(live->window.data);
    live->window = window->blob;
    live->window_point = window->point;
    weir_lock_release(&live->lock);
    window->blob = (struct weir_wire){0};
}

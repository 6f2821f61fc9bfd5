#include "http/board.h"

#include <stdlib.h>

#include "base/text.h"
#include "base/timestamp.h"

void weir_board_open(struct weir_board *b, struct weir_lists *lists, const char *mode, const char *title) {
    *b = (struct weir_board){WEIR_GATE, {mode, .started = weir_time_now()}, weir_lists_hold(lists)};
    snprintf(b->status.title, sizeof b->status.title, "%s", title);
    weir_text_clean(b->status.title);
}

void weir_board_close(struct weir_board *b) {
    weir_lists_release(b->lists);
    free(b->status.incidents);
    free(b->status.exporters);
    free(b->window.data);
    free(b->zoom.report);
}

struct weir_lists *weir_board_lists(struct weir_board *b) {
    weir_gate_enter(&b->gate);
    struct weir_lists *lists = weir_lists_hold(b->lists);
    weir_gate_leave(&b->gate);
    return lists;
}

int weir_board_window(struct weir_board *b, const struct weir_analysis *only,
                      const struct weir_report_options *options, struct weir_report *out,
                      struct weir_err *err) {
    struct weir_wire copy = {0};
    *out = (struct weir_report){0};
    weir_gate_enter(&b->gate);
    struct weir_point point = b->window_point;
    if (b->window.size)
        weir_wire_bytes(&copy, b->window.data, b->window.size);
    weir_gate_leave(&b->gate);
    struct weir_cur blob = weir_wire_written(&copy);
    int rc = blob.left ? weir_blobs_report(weir_blobs_of(&blob, b->seed), only, options, out, err)
                       : weir_err_set(err, WEIR_EABSENT, "no window has closed in this run");
    out->start = point.start;
    out->end = point.end;
    free(copy.data);
    return rc;
}

void weir_board_relist(struct weir_board *b, struct weir_lists *lists) {
    weir_gate_enter(&b->gate);
    struct weir_lists *old = b->lists;
    b->lists = weir_lists_hold(lists);
    weir_gate_leave(&b->gate);
    weir_lists_release(old);
}

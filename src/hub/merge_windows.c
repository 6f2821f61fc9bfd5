/* Joining the sensors' windows of one time. A part that comes late is stored as a window of its own: rows add
 * up. */
#include <stdlib.h>

#include "analysis/stored_summary.h"
#include "base/timestamp.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define SETTLING (2 * WEIR_SECOND)   /* for sensors that the hub has not heard of yet */
#define CLOCK_SKEW (5 * WEIR_SECOND) /* a window from further ahead waits for its time */

struct parts {
    struct weir_hub *hub;
    int64_t start;
    weir_blob_fn *take;
    void *taker;
    struct weir_err *err;
    int status;
    uint64_t damaged; /* the number of one that is */
};

static bool take_part(void *context, const struct weir_spooled *w) {
    struct parts *p = context;
    p->status = p->take(p->taker, w->summary, p->err);
    if (p->status != WEIR_OK && p->status != WEIR_ENOMEM) {
        weir_warn(&p->hub->options.notices, "a window of sensor %s is left out: %s", w->sensor, p->err->text);
        p->damaged = w->number;
    }
    return p->status == WEIR_OK;
}

static int each_part(void *context, weir_blob_fn *take, void *taker, struct weir_err *err) {
    struct parts *p = context;
    *p = (struct parts){p->hub, p->start, take, taker, err};
    weir_spool_each_at(p->hub->store, p->start, take_part, p);
    return p->status;
}

static void keep(struct weir_hub *h, const struct weir_spooled *window, struct weir_stored_window *merged,
                 struct weir_report *glance) {
    glance->start = window->start;
    glance->end = window->end;
    merged->point = weir_window_point(glance);
    bool late = window->start < h->front;
    merged->point.covered = late ? 0 : merged->point.covered;
    weir_store_put_summary(h->store, "", &merged->point, weir_wire_written(&merged->blob));
    if (!late)
        weir_hub_detect(h, &merged->point);
    weir_spool_drop_at(h->store, window->start);
    weir_live_state_add_window(h->options.board, glance, merged);
}

bool weir_hub_merge(struct weir_hub *h) {
    struct weir_spooled window;
    struct weir_packed packed;
    struct weir_stored_window merged = {0};
    struct weir_report glance = {0};
    struct weir_err err;
    int64_t now = weir_time_now();
    bool settled = now - h->options.board->status.started > 60 * WEIR_SECOND && h->source_count > 1;
    if (!weir_spool_earliest(h->store, &window) || window.end > now + CLOCK_SKEW ||
        (window.start >= h->front &&
         ((!settled && now - window.arrived < SETTLING) || weir_hub_awaits(h, &window))))
        return false;
    struct parts parts = {h, window.start};
    int rc = weir_blobs_merge((struct weir_blobs){each_part, &parts, weir_store_seed(h->store)}, NULL,
                              &packed, &err);
    rc = rc ? rc : weir_packed_compress(&packed, &merged.blob) ? WEIR_OK : weir_err_no_memory(&err);
    struct weir_cur blob = weir_wire_written(&merged.blob);
    rc = rc ? rc
            : weir_blobs_report(weir_blobs_of(&blob, weir_store_seed(h->store)), &weir_totals,
                                &(struct weir_report_options){1}, &glance, &err);
    if (rc == WEIR_OK)
        keep(h, &window, &merged, &glance);
    else if (parts.damaged)
        weir_spool_drop(h->store, parts.damaged, parts.damaged);
    else
        weir_store_fail(h->store, &err);
    weir_packed_free(&packed);
    weir_report_free(&glance);
    free(merged.blob.data);
    return true;
}

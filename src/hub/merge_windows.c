/*
 * Merges the sensors' windows that start at the same time. A sensor's part that arrives late is stored as an
 * extra window, since the store's rows are additive.
 */
#include <stdlib.h>

#include "analysis/stored_summary.h"
#include "base/timestamp.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define DISCOVERY_WAIT (2 * WEIR_SECOND) /* wait for parts from sensors that the hub does not know yet */
#define STARTUP_TIME (60 * WEIR_SECOND)  /* after this, a hub with several sensors skips that wait */
#define MAX_CLOCK_SKEW (5 * WEIR_SECOND) /* a window dated further ahead waits for its time */

/* Iterates over the spooled summaries that begin at `start`, for weir_blobs_merge. */
struct parts {
    struct weir_hub *hub;
    int64_t start;
    weir_blob_fn *take;
    void *take_context;
    struct weir_err *err;
    int status;
    uint64_t damaged; /* spool number of a damaged part, or 0 */
};

static bool take_part(void *context, const struct weir_spooled_window *w) {
    struct parts *p = context;
    p->status = p->take(p->take_context, w->summary, p->err);
    if (p->status != WEIR_OK && p->status != WEIR_ENOMEM) {
        weir_warn(&p->hub->options.notices, "a window of sensor %s is left out: %s", w->sensor, p->err->text);
        p->damaged = w->number;
    }
    return p->status == WEIR_OK;
}

static int each_part(void *context, weir_blob_fn *take, void *take_context, struct weir_err *err) {
    struct parts *p = context;
    *p = (struct parts){
        .hub = p->hub, .start = p->start, .take = take, .take_context = take_context, .err = err};
    weir_spool_each_at(p->hub->store, p->start, take_part, p);
    return p->status;
}

/*
 * Runs detection on a merged window unless it is late, and stores it in place of its parts. It counts in the
 * live state once that is committed. If the commit fails, the parts stay in the spool, and the next try finds
 * them late, so detection sees them once.
 */
static void store_merged(struct weir_hub *h, const struct weir_spooled_window *window,
                         struct weir_stored_window *merged, struct weir_report *brief) {
    struct weir_err err;
    brief->start = window->start;
    brief->end = window->end;
    merged->point = weir_window_point(brief);
    if (!weir_store_is_healthy(h->store))
        return;
    if (window->start >= h->detected_until)
        weir_hub_detect(h, &merged->point);
    else if (weir_store_has_window(h->store, window->start))
        merged->point.covered = 0;
    weir_store_put_summary(h->store, "", &merged->point, weir_wire_written(&merged->blob));
    weir_spool_drop_at(h->store, window->start);
    int rc = weir_hub_commit(h, false, &err);
    weir_store_begin(h->store);
    if (rc == WEIR_OK)
        weir_live_state_add_window(h->options.live_state, brief, merged);
    else
        weir_store_fail(h->store, &err);
}

bool weir_hub_merge(struct weir_hub *h) {
    struct weir_spooled_window window;
    struct weir_packed_summary packed;
    struct weir_stored_window merged = {0};
    struct weir_report brief = {0};
    struct weir_err err;
    int64_t now = weir_time_now();
    bool sensors_known =
        now - h->options.live_state->status.started > STARTUP_TIME && h->sensor_store_count > 1;
    if (!weir_spool_earliest(h->store, &window) || window.end > now + MAX_CLOCK_SKEW ||
        (window.start >= h->detected_until &&
         ((!sensors_known && now - window.arrived < DISCOVERY_WAIT) || weir_hub_awaits(h, &window))))
        return false;
    struct parts parts = {h, window.start};
    int rc = weir_blobs_merge((struct weir_blobs){each_part, &parts, weir_store_seed(h->store)}, NULL,
                              &packed, &err);
    rc = rc ? rc : weir_packed_summary_compress(&packed, &merged.blob) ? WEIR_OK : weir_err_no_memory(&err);
    struct weir_cur blob = weir_wire_written(&merged.blob);
    rc = rc ? rc
            : weir_blobs_report(weir_blobs_of(&blob, weir_store_seed(h->store)), &weir_totals,
                                &(struct weir_report_options){1}, &brief, &err);
    if (rc == WEIR_OK)
        store_merged(h, &window, &merged, &brief);
    else if (parts.damaged)
        weir_spool_drop(h->store, parts.damaged, parts.damaged);
    else
        weir_store_fail(h->store, &err);
    weir_packed_summary_free(&packed);
    weir_report_free(&brief);
    free(merged.blob.data);
    return true;
}

/* The routes on the live state: status, last window, metrics, health and zoom. */
#include <stdlib.h>

#include "base/text.h"
#include "base/time_range.h"
#include "engine/zoom_target.h"
#include "output/http/routes.h"
#include "output/render/account_metrics.h"
#include "output/render/explanation.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "output/render/status.h"

enum {
    EXPLANATION_COLUMNS = 100,
    STALL_SECONDS = 10 /* without a heartbeat, after which /healthz fails */
};

/*
 * The time range that the stores hold, or null. Their errors are ignored, so that the status, which reports
 * them, is still served.
 */
static json_t *extent_json(struct weir_call *c) {
    struct weir_span span = {0, WEIR_END_OF_TIME, ""};
    bool known =
        weir_history_open(&c->history, c->api->stores.items, c->api->stores.count, c->err) == WEIR_OK &&
        weir_history_extent(&c->history, &span, c->err) == WEIR_OK;
    weir_history_close(&c->history);
    return known && span.from < span.to
               ? json_pack("{soso}", "from", weir_json_time(span.from), "to", weir_json_time(span.to))
               : json_null();
}

/* `view` is NULL unless this is a monitor or a hub. */
static json_t *status_json(struct weir_call *c, const struct weir_control_view *view) {
    struct weir_live_state *live = c->api->live_state;
    weir_lock_acquire(&live->lock);
    json_t *status = weir_status_json(&live->status, c->labels),
           *incidents = json_object_get(status, "incidents");
    for (size_t i = 0; view && i < json_array_size(incidents); i++)
        json_decref(weir_json_with_controls(json_incref(json_array_get(incidents, i)),
                                            &live->status.incidents[i], view));
    weir_lock_release(&live->lock);
    status = weir_json_set(status, "controls", view ? weir_call_in_force(c, view) : json_null());
    return weir_json_set(status, "stored", extent_json(c));
}

int weir_route_status(struct weir_call *c) {
    struct weir_control_view view;
    if (!c->api->live_state->controls)
        return weir_call_write_json(c, status_json(c, NULL));
    int rc = weir_call_open_view(c, &view);
    rc = rc ? rc : weir_call_write_json(c, status_json(c, &view));
    weir_call_close_view(c, &view);
    return rc;
}

int weir_route_window(struct weir_call *c) {
    struct weir_report report;
    int rc = weir_live_state_window(c->api->live_state, NULL, &c->report, &report, c->err);
    report.labels = c->labels;
    if (rc == WEIR_OK) {
        weir_store_begin(c->history.stores[0]);
        weir_store_incidents(c->history.stores[0], (struct weir_span){report.start, report.end},
                             &report.findings);
        rc = weir_store_end(c->history.stores[0], c->err);
    }
    if (rc == WEIR_OK && weir_report_json(&report, c->out) != WEIR_OK)
        rc = weir_err_no_memory(c->err);
    weir_report_free(&report);
    return rc;
}

int weir_route_metrics(struct weir_call *c) {
    struct weir_live_state *live = c->api->live_state;
    struct weir_report window;
    weir_lock_acquire(&live->lock);
    weir_status_metrics(&live->status, c->out);
    weir_account_metrics(live->accounts ? live->accounts->items : NULL,
                         live->accounts ? live->accounts->keys.count : 0, c->labels, c->out);
    weir_lock_release(&live->lock);
    if (weir_live_state_window(live, &weir_top_as, &(struct weir_report_options){WEIR_AS_METRICS}, &window,
                               c->err) == WEIR_OK)
        weir_as_metrics(&window, c->out);
    weir_report_free(&window);
    return WEIR_OK;
}

int weir_route_liveness(struct weir_call *c) {
    const struct weir_run_status *s = &c->api->live_state->status;
    weir_lock_acquire(&c->api->live_state->lock);
    bool stalled = s->live && weir_time_monotonic() - s->heartbeat > STALL_SECONDS;
    weir_lock_release(&c->api->live_state->lock);
    fputs("ok\n", c->out);
    return stalled ? weir_err_set(c->err, WEIR_EIO, "the analysis has stalled") : WEIR_OK;
}

/* This route needs no token, so it names the kind of a problem, but not its subject. */
int weir_route_health(struct weir_call *c) {
    const struct weir_run_status *s = &c->api->live_state->status;
    int rc = weir_route_liveness(c);
    weir_lock_acquire(&c->api->live_state->lock);
    if (rc == WEIR_OK && *s->store.error)
        rc = weir_err_set(c->err, WEIR_EIO,
                          s->store.is_fetch_error ? "ClickHouse cannot be read"
                                                  : "the store cannot be written");
    if (rc == WEIR_OK && s->live && s->problem_count)
        rc = weir_err_set(c->err, WEIR_EIO, "there is a problem: %s",
                          weir_problem_kind_name(s->problems[0].kind));
    weir_lock_release(&c->api->live_state->lock);
    return rc;
}

int weir_route_zoom(struct weir_call *c) {
    const struct weir_live_state_zoom *z = &c->api->live_state->zoom;
    weir_lock_acquire(&c->api->live_state->lock);
    fputc('{', c->out);
    bool ok = weir_json_write(json_pack("{sisssbso}", "schema", 1, "query", z->query, "running",
                                        (int)z->running, "until", weir_json_time_if_any(z->until)),
                              JSON_EMBED, c->out);
    fprintf(c->out, ",\"report\":%s}", z->report ? z->report : "null");
    weir_lock_release(&c->api->live_state->lock);
    return ok ? WEIR_OK : weir_err_no_memory(c->err);
}

int weir_route_start_zoom(struct weir_call *c) {
    struct weir_live_state *live = c->api->live_state;
    struct weir_zoom_target target = {0};
    const char *query = weir_call_param(c, "q");
    if (query && (strlen(query) >= WEIR_QUERY_TEXT || !weir_text_is_utf8(query)))
        return weir_err_set(c->err, WEIR_EUSAGE, "q: expected text of at most %d bytes", WEIR_QUERY_TEXT - 1);
    int rc = query ? weir_zoom_target_parse(&target, query, c->err) : WEIR_OK;
    weir_filter_free(target.filter);
    weir_lock_acquire(&live->lock);
    if (rc == WEIR_OK && !(live->status.live && live->zoom.possible))
        rc = weir_err_set(c->err, WEIR_EUSAGE,
                          "a zoom needs live traffic; on files, use 'weir analyze' with --bin or --filter");
    if (rc == WEIR_OK) {
        free(live->zoom.report);
        live->zoom = (struct weir_live_state_zoom){
            .possible = true, .request_count = live->zoom.request_count + 1, .running = query != NULL};
        snprintf(live->zoom.query, sizeof live->zoom.query, "%s", query ? query : "");
    }
    weir_lock_release(&live->lock);
    return rc ? rc : weir_route_zoom(c);
}

static void write_explanation_text(struct weir_call *c, const struct weir_explanation *e) {
    struct weir_live_state *live = c->api->live_state;
    c->type = "text/plain; charset=utf-8";
    weir_lock_acquire(&live->lock);
    weir_explanation_text(e, live->status.incidents, live->status.incident_count, c->report.top,
                          &(struct weir_terminal){.out = c->out, .width = EXPLANATION_COLUMNS});
    weir_lock_release(&live->lock);
}

int weir_route_explain(struct weir_call *c) {
    const char *query = weir_call_param(c, "q"), *format = weir_call_param(c, "format");
    bool as_text = format && strcmp(format, "text") == 0;
    struct weir_prefix target;
    struct weir_explanation e;
    if (!c->api->live_state->candidates)
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "only a monitor or a hub has candidates; on files, use 'weir analyze --explain'");
    if (!query || !weir_prefix_parse(query, &target))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "q '%.100s': expected an address or a prefix, such as 192.0.2.0/24",
                            query ? query : "");
    if (format && !as_text && strcmp(format, "json") != 0)
        return weir_err_set(c->err, WEIR_EUSAGE, "format '%.100s': expected json or text", format);
    if (weir_call_uint_param(c, "top", 1, UINT32_MAX, &c->report.top) != WEIR_OK)
        return WEIR_EUSAGE;
    if (weir_candidate_log_explain(c->api->live_state->candidates, target, &e) != WEIR_OK)
        return weir_err_no_memory(c->err);
    int rc = WEIR_OK;
    if (as_text)
        write_explanation_text(c, &e);
    else
        rc = weir_call_write_json(c, weir_json_set(weir_explanation_json(&e), "schema", json_integer(1)));
    free(e.candidates);
    return rc;
}

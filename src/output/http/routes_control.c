/* The route that takes a control: it parses the request, finds the incident, and waits for the result. */
#include <stdlib.h>

#include "base/text.h"
#include "base/units.h"
#include "output/http/routes.h"
#include "output/render/json_values.h"

#define WAIT_SECONDS 10.0 /* for the control to be taken, and as long again for the store */

/* The incidents whose ids begin alike, as far as it matters: none, one, or several. */
struct matches {
    struct weir_id_range range;
    struct weir_incident *first;
    uint64_t other; /* the id of a second one, or 0 */
};

static void add_matches(struct matches *m, const struct weir_incident *incidents, size_t count) {
    for (size_t k = 0; k < count; k++) {
        uint64_t id = incidents[k].id;
        if (id < m->range.first || id > m->range.last || id == m->first->id)
            continue;
        if (m->first->id)
            m->other = id;
        else
            *m->first = incidents[k];
    }
}

static int add_stored_matches(const struct weir_call *c, struct matches *m) {
    struct weir_history history;
    struct weir_findings stored = {0};
    int rc = weir_history_open(&history, c->api->stores.items, 1, c->err);
    if (rc == WEIR_OK) {
        weir_store_begin(history.stores[0]);
        weir_store_incidents_by_id(history.stores[0], m->range, 2, &stored);
        rc = weir_store_end(history.stores[0], c->err);
    }
    weir_history_close(&history);
    add_matches(m, stored.incidents, rc == WEIR_OK ? stored.incident_count : 0);
    free(stored.incidents);
    return rc;
}

/* An open incident can be found even if the store cannot be read. */
static int find_incident(const struct weir_call *c, const char *id, struct weir_incident *out) {
    struct weir_live_state *live = c->api->live_state;
    struct matches m = {.first = out};
    if (!weir_id_range_parse(id, &m.range))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "'%.60s' is no incident's id, which has up to %d digits 0-9 and a-f", id,
                            WEIR_ID_DIGITS);
    weir_lock_acquire(&live->lock);
    add_matches(&m, live->status.incidents, live->status.incident_count);
    weir_lock_release(&live->lock);
    int rc = add_stored_matches(c, &m);
    if (!out->id)
        return rc ? rc : weir_err_set(c->err, WEIR_EABSENT, "no incident's id begins with %s", id);
    if (m.other)
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "several ids begin with %s, such as %016" PRIx64 " and %016" PRIx64
                            "; give more digits",
                            id, out->id, m.other);
    return WEIR_OK;
}

static int parse_target(const struct weir_call *c, struct weir_control_request *r) {
    const char *id = weir_call_param(c, "id"), *subject = weir_call_param(c, "subject");
    const char *verb = weir_verb_name(r->control.verb);
    bool takes_subject = weir_verb_takes_subject(r->control.verb);
    if (!id == !subject || (subject && !takes_subject))
        return weir_err_set(c->err, WEIR_EUSAGE, "%s needs %s", verb,
                            takes_subject ? "either an incident's id or a subject" : "an incident's id");
    if (subject)
        return weir_prefix_parse(subject, &r->control.subject)
                   ? WEIR_OK
                   : weir_err_set(c->err, WEIR_EUSAGE,
                                  "subject '%.60s': expected an address or a prefix, such as 192.0.2.0/24",
                                  subject);
    int rc = find_incident(c, id, &r->incident);
    r->control.incident = r->incident.id;
    r->control.subject = r->incident.subject;
    return rc;
}

static int parse_duration(const struct weir_call *c, struct weir_control *control) {
    const char *text = weir_call_param(c, "for");
    int64_t *duration = &control->duration;
    *duration = control->verb == WEIR_SILENCE ? WEIR_DEFAULT_SILENCE : 0;
    if (text && !weir_verb_takes_duration(control->verb))
        return weir_err_set(c->err, WEIR_EUSAGE, "%s takes no time", weir_verb_name(control->verb));
    if (text &&
        (!weir_parse_duration(text, duration) || *duration < WEIR_SECOND || *duration > WEIR_LONGEST_CONTROL))
        return weir_err_set(c->err, WEIR_EUSAGE, "for '%.60s': expected a time from 1s to 366d, such as 2h",
                            text);
    return WEIR_OK;
}

static int parse_origin(const struct weir_call *c, struct weir_control *control) {
    const char *via = weir_call_param(c, "via"), *note = weir_call_param(c, "note");
    control->client = c->request->client;
    if (via && !weir_via_parse(via, &control->via))
        return weir_err_set(c->err, WEIR_EUSAGE, "via '%.60s': expected api, cli or dashboard", via);
    if (note && (strlen(note) >= sizeof control->note || !weir_text_is_utf8(note)))
        return weir_err_set(c->err, WEIR_EUSAGE, "note: expected text of at most %d bytes",
                            WEIR_NOTE_TEXT - 1);
    snprintf(control->note, sizeof control->note, "%s", note ? note : "");
    weir_text_clean(control->note);
    return WEIR_OK;
}

/* The control as it was carried out, and the routes that its incident now has. */
static int write_result(const struct weir_call *c, const struct weir_control *control) {
    struct weir_control_view view;
    int rc = weir_call_open_view(c, &view);
    if (rc == WEIR_OK) {
        json_t *result = weir_json_set(weir_control_json(control), "schema", json_integer(1));
        json_t *routes = control->incident ? weir_routes_json(&view, control->incident) : json_array();
        rc = weir_call_write_json(c, weir_json_set(result, "routes", routes));
    }
    weir_call_close_view(c, &view);
    return rc;
}

int weir_route_control(struct weir_call *c) {
    struct weir_controls *controls = c->api->live_state->controls;
    struct weir_control_request r = {0};
    const char *verb = c->request->path + strlen(WEIR_CONTROL_PATH);
    if (!weir_verb_parse(verb, &r.control.verb))
        return weir_err_set(c->err, WEIR_EABSENT,
                            "there is no control '%.60s'; use ack, silence, unsilence, block or unblock",
                            verb);
    if (!controls)
        return weir_err_set(c->err, WEIR_EREFUSED,
                            "'weir serve' only reads the store; send controls to the monitor or the hub");
    int rc = parse_duration(c, &r.control);
    rc = rc ? rc : parse_origin(c, &r.control);
    rc = rc ? rc : parse_target(c, &r);
    rc = rc ? rc : weir_control_queue_send(&controls->queue, &r, WAIT_SECONDS, c->err);
    return rc ? rc : write_result(c, &r.control);
}

/* Alerts over HTTP: plain JSON, Slack's form, and Alertmanager's. */
#include <stdlib.h>

#include "mitigate/filter_syntax.h"
#include "os/http_client.h"
#include "output/notify/channel.h"
#include "output/render/json_values.h"
#include "output/render/terminal.h"
#include "output/render/text_findings.h"

#define ALERTS_PATH "/api/v2/alerts"

enum {
    TIMEOUT_SECONDS = 10,
    FIRING_SECONDS =
        4 * WEIR_REPEAT_SECONDS, /* how long an alert fires in Alertmanager unless it is resent */
};

static int post(const struct weir_delivery *d, const char *url, const char *body, struct weir_err *err) {
    return weir_http_post(&(struct weir_http_post){url, "application/json",
                                                   .body = weir_cur_over((const uint8_t *)body, strlen(body)),
                                                   .timeout_seconds = TIMEOUT_SECONDS,
                                                   .cancelled = d->abandoned, .follows_redirects = true,
                                                   .retry_after = d->retry_after},
                          err);
}

static int post_text(const struct weir_delivery *d, struct weir_err *err) {
    return post(d, d->address, d->text, err);
}

const struct weir_channel weir_webhook_channel = {
    .name = "webhook",
    .check = weir_url_check,
    .compose = weir_alert_json,
    .compose_problem = weir_problem_alert_json,
    .send = post_text,
};

/* Escapes <, > and &, since Slack reads <...> as a link or a mention. */
static void write_escaped(const char *text, FILE *out) {
    for (; *text; text++)
        if (strchr("<>&", *text))
            fputs(*text == '<' ? "&lt;" : *text == '>' ? "&gt;" : "&amp;", out);
        else
            fputc(*text, out);
}

static void write_slack_details(const struct weir_incident *i, FILE *out) {
    char line[WEIR_FILTER_TEXT];
    for (unsigned k = 0; k < i->evidence_count; k++) {
        fputs("\n• ", out);
        write_escaped(i->evidence[k].text, out);
    }
    fputc('\n', out);
    write_escaped(weir_filter_cost(&i->mitigation, line), out);
    if (*i->mitigation.advice) {
        fprintf(out, "\nAction: %s. ", weir_action_name(i->mitigation.action));
        write_escaped(i->mitigation.advice, out);
    }
    fputs("\n```", out);
    write_escaped(weir_incident_filter(i, line), out);
    fputs("```", out);
}

/* `link` may be NULL, and so may the incident whose details follow. */
static char *slack_text(const char *sensor, const char *sentence, const char *link, const char *link_text,
                        const struct weir_incident *details) {
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fprintf(out, "%s: ", sensor);
    write_escaped(sentence, out);
    if (link) {
        fputs("\n<", out);
        write_escaped(link, out);
        fprintf(out, "|%s>", link_text);
    }
    if (details)
        write_slack_details(details, out);
    fclose(out);
    char *body = weir_json_text(json_pack("{ss}", "text", text));
    free(text);
    return body;
}

static char *compose_slack(const struct weir_alert *a) {
    char sentence[WEIR_ALERT_TEXT], link[WEIR_LINK_TEXT];
    return slack_text(a->options->sensor, weir_alert_sentence(a, sentence), weir_alert_link(a, link),
                      "Open the incident", a->event == WEIR_CLOSED ? NULL : a->incident);
}

static char *compose_slack_problem(const struct weir_problem_alert *a) {
    char sentence[WEIR_PROBLEM_TEXT], link[WEIR_LINK_TEXT];
    return slack_text(a->options->sensor, weir_problem_sentence(a->problem, sentence),
                      weir_problem_link(a, link), "Open Health", NULL);
}

const struct weir_channel weir_slack_channel = {
    .name = "slack",
    .check = weir_url_check,
    .compose = compose_slack,
    .compose_problem = compose_slack_problem,
    .send = post_text,
};

static json_t *share_annotation(struct weir_share share) {
    return json_string(share.is_known ? weir_show_share(share.value).text : "unknown");
}

static json_t *annotations_of(const struct weir_alert *a) {
    const struct weir_incident *i = a->incident;
    const struct weir_mitigation *m = &i->mitigation;
    char sentence[WEIR_ALERT_TEXT], cost[WEIR_ALERT_TEXT], filter[WEIR_FILTER_TEXT];
    struct weir_rates peak = weir_incident_peak(i);
    json_t *all = json_pack("{ss ss ss ss so so}", "summary", weir_alert_sentence(a, sentence), "description",
                            i->evidence[0].text, "confidence", weir_confidence_name(i->confidence), "vector",
                            i->vectors[0].name, "peak_pps", json_sprintf("%.0f", peak.pps), "peak_bps",
                            json_sprintf("%.0f", peak.bps));
    all = weir_json_set(all, "filter", json_string(weir_incident_filter(i, filter)));
    all = weir_json_set(all, "filter_cost", json_string(weir_filter_cost(m, cost)));
    all = weir_json_set(all, "coverage", share_annotation(m->coverage));
    all = weir_json_set(all, "collateral_packets", share_annotation(m->collateral.packets));
    all = weir_json_set(all, "collateral_connections", share_annotation(m->collateral.connections));
    if (!*m->advice) /* an incident of an earlier release */
        return all;
    all = weir_json_set(all, "action", json_string(weir_action_name(m->action)));
    return weir_json_set(all, "advice", json_string(m->advice));
}

/* A time that Alertmanager takes for the past, even if its clock is a little behind. */
static int64_t just_past(void) {
    return weir_time_now() - WEIR_SECOND;
}

/* Takes ownership of the labels and the annotations. `link` may be NULL, and `end` is WEIR_NO_TIME while it
 * fires. */
static char *alertmanager_text(json_t *labels, json_t *annotations, const char *link, int64_t start,
                               int64_t end) {
    int64_t past = just_past();
    start = WEIR_MIN(start, past);
    json_t *alert = json_pack("{so so so ss*}", "labels", labels, "annotations", annotations, "startsAt",
                              weir_json_time(start), "generatorURL", link);
    if (end != WEIR_NO_TIME)
        alert = weir_json_set(alert, "endsAt", weir_json_time(WEIR_MAX(start, WEIR_MIN(end, past))));
    return weir_json_text(alert);
}

/* Alertmanager identifies an alert by its labels, so values that change go in annotations. */
static char *compose_alertmanager(const struct weir_alert *a) {
    static const char *const names[] = {
        [WEIR_FLOOD] = "WeirFlood", [WEIR_SCAN] = "WeirScan", [WEIR_SERVICE] = "WeirService"};
    const struct weir_incident *i = a->incident;
    char subject[WEIR_ADDR_TEXT], link[WEIR_LINK_TEXT];
    json_t *labels =
        json_pack("{ss so ss ss ss}", "alertname", a->test ? "WeirTest" : names[i->kind], "incident",
                  weir_json_id(i->id), "subject", weir_prefix_format_short(i->subject, subject), "sensor",
                  a->options->sensor, "severity", i->kind == WEIR_FLOOD && !a->test ? "critical" : "warning");
    return alertmanager_text(labels, annotations_of(a), weir_alert_link(a, link), i->start,
                             a->event == WEIR_CLOSED ? i->end : WEIR_NO_TIME);
}

static char *compose_alertmanager_problem(const struct weir_problem_alert *a) {
    const struct weir_problem *p = a->problem;
    char headline[WEIR_PROBLEM_HEADLINE], link[WEIR_LINK_TEXT];
    json_t *labels =
        json_pack("{ss ss ss ss ss}", "alertname", "WeirProblem", "kind", weir_problem_kind_name(p->kind),
                  "subject", p->subject, "sensor", a->options->sensor, "severity", "warning");
    json_t *annotations =
        json_pack("{ss ss}", "summary", weir_problem_headline(p, headline), "description", p->detail);
    return alertmanager_text(labels, annotations, weir_problem_link(a, link), p->start,
                             p->state == WEIR_PROBLEM_OPEN ? WEIR_NO_TIME : p->end);
}

/* A closing message has the incident's end already, unless an earlier release queued it. */
static json_t *resolved(json_t *alert) {
    return json_object_get(alert, "endsAt") ? alert
                                            : weir_json_set(alert, "endsAt", weir_json_time(just_past()));
}

/* Each resend moves the end forward, so the alert expires only if weir falls silent. */
static json_t *firing(json_t *alert) {
    return weir_json_set(alert, "endsAt", weir_json_time(weir_time_now() + FIRING_SECONDS * WEIR_SECOND));
}

/* NULL for "". A message that an earlier release queued has a filter, but not its cost. */
static json_t *load_alert(const char *text) {
    char cost[WEIR_ALERT_TEXT];
    json_t *alert = json_loads(text, 0, NULL), *annotations = json_object_get(alert, "annotations");
    if (json_object_get(annotations, "filter") && !json_object_get(annotations, "filter_cost"))
        json_object_set_new(annotations, "filter_cost",
                            json_string(weir_filter_cost(&(struct weir_mitigation){0}, cost)));
    return alert;
}

/* If the labels have changed, Alertmanager sees a new alert, so the previous one is resolved. */
static int send_alertmanager(const struct weir_delivery *d, struct weir_err *err) {
    json_t *current = load_alert(d->text), *previous = load_alert(d->previous), *alerts = json_array();
    if (previous && !json_equal(json_object_get(previous, "labels"), json_object_get(current, "labels")))
        alerts = weir_json_append(alerts, resolved(json_incref(previous)));
    if (current)
        alerts = weir_json_append(alerts, d->closes ? resolved(current) : firing(current));
    json_decref(previous);
    int length = (int)strlen(d->address);
    char *body = weir_json_text(alerts), *url = NULL;
    if (asprintf(&url, "%.*s%s", length - (d->address[length - 1] == '/'), d->address,
                 strstr(d->address, ALERTS_PATH) ? "" : ALERTS_PATH) < 0)
        url = NULL;
    int rc = body && url ? post(d, url, body, err) : weir_err_no_memory(err);
    free(body);
    free(url);
    return rc;
}

const struct weir_channel weir_alertmanager_channel = {
    .name = "alertmanager",
    .check = weir_url_check,
    .compose = compose_alertmanager,
    .compose_problem = compose_alertmanager_problem,
    .send = send_alertmanager,
    .stateful = true,
    .repeats = true,
};

/* Alerts over HTTP: plain JSON, Slack's form, and Alertmanager's. */
#include <stdlib.h>

#include "mitigate/filter_syntax.h"
#include "os/http_client.h"
#include "output/notify/channel.h"
#include "output/render/json_values.h"

#define ALERTS_PATH "/api/v2/alerts"

enum {
    TIMEOUT_SECONDS = 10
};

static int post(const struct weir_delivery *d, const char *url, const char *body, struct weir_err *err) {
    return weir_http_post(&(struct weir_http_post){url, "application/json",
                                                   .body = weir_cur_over((const uint8_t *)body, strlen(body)),
                                                   .timeout_seconds = TIMEOUT_SECONDS,
                                                   .cancelled = d->abandoned},
                          err);
}

static int post_text(const struct weir_delivery *d, struct weir_err *err) {
    return post(d, d->address, d->text, err);
}

const struct weir_channel weir_webhook_channel = {
    .name = "webhook",
    .check = weir_url_check,
    .compose = weir_alert_json,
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

static char *compose_slack(const struct weir_alert *a) {
    char *text = NULL, line[WEIR_FILTER_TEXT];
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fprintf(out, "%s: ", a->options->sensor);
    write_escaped(weir_alert_sentence(a, line), out);
    if (a->event != WEIR_CLOSED) {
        for (unsigned i = 0; i < a->incident->evidence_count; i++) {
            fputs("\n• ", out);
            write_escaped(a->incident->evidence[i].text, out);
        }
        fputs("\n```", out);
        write_escaped(weir_incident_filter(a->incident, line), out);
        fputs("```", out);
    }
    fclose(out);
    char *body = weir_json_text(json_pack("{ss}", "text", text));
    free(text);
    return body;
}

const struct weir_channel weir_slack_channel = {
    .name = "slack",
    .check = weir_url_check,
    .compose = compose_slack,
    .send = post_text,
};

/* Alertmanager identifies an alert by its labels, so values that change go in annotations. */
static char *compose_alertmanager(const struct weir_alert *a) {
    static const char *const names[] = {
        [WEIR_FLOOD] = "WeirFlood", [WEIR_SCAN] = "WeirScan", [WEIR_SERVICE] = "WeirService"};
    const struct weir_incident *i = a->incident;
    char subject[WEIR_ADDR_TEXT], sentence[WEIR_ALERT_TEXT], filter[WEIR_FILTER_TEXT];
    struct weir_rates peak = weir_incident_peak(i);
    return weir_json_text(json_pack(
        "{s{sssossssss} s{sssssssssssoso} so}", "labels", "alertname", a->test ? "WeirTest" : names[i->kind],
        "incident", weir_json_id(i->id), "subject", weir_prefix_format_short(i->subject, subject), "sensor",
        a->options->sensor, "severity", i->kind == WEIR_FLOOD && !a->test ? "critical" : "warning",
        "annotations", "summary", weir_alert_sentence(a, sentence), "description", i->evidence[0].text,
        "confidence", weir_confidence_name(i->confidence), "vector", i->vectors[0].name, "filter",
        weir_incident_filter(i, filter), "peak_pps", json_sprintf("%.0f", peak.pps), "peak_bps",
        json_sprintf("%.0f", peak.bps), "startsAt",
        weir_json_time(WEIR_MIN(i->start, weir_time_now() - WEIR_SECOND))));
}

static json_t *resolved(json_t *alert) {
    return weir_json_set(alert, "endsAt", weir_json_time(weir_time_now() - WEIR_SECOND));
}

/* If the labels have changed, Alertmanager sees a new alert, so the previous one is resolved. */
static int send_alertmanager(const struct weir_delivery *d, struct weir_err *err) {
    json_t *current = json_loads(d->text, 0, NULL), *previous = json_loads(d->previous, 0, NULL),
           *alerts = json_array();
    if (previous && !json_equal(json_object_get(previous, "labels"), json_object_get(current, "labels")))
        alerts = weir_json_append(alerts, resolved(json_incref(previous)));
    if (current)
        alerts = weir_json_append(alerts, d->closes ? resolved(current) : current);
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
    .send = send_alertmanager,
    .stateful = true,
    .repeats = true,
};

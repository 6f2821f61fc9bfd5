#include "output/notify/alert.h"

#include "base/units.h"
#include "model/record.h"
#include "os/http_client.h"
#include "output/render/json_findings.h"
#include "output/render/json_values.h"
#include "output/render/terminal.h"

const char *weir_event_name(enum weir_event event) {
    static const char *const names[] = {
        [WEIR_OPENED] = "open",        [WEIR_ESCALATED] = "escalate", [WEIR_CLOSED] = "close",
        [WEIR_CONFIRMED] = "escalate", [WEIR_SUSPECTED] = "open",     [WEIR_REVIEWED] = "open",
    };
    return names[event];
}

bool weir_alert_is_logged(const struct weir_alert *a) {
    return a->event != WEIR_REVIEWED &&
           weir_confidence_reaches(a->incident->confidence, a->options->confidence);
}

char *weir_alert_sentence(const struct weir_alert *a, char out[WEIR_ALERT_TEXT]) {
    static const char *const prefixes[] = {
        [WEIR_OPENED] = "",       [WEIR_ESCALATED] = "Growing: ",
        [WEIR_CLOSED] = "Over: ", [WEIR_CONFIRMED] = "Confirmed: ",
        [WEIR_SUSPECTED] = "",    [WEIR_REVIEWED] = "",
    };
    const struct weir_incident *i = a->incident;
    struct weir_rates peak = weir_incident_peak(i);
    const char *name = weir_label_of(a->labels, i->subject).name;
    char headline[WEIR_HEADLINE_TEXT], rates[96] = "";
    if (i->kind != WEIR_SERVICE)
        snprintf(rates, sizeof rates, ", peak %s and %s", weir_show_rate(peak.pps, "packets").text,
                 weir_show_scaled(peak.bps, "bit/s").text);
    snprintf(out, WEIR_ALERT_TEXT, "%s%s%s%s%s%s%s%s%s%s", a->test ? "Test, not real: " : "",
             a->silenced      ? "Silenced: "
             : i->merged_into ? "Part of a wider incident: "
                              : prefixes[a->event],
             weir_incident_headline(i, headline), name ? " (" : "", name ? name : "", name ? ")" : "",
             weir_confidence_mark(i), rates, a->event == WEIR_CLOSED ? ", for " : "",
             a->event == WEIR_CLOSED ? weir_show_duration(i->end - i->start).text : "");
    return out;
}

int weir_alert_url_check(const char *url, struct weir_err *err) {
    struct weir_err cause;
    if (!url)
        return WEIR_OK;
    if (weir_url_check(url, &cause) != WEIR_OK)
        return weir_err_set(err, WEIR_EUSAGE, "--url: %s", cause.text);
    if (strpbrk(url, "?#") || weir_url_host(url).at[-1] == '@')
        return weir_err_set(
            err, WEIR_EUSAGE,
            "--url: every alert shows it, so leave out a user, a password, and all from ? or #");
    for (const char *c = url; *c; c++)
        if (*c <= ' ' || *c > '~' || strchr("<>|\"\\`", *c) || c - url == WEIR_URL_TEXT - 1)
            return weir_err_set(err, WEIR_EUSAGE,
                                "--url: expected up to %d ASCII characters; write spaces, quotes, <, > and | "
                                "with %%, as in %%20",
                                WEIR_URL_TEXT - 1);
    return WEIR_OK;
}

char *weir_dashboard_link(const struct weir_alert_options *o, const char *page, char out[WEIR_LINK_TEXT]) {
    if (!o->url)
        return NULL;
    snprintf(out, WEIR_LINK_TEXT, "%s%s#/%s", o->url, o->url[strlen(o->url) - 1] == '/' ? "" : "/", page);
    return out;
}

char *weir_alert_link(const struct weir_alert *a, char out[WEIR_LINK_TEXT]) {
    char page[sizeof "incident?id=" + 16];
    snprintf(page, sizeof page, "incident?id=%016" PRIx64, a->incident->id);
    return weir_dashboard_link(a->options, page, out);
}

char *weir_json_text(json_t *value) {
    char *text = value ? json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(12)) : NULL;
    json_decref(value);
    return text;
}

char *weir_alert_json(const struct weir_alert *a) {
    char sentence[WEIR_ALERT_TEXT], link[WEIR_LINK_TEXT];
    return weir_json_text(json_pack("{si ss so ss sb ss ss* so}", "schema", 1, "event",
                                    weir_event_name(a->event), "time", weir_json_time(a->time), "sensor",
                                    a->options->sensor, "test", (int)a->test, "text",
                                    weir_alert_sentence(a, sentence), "url", weir_alert_link(a, link),
                                    "incident", weir_incident_json(a->incident, a->labels)));
}

struct weir_incident weir_alert_example(void) {
    struct weir_prefix victim = weir_prefix_host(weir_addr_v4(0xc0000263)); /* 192.0.2.99 */
    int64_t now = weir_time_now();
    return (struct weir_incident){
        .id = (uint64_t)now,
        .open = true,
        .subject = victim,
        .title = "SYN flood",
        .start = now - WEIR_SECOND,
        .detected = now,
        .end = now,
        .volume = {40000, 1000},
        .peak = {40000, 1000},
        .sources = weir_exactly(1000),
        .vectors = {{"syn",
                     {victim, .protocol = WEIR_TCP, .icmp_type = WEIR_ANY, .flag_mask = UINT8_MAX,
                      .flags = WEIR_TCP_SYN, .action = WEIR_DISCARD}}},
        .mitigation = {.action = WEIR_DISCARD,
                       .coverage = {true, 1},
                       .collateral = {.packets = {true, 0}, .connections = {true, 0}},
                       .advice = "Do nothing: this incident is made up."},
        .vector_count = 1,
    };
}

#include "model/incident.h"

#include <stdio.h>

#include "base/macros.h"
#include "base/timestamp.h"

const char *weir_kind_name(enum weir_kind kind) {
    static const char *const names[] = {
        [WEIR_FLOOD] = "flood", [WEIR_SCAN] = "scan", [WEIR_SERVICE] = "service"};
    return names[kind];
}

const char *weir_confidence_name(enum weir_confidence confidence) {
    return confidence == WEIR_LOW_CONFIDENCE ? "low" : "high";
}

const char *weir_confidence_mark(const struct weir_incident *incident) {
    return incident->confidence == WEIR_LOW_CONFIDENCE ? ", low confidence" : "";
}

const char *weir_direction_name(enum weir_direction direction) {
    static const char *const names[] = {NULL, "inbound", "outbound", "internal", "external"};
    return names[direction];
}

struct weir_rates weir_incident_peak(const struct weir_incident *incident) {
    double seconds = (double)(incident->end - incident->start) / 1e9;
    bool brief = seconds >= 0.001 && seconds < 1;
    struct weir_volume v = brief ? incident->volume : incident->peak;
    return (struct weir_rates){(double)v.packets / (brief ? seconds : 1),
                               (double)v.bytes * 8 / (brief ? seconds : 1)};
}

struct weir_evidence *weir_incident_add_evidence(struct weir_incident *incident, const char *test,
                                                 double observed, double expected, const char *unit) {
    incident->evidence_count = WEIR_MIN(incident->evidence_count + 1, WEIR_EVIDENCE);
    struct weir_evidence *e = &incident->evidence[incident->evidence_count - 1];
    *e = (struct weir_evidence){.observed = observed, .expected = expected};
    snprintf(e->test, sizeof e->test, "%s", test);
    snprintf(e->unit, sizeof e->unit, "%s", unit);
    return e;
}

int weir_incident_compare(const void *a, const void *b) {
    const struct weir_incident *x = a, *y = b;
    return x->start != y->start ? WEIR_CMP(x->start, y->start) : WEIR_CMP(x->id, y->id);
}

char *weir_incident_headline(const struct weir_incident *i, char out[WEIR_HEADLINE_TEXT]) {
    static const char *const links[] = {[WEIR_FLOOD] = "against", [WEIR_SCAN] = "by", [WEIR_SERVICE] = "on"};
    char subject[WEIR_ADDR_TEXT];
    snprintf(out, WEIR_HEADLINE_TEXT, "%s %s %s", i->title, links[i->kind],
             weir_prefix_format_short(i->subject, subject));
    return out;
}

void weir_time_series_halve(struct weir_time_series *c) {
    for (size_t i = 0; i < WEIR_SERIES_POINTS; i++)
        c->pps[i] = i < WEIR_SERIES_POINTS / 2 ? (c->pps[2 * i] + c->pps[2 * i + 1]) / 2 : 0;
    c->count = (c->count + 1) / 2;
    c->step *= 2;
}

void weir_time_series_add(struct weir_time_series *c, int64_t time, uint64_t packets) {
    if (c->step == 0) {
        *c = (struct weir_time_series){time, .usual = c->usual};
        c->step = 1;
    }
    if (time < c->from || packets == 0)
        return;
    int64_t at = (time - c->from) / WEIR_SECOND / c->step;
    for (; at >= WEIR_SERIES_POINTS; at /= 2)
        weir_time_series_halve(c);
    c->pps[at] += (float)packets / (float)c->step;
    c->count = WEIR_MAX(c->count, (uint32_t)at + 1);
}

#include "report/findings.h"

#include <stdio.h>

#include "base/util.h"

const char *weir_kind_name(enum weir_kind kind) {
    static const char *const names[] = {"flood", "scan"};
    return names[kind];
}

const char *weir_direction_name(enum weir_direction direction) {
    static const char *const names[] = {NULL, "inbound", "outbound", "internal", "external"};
    return names[direction];
}

const char *weir_amon_test_name(enum weir_amon_test test) {
    static const char *const names[WEIR_AMON_TESTS] = {"frechet", "relative_volume", "connectivity"};
    return names[test];
}

struct weir_rates weir_incident_peak(const struct weir_incident *incident) {
    double seconds = (double)(incident->end - incident->start) / 1e9;
    bool brief = seconds >= 0.001 && seconds < 1;
    struct weir_volume v = brief ? incident->volume : incident->peak;
    return (struct weir_rates){(double)v.packets / (brief ? seconds : 1),
                               (double)v.bytes * 8 / (brief ? seconds : 1)};
}

char *weir_incident_filter(const struct weir_incident *incident, char out[WEIR_FILTER_TEXT]) {
    char rule[WEIR_RULE_TEXT];
    if (incident->vector_count == 1)
        return weir_rule_tcpdump(&incident->vectors[0].rule, out);
    *out = '\0';
    for (size_t i = 0, n = 0; i < incident->vector_count; i++)
        n += (size_t)snprintf(out + n, WEIR_FILTER_TEXT - n, "%s(%s)", i ? " or " : "",
                              weir_rule_tcpdump(&incident->vectors[i].rule, rule));
    return out;
}

struct weir_evidence *weir_incident_cite(struct weir_incident *incident, const char *test, double observed,
                                         double expected, const char *unit) {
    incident->evidence_count = WEIR_MIN(incident->evidence_count + 1, WEIR_EVIDENCE);
    struct weir_evidence *e = &incident->evidence[incident->evidence_count - 1];
    *e = (struct weir_evidence){test, unit, observed, expected, ""};
    return e;
}

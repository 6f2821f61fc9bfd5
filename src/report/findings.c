#include "report/findings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/ports.h"
#include "base/timestamp.h"
#include "base/util.h"
#include "report/report.h"

const char *weir_kind_name(enum weir_kind kind) {
    static const char *const names[] = {"flood", "scan", "service"};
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
    static const char *const links[] = {"against", "by", "on"};
    char subject[WEIR_ADDR_TEXT];
    snprintf(out, WEIR_HEADLINE_TEXT, "%s %s %s", i->title, links[i->kind],
             weir_subject_format(i->subject, subject));
    return out;
}

void weir_course_add(struct weir_course *c, int64_t time, uint64_t packets) {
    if (c->step == 0) {
        *c = (struct weir_course){time, .usual = c->usual};
        c->step = 1;
    }
    if (time < c->from || packets == 0)
        return;
    int64_t at = (time - c->from) / WEIR_SECOND / c->step;
    for (; at >= WEIR_COURSE; at /= 2) {
        for (size_t i = 0; i < WEIR_COURSE; i++)
            c->pps[i] = i < WEIR_COURSE / 2 ? (c->pps[2 * i] + c->pps[2 * i + 1]) / 2 : 0;
        c->count = (c->count + 1) / 2;
        c->step *= 2;
    }
    c->pps[at] += (float)packets / (float)c->step;
    c->count = WEIR_MAX(c->count, (uint32_t)at + 1);
}

int weir_change_compare(const void *a, const void *b) {
    const struct weir_change *x = a, *y = b;
    int order = WEIR_CMP(fabs((double)y->observed.value - (double)y->forecast),
                         fabs((double)x->observed.value - (double)x->forecast));
    order = order ? order : WEIR_CMP(x->time, y->time);
    order = order ? order : WEIR_CMP(x->side, y->side);
    return order ? order : WEIR_CMP(weir_cluster_hash(&x->subject), weir_cluster_hash(&y->subject));
}

const char *weir_change_side_name(enum weir_change_side side) {
    static const char *const names[] = {"src", "dst", "cluster"};
    return names[side];
}

char *weir_cluster_key(const struct weir_cluster *c, char out[WEIR_CLUSTER_TEXT]) {
    char src[WEIR_ADDR_TEXT], dst[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
    char *end = out + sprintf(out, "%s" WEIR_PAIR_MARK "%s", weir_prefix_format(c->prefix[WEIR_SRC], src),
                              weir_prefix_format(c->prefix[WEIR_DST], dst));
    if (c->protocol != WEIR_WILD)
        end += sprintf(end, " %s", weir_protocol_format((uint8_t)c->protocol, protocol));
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c->port[side] != WEIR_WILD)
            end += sprintf(end, " %cport %u", "sd"[side], (uint16_t)c -> port[side]);
    return out;
}

char *weir_change_key(const struct weir_change *c, char out[WEIR_CLUSTER_TEXT]) {
    return c->side == WEIR_OF_CLUSTER ? weir_cluster_key(&c->subject, out)
                                      : weir_prefix_format(c->subject.prefix[c->side], out);
}

void weir_signals_flag(struct weir_signals *s, struct weir_flag flag) {
    struct weir_flag *least = s->flags;
    for (struct weir_flag *f = s->flags; f < s->flags + s->flag_count; f++) {
        if (f->test == flag.test && f->is_dst == flag.is_dst && weir_addr_equal(f->host, flag.host)) {
            flag.periods += f->periods;
            if (flag.observed * f->threshold > f->observed * flag.threshold)
                *f = flag;
            f->periods = flag.periods;
            return;
        }
        least = f->periods < least->periods ? f : least;
    }
    *(s->flag_count < WEIR_FLAGS ? &s->flags[s->flag_count++] : least) = flag;
}

void weir_signals_merge(struct weir_signals *s, const struct weir_signals *later) {
    for (unsigned side = 0; side < 2; side++) {
        s->periods[side] += later->periods[side];
        s->alpha[side] = later->periods[side] ? later->alpha[side] : s->alpha[side];
        s->clique[side] = WEIR_MAX(s->clique[side], later->clique[side]);
    }
    for (size_t i = 0; i < later->flag_count; i++)
        weir_signals_flag(s, later->flags[i]);
}

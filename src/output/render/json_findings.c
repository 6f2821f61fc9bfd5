#include "output/render/json_findings.h"

#include <math.h>

#include "mitigate/filter_syntax.h"
#include "output/render/json_values.h"

/* An integer if `x` is whole, and otherwise a real with three decimals. */
static json_t *number(double x) {
    return x == floor(x) && fabs(x) < 1e18 ? json_integer((json_int_t)x) : json_real(round(x * 1000) / 1000);
}

static json_t *with_evidence(json_t *object, const struct weir_incident *incident,
                             const struct weir_labels *labels) {
    json_t *sources = json_array(), *evidence = json_array();
    char text[WEIR_ADDR_TEXT];
    for (const struct weir_source *s = incident->top_sources;
         s < incident->top_sources + incident->top_source_count; s++)
        sources = weir_json_append(
            sources, weir_json_labelled(weir_json_row(weir_addr_format(s->address, text), s->packets, NULL),
                                        "name", weir_label_of(labels, weir_prefix_host(s->address))));
    for (const struct weir_evidence *e = incident->evidence;
         e < incident->evidence + incident->evidence_count; e++)
        evidence = weir_json_append(evidence, json_pack("{sssssososs}", "test", e->test, "text", e->text,
                                                        "observed", number(e->observed), "expected",
                                                        number(e->expected), "unit", e->unit));
    return weir_json_set(weir_json_set(object, "top_sources", sources), "evidence", evidence);
}

static json_t *with_rules(json_t *object, const struct weir_incident *incident) {
    json_t *vectors = json_array(), *nftables = json_array(), *flowspec = json_array(),
           *synproxy = json_array();
    char text[WEIR_FILTER_TEXT];
    for (const struct weir_incident_vector *v = incident->vectors;
         v < incident->vectors + incident->vector_count; v++) {
        vectors = weir_json_append(vectors, json_string(v->name));
        nftables = weir_json_append(nftables, json_string(weir_filter_rule_nftables(&v->rule, text)));
        for (unsigned i = 0; i < weir_filter_rule_flowspecs(&v->rule); i++)
            flowspec = weir_json_append(flowspec, json_string(weir_filter_rule_flowspec(&v->rule, i, text)));
    }
    for (unsigned line = 0; weir_incident_synproxy(incident, line, text); line++)
        synproxy = weir_json_append(synproxy, json_string(text));
    object = weir_json_set(object, "synproxy", synproxy);
    object = weir_json_set(object, "vectors", vectors);
    object = weir_json_set(object, "filter", json_string(weir_incident_filter(incident, text)));
    return weir_json_set(weir_json_set(object, "nftables", nftables), "flowspec", flowspec);
}

static json_t *share_json(struct weir_share share) {
    return share.is_known ? number(share.value) : json_null();
}

static json_t *with_mitigation(json_t *object, const struct weir_mitigation *m) {
    object = weir_json_set(object, "coverage", share_json(m->coverage));
    object = weir_json_set(object, "collateral",
                           json_pack("{soso}", "packets", share_json(m->collateral.packets), "connections",
                                     share_json(m->collateral.connections)));
    object = weir_json_set(object, "action", json_string(weir_action_name(m->action)));
    return weir_json_set(object, "advice", json_string(m->advice));
}

static json_t *time_series_json(const struct weir_time_series *c) {
    json_t *pps = json_array();
    for (uint32_t i = 0; i < c->count; i++)
        pps = weir_json_append(pps, number(c->pps[i]));
    return json_pack("{sosIsoso}", "from", weir_json_time(c->count ? c->from : WEIR_NO_TIME), "step",
                     (json_int_t)c->step, "pps", pps, "usual_pps", number(c->usual));
}

json_t *weir_incident_json(const struct weir_incident *i, const struct weir_labels *labels) {
    char subject[WEIR_ADDR_TEXT], headline[WEIR_HEADLINE_TEXT];
    struct weir_rates peak = weir_incident_peak(i);
    json_t *object = json_pack(
        "{so ss ss ss ss ss ss s s? sososo sososIsIsIsIsI}", "id", weir_json_id(i->id), "kind",
        weir_kind_name(i->kind), "subject", weir_prefix_format_short(i->subject, subject), "headline",
        weir_incident_headline(i, headline), "vector", i->vectors[0].name, "title", i->title, "state",
        i->open ? "open" : "closed", "direction", weir_direction_name(i->direction), "start",
        weir_json_time(i->start), "detected", weir_json_time(i->detected), "end", weir_json_time(i->end),
        "peak_pps", number(round(peak.pps)), "peak_bps", number(round(peak.bps)), "packets",
        weir_json_int(i->volume.packets), "bytes", weir_json_int(i->volume.bytes), "sources",
        weir_json_int(i->sources.value), "sources_low", weir_json_int(i->sources.low), "sources_high",
        weir_json_int(i->sources.high));
    object = weir_json_set(object, "confidence", json_string(weir_confidence_name(i->confidence)));
    if (i->merged_into)
        object = weir_json_set(object, "merged_into", weir_json_id(i->merged_into));
    object = weir_json_labelled(object, "name", weir_label_of(labels, i->subject));
    object = with_mitigation(with_rules(with_evidence(object, i, labels), i), &i->mitigation);
    return weir_json_set(object, "course", time_series_json(&i->series));
}

json_t *weir_changes_json(const struct weir_findings *findings, const struct weir_labels *labels) {
    json_t *changes = json_array();
    char key[WEIR_CLUSTER_TEXT];
    for (size_t i = 0; i < findings->change_count; i++) {
        const struct weir_change *c = &findings->changes[i];
        changes = weir_json_append(
            changes,
            json_pack("{ssss*sssosIsIsIsIsI}", "key", weir_change_key(c, key), "name",
                      c->side == WEIR_OF_CLUSTER ? NULL
                                                 : weir_label_of(labels, c->subject.prefix[c->side]).name,
                      "side", weir_change_side_name(c->side), "time", weir_json_time(c->time), "seconds",
                      (json_int_t)(c->interval / WEIR_SECOND), "observed", weir_json_int(c->observed.value),
                      "observed_low", weir_json_int(c->observed.low), "observed_high",
                      weir_json_int(c->observed.high), "forecast", weir_json_int(c->forecast)));
    }
    return changes;
}

static json_t *side_json(const struct weir_amon_signals *s, bool is_dst) {
    json_t *flags = json_array();
    char host[WEIR_ADDR_TEXT];
    for (const struct weir_amon_flag *f = s->flags; f < s->flags + s->flag_count; f++)
        if (f->is_dst == is_dst)
            flags = weir_json_append(
                flags, json_pack("{sssisssIsososs}", "detector", weir_amon_test_name(f->test), "bin",
                                 (int)f->bin, "host", weir_addr_format(f->host, host), "periods",
                                 weir_json_int(f->periods), "observed", number(f->observed), "threshold",
                                 number(f->threshold), "unit", f->unit));
    return json_pack("{sIsosiso}", "periods", weir_json_int(s->periods[is_dst]), "tail_exponent",
                     s->periods[is_dst] ? number(s->alpha[is_dst]) : json_null(), "clique",
                     (int)s->clique[is_dst], "flags", flags);
}

json_t *weir_signals_json(const struct weir_amon_signals *signals) {
    return json_pack("{soso}", "src", side_json(signals, false), "dst", side_json(signals, true));
}

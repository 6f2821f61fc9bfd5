#include "detect/exclusions.h"

#include <string.h>

#include "detect/flood_life.h"
#include "detect/scan_incidents.h"

bool weir_options_have_exclusions(const struct weir_detect_options *o) {
    return o->ignored || (o->sensitivities && (o->strictness == 0 || o->sensitivities->has_sensitivity_off));
}

enum weir_exemption weir_flood_exclusion(const struct weir_detect_options *o, const struct weir_flow *flow) {
    if (weir_networks_find_addr(o->ignored, flow->src))
        return WEIR_EXEMPT_IGNORED_SOURCE;
    if (weir_networks_find_addr(o->ignored, flow->dst))
        return WEIR_EXEMPT_IGNORED_DESTINATION;
    return weir_flood_strictness(o, weir_prefix_host(flow->dst)) == 0 ? WEIR_EXEMPT_SENSITIVITY_OFF
                                                                      : WEIR_NOT_EXEMPT;
}

bool weir_probe_is_excluded(const struct weir_detect_options *o, const struct weir_flow *flow) {
    return weir_networks_find_addr(o->ignored, flow->src) ||
           weir_scan_strictness(o, flow->src, flow->dst) == 0;
}

/* ---- Incidents without a sample ---- */

bool weir_incident_is_ignored(const struct weir_networks *ignored, const struct weir_incident *i) {
    uint64_t packets = 0;
    for (unsigned k = 0; i->kind == WEIR_FLOOD && k < i->top_source_count; k++)
        if (weir_networks_find_addr(ignored, i->top_sources[k].address))
            packets += i->top_sources[k].packets.value;
    return weir_networks_cover(ignored, i->subject) ||
           (packets > 0 && (double)packets >= WEIR_THRESHOLD(excluded_share) * (double)i->volume.packets);
}

static bool is_off_throughout(const struct weir_detect_options *o, struct weir_prefix prefix) {
    return weir_flood_strictness(o, prefix) == 0 &&
           !weir_networks_have_sensitivity_in(o->sensitivities, prefix);
}

static bool has_no_limits(const struct weir_detect_options *o, struct weir_addr host) {
    struct weir_limits limits = weir_limits_of(o, host);
    return limits.pps == 0 && limits.bps == 0;
}

bool weir_incident_is_excluded(const struct weir_detect_options *o, const struct weir_incident *i) {
    if (weir_incident_is_ignored(o->ignored, i))
        return true;
    if (i->kind == WEIR_SCAN) {
        const struct weir_network *own = weir_networks_find(o->sensitivities, i->subject);
        return own && own->strictness.is_set ? own->strictness.value == 0
                                             : is_off_throughout(o, i->vectors[0].rule.dst);
    }
    return strcmp(i->vectors[0].name, weir_limit_vector.label.name) == 0 ? has_no_limits(o, i->subject.addr)
                                                                         : is_off_throughout(o, i->subject);
}

/* ---- Candidates, and the incidents that they feed ---- */

/* A fixed limit applies whatever the sensitivity. */
static bool excludes(const struct weir_detect_options *o, const struct weir_candidate *c,
                     const struct weir_flow *flow) {
    if (c->kind == WEIR_SCAN)
        return weir_probe_is_excluded(o, flow);
    if (c->key.vector != &weir_limit_vector)
        return weir_flood_exclusion(o, flow) != WEIR_NOT_EXEMPT;
    return weir_networks_find_addr(o->ignored, flow->src) || weir_networks_find_addr(o->ignored, flow->dst) ||
           has_no_limits(o, flow->dst);
}

/* Of an open flood's vector, only the latest packets matter. */
static double excluded_share(const struct weir_detect_options *o, const struct weir_candidate *c) {
    const struct weir_packet_sample *sample = weir_stats_recent(&c->stats);
    unsigned excluded = 0;
    for (unsigned i = 0; i < sample->count; i++)
        excluded += excludes(o, c, &sample->items[i].flow);
    return excluded ? (double)excluded / sample->count : 0;
}

/* An incident loses its excluded vectors, so that its filter spares them. It closes if it has no others. */
static void review_incident(struct weir_detect_context *x, struct weir_open_incident *o) {
    bool is_ignored = weir_networks_cover(x->options.ignored, o->incident.subject), ends[WEIR_VECTORS] = {0};
    unsigned ending = 0, kept = 0;
    for (unsigned i = 0; i < o->vector_count; i++) {
        ends[i] = is_ignored || excluded_share(&x->options, o->vectors[i]) >= WEIR_THRESHOLD(excluded_share);
        ending += ends[i];
    }
    if (ending == o->vector_count) {
        (o->incident.kind == WEIR_FLOOD ? weir_flood_close : weir_scan_close)(x, o);
        return;
    }
    for (unsigned i = 0; i < o->vector_count; i++)
        if (ends[i])
            weir_candidate_drop(x, o->vectors[i]);
        else
            o->vectors[kept++] = o->vectors[i];
    o->vector_count = kept;
}

static bool is_resumed_excluded(const void *options, const struct weir_incident *incident) {
    return weir_incident_is_excluded(options, incident);
}

void weir_end_excluded(struct weir_detect_context *x) {
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        for (uint32_t i = x->incidents.open[kind].count; i-- > 0;)
            review_incident(x, x->incidents.open[kind].items[i]);
        /* What is left of such a candidate's traffic opens a new one, and is judged by itself. */
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, kind)
            if (!c->in_incident && excluded_share(&x->options, c) > 0)
                weir_candidate_drop(x, c);
    }
    weir_incident_table_close_resumed_if(&x->incidents, is_resumed_excluded, &x->options);
}

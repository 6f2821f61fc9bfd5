#include "detect/incident_description.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "detect/evidence.h"
#include "detect/rules/flood_terms.h"
#include "mitigate/advice.h"
#include "model/port_names.h"
#include "model/sampling_error.h"

struct names {
    char vector[32], title[48];
};

static struct names names_from(struct weir_vector_label label) {
    struct names n = {0};
    snprintf(n.vector, sizeof n.vector, "%s", label.name);
    snprintf(n.title, sizeof n.title, "%s", label.title);
    return n;
}

/* "dns", "-amplification" and " amplification" give "dns-amplification" and "DNS amplification". */
static struct names names_after(const char *protocol, const char *vector_suffix, const char *title_suffix) {
    struct names n = {0};
    char upper[24];
    snprintf(upper, sizeof upper, "%s", protocol);
    for (char *letter = upper; *letter; letter++)
        *letter = (char)toupper(*letter);
    snprintf(n.vector, sizeof n.vector, "%s%s", protocol, vector_suffix);
    snprintf(n.title, sizeof n.title, "%s%s", upper, title_suffix);
    return n;
}

static const struct weir_sampled_packet *typical_by(const struct weir_candidate *c,
                                                    enum weir_packet_field field) {
    return weir_packet_sample_commonest(&c->stats.sample, field).examples[0];
}

static struct names name_amplification(uint16_t port) {
    struct names n = {0};
    if (weir_port_name(WEIR_UDP, port))
        return names_after(weir_port_name(WEIR_UDP, port), "-amplification", " amplification");
    snprintf(n.vector, sizeof n.vector, "port-%u-amplification", port);
    snprintf(n.title, sizeof n.title, "Amplification from UDP port %u", port);
    return n;
}

static struct names name_answered(const struct weir_candidate *c) {
    uint16_t port = typical_by(c, WEIR_BY_DST_PORT)->flow.dst_port;
    if (c->signs & WEIR_SIGN(NO_DATA))
        return (struct names){"connections", "Connection flood"};
    if (c->signs & WEIR_SIGN(HELD_OPEN))
        return (struct names){"held-connections", "Flood of connections held open"};
    const char *service = weir_port_name(c->key.vector->is_tcp ? WEIR_TCP : WEIR_UDP, port);
    return service ? names_after(service, "-requests", " request flood") : names_from(c->key.vector->label);
}

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

bool weir_flood_is_answered(const struct weir_incident *incident) {
    const char *name = incident->vectors[0].name;
    return incident->vector_count > 0 && (ends_with(name, "-requests") || ends_with(name, "connections"));
}

static struct names name_flood(const struct weir_candidate *c) {
    const struct weir_vector *v = c->key.vector;
    char protocol[WEIR_PROTOCOL_TEXT];
    if (v->is_answered)
        return name_answered(c);
    if (v->is_udp && c->rule->pattern == WEIR_REFLECTION)
        return name_amplification(typical_by(c, WEIR_BY_SRC_PORT)->flow.src_port);
    if (v->detail == WEIR_DETAIL_PROTOCOL)
        return names_after(weir_protocol_format((uint8_t)c->key.detail, protocol), "", " flood");
    bool lacks_ack = v->label_without_ack.name && !(typical_by(c, WEIR_BY_FLAGS)->tcp_flags & WEIR_TCP_ACK);
    return names_from(lacks_ack ? v->label_without_ack : v->label);
}

static struct names name_scan(const struct weir_candidate *c) {
    char text[WEIR_PROTOCOL_TEXT];
    if (c->rule->pattern == WEIR_PROTOCOL_SCAN)
        return (struct names){"ip-protocols", "IP protocol scan"};
    if (c->rule->pattern == WEIR_REPEATED_PROBES)
        return (struct names){"tcp-repeated", "Repeated TCP probes"};
    uint8_t protocol = typical_by(c, WEIR_BY_PROTOCOL)->flow.protocol;
    weir_protocol_format(protocol == WEIR_ICMP6 ? WEIR_ICMP : protocol, text);
    return c->rule->pattern == WEIR_PORT_SCAN ? names_after(text, "-vertical", " port scan")
                                              : names_after(text, "-horizontal", " host scan");
}

static bool counts_fragments(const struct weir_candidate *c) {
    return c->kind == WEIR_FLOOD && c->key.vector->is_fragment;
}

/* For qsort: the largest vector first, but fragments last, as the vector that they belong to is the better
 * name. */
static int by_importance(const void *a, const void *b) {
    const struct weir_candidate *x = *(struct weir_candidate *const *)a,
                                *y = *(struct weir_candidate *const *)b;
    int order = WEIR_CMP(counts_fragments(x), counts_fragments(y));
    return order ? order : WEIR_CMP(weir_volume_load(y->stats.volume), weir_volume_load(x->stats.volume));
}

static int by_packets(const void *a, const void *b) {
    const struct weir_majority_vote *x = a, *y = b;
    return x->counted != y->counted ? WEIR_CMP(y->counted, x->counted)
                                    : weir_addr_compare(x->candidate, y->candidate);
}

static void list_sources(struct weir_incident *incident, struct weir_candidate_stats *all) {
    incident->sources =
        incident->kind == WEIR_SCAN ? weir_exactly(1) : weir_stats_distinct(all, WEIR_DISTINCT_SOURCES);
    qsort(all->top_sources, WEIR_STATS_VOTES, sizeof *all->top_sources, by_packets);
    const struct weir_sampling sampling = weir_sampling_of_packets(all->volume.packets, all->samples);
    unsigned n = 0;
    for (; n < WEIR_TOP_SOURCES && all->top_sources[n].counted; n++)
        incident->top_sources[n] = (struct weir_source){
            all->top_sources[n].candidate,
            weir_sampling_widen(&sampling, weir_majority_vote_weight(&all->top_sources[n]), true)};
    incident->top_source_count = n;
}

/* That of most of the sample's packets. */
static enum weir_direction direction_of(const struct weir_networks *networks,
                                        const struct weir_packet_sample *sample) {
    unsigned from = 0, to = 0;
    if (!networks || networks->count == 0)
        return WEIR_NO_DIRECTION;
    for (unsigned i = 0; i < sample->count; i++) {
        from += weir_networks_find_addr(networks, sample->items[i].flow.src) != NULL;
        to += weir_networks_find_addr(networks, sample->items[i].flow.dst) != NULL;
    }
    if (to * 2 > sample->count)
        return from * 2 > sample->count ? WEIR_INTERNAL : WEIR_INBOUND;
    return from * 2 > sample->count ? WEIR_OUTBOUND : WEIR_EXTERNAL;
}

/* A flood's filters are chosen in flood_filters.c. */
static void write_scan_filters(const struct weir_detect_context *x, struct weir_open_incident *o) {
    struct weir_incident *incident = &o->incident;
    double covered = 0, packets = 0;
    for (unsigned i = 0; i < o->vector_count; i++) {
        const struct weir_candidate_stats *s = &o->vectors[i]->stats;
        double coverage;
        incident->vectors[i].rule = weir_filter_for_scan(x->filter_space, incident->subject, &s->sample,
                                                         (double)s->samples, &coverage);
        covered += coverage * (double)s->sample.packets;
        packets += (double)s->sample.packets;
    }
    incident->mitigation = (struct weir_mitigation){
        WEIR_DISCARD, weir_share_if_known(true, covered / packets), .advice = WEIR_SCAN_ADVICE};
}

void weir_incident_describe(const struct weir_detect_context *x, struct weir_open_incident *o) {
    struct weir_incident *incident = &o->incident;
    struct weir_random random = {.seed = x->seed};
    struct weir_candidate_stats all;
    qsort(o->vectors, o->vector_count, sizeof(struct weir_candidate *), by_importance);
    weir_stats_reset(&all);
    incident->start = o->earlier_start ? o->earlier_start : incident->detected;
    incident->series.usual = 0;
    incident->end = 0;
    if (!o->sensor_filters_at)
        incident->vector_count = o->vector_count;
    for (unsigned i = o->vector_count; i-- > 0;) { /* backwards, so that the main vector gives the title */
        const struct weir_candidate *c = o->vectors[i];
        struct names names = c->kind == WEIR_FLOOD ? name_flood(c) : name_scan(c);
        memcpy(incident->title, names.title, sizeof names.title);
        if (!o->sensor_filters_at) {
            memcpy(incident->vectors[i].name, names.vector, sizeof names.vector);
            incident->vectors[i].rule = c->filter.choice.rated.rule;
        }
        incident->start = WEIR_MIN(incident->start, c->start);
        incident->end = WEIR_MAX(incident->end, c->end);
        incident->series.usual +=
            (float)(c->usual_load_rate * (double)c->stats.volume.packets / weir_volume_load(c->stats.volume));
        if (!weir_open_incident_counts_twice(o, c))
            weir_stats_merge(&all, &c->stats, &random);
    }
    if (incident->kind == WEIR_SCAN)
        write_scan_filters(x, o);
    incident->volume = all.volume;
    weir_volume_add(&incident->volume, o->earlier_volume);
    incident->direction = direction_of(x->options.networks, &all.sample);
    list_sources(incident, &all);
    /* The sources from before a pause may be the same ones, or all others. A scan has the same one. */
    struct weir_estimate now = incident->sources, earlier = o->earlier_sources;
    if (incident->kind != WEIR_SCAN)
        incident->sources = (struct weir_estimate){WEIR_MAX(now.value, earlier.value),
                                                   WEIR_MAX(now.low, earlier.low), now.high + earlier.high};
    weir_write_evidence(o, &x->options);
}

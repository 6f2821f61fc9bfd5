#include "detect/describe.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "mitigate/filter_synthesis.h"

struct naming {
    char vector[32], title[48];
};

static void shout(char *word) {
    for (; *word; word++)
        *word = (char)toupper(*word);
}

static struct naming name_protocol(const char *vector, const char *title, const char *protocol) {
    struct naming n;
    char loud[24];
    snprintf(loud, sizeof loud, "%s", protocol);
    shout(loud);
    snprintf(n.vector, sizeof n.vector, "%s%s", protocol, vector);
    snprintf(n.title, sizeof n.title, "%s%s", loud, title);
    return n;
}

static struct naming name_datagrams(const struct weir_watch *w) {
    struct naming n = {"udp", "UDP flood"};
    if (w->verdict.reason != WEIR_REFLECTION)
        return n;
    uint16_t port =
        weir_packet_sample_commonest(&w->tally.sample, WEIR_BY_SRC_PORT).examples[0]->flow.src_port;
    if (weir_port_name(WEIR_UDP, port))
        return name_protocol("-amplification", " amplification", weir_port_name(WEIR_UDP, port));
    snprintf(n.vector, sizeof n.vector, "port-%u-amplification", port);
    snprintf(n.title, sizeof n.title, "Amplification from UDP port %u", port);
    return n;
}

static struct naming name_flood(const struct weir_watch *w) {
    static const struct naming names[] = {
        [WEIR_SYN] = {"syn", "SYN flood"},
        [WEIR_SYN_ACK] = {"syn-ack", "SYN-ACK reflection"},
        [WEIR_RESET] = {"rst", "RST flood"},
        [WEIR_SEGMENT] = {"ack", "ACK flood"},
        [WEIR_FRAGMENT] = {"fragments", "Fragment flood"},
        [WEIR_PING] = {"icmp", "ICMP flood"},
        [WEIR_PING_REPLY] = {"icmp-reply", "ICMP reply flood"},
        [WEIR_ICMP_ERROR] = {"icmp-error", "ICMP error flood"},
        [WEIR_ALL_TRAFFIC] = {"limit", "Traffic over the limit"},
    };
    char protocol[WEIR_PROTOCOL_TEXT];
    if (w->topic.vector == WEIR_DATAGRAM)
        return name_datagrams(w);
    if (w->topic.vector == WEIR_OTHER_PROTOCOL)
        return name_protocol("", " flood", weir_protocol_format((uint8_t)w->topic.detail, protocol));
    uint8_t flags = weir_packet_sample_commonest(&w->tally.sample, WEIR_BY_FLAGS).examples[0]->tcp_flags;
    if (w->topic.vector == WEIR_SEGMENT && !(flags & WEIR_TCP_ACK))
        return (struct naming){"tcp", "TCP flood"};
    return names[w->topic.vector];
}

static struct naming name_scan(const struct weir_watch *w) {
    char text[WEIR_PROTOCOL_TEXT];
    if (w->verdict.reason == WEIR_PROTOCOLS)
        return (struct naming){"ip-protocols", "IP protocol scan"};
    if (w->verdict.reason == WEIR_REPEATED)
        return (struct naming){"tcp-repeated", "Repeated TCP probes"};
    uint8_t protocol =
        weir_packet_sample_commonest(&w->tally.sample, WEIR_BY_PROTOCOL).examples[0]->flow.protocol;
    weir_protocol_format(protocol == WEIR_ICMP6 ? WEIR_ICMP : protocol, text);
    return w->verdict.reason == WEIR_VERTICAL ? name_protocol("-vertical", " port scan", text)
                                              : name_protocol("-horizontal", " host scan", text);
}

/* Fragments are what is left of another vector's packets, which names the attack better. */
static int by_importance(const void *a, const void *b) {
    const struct weir_watch *x = *(struct weir_watch *const *)a, *y = *(struct weir_watch *const *)b;
    bool x_rest = x->topic.vector == WEIR_FRAGMENT, y_rest = y->topic.vector == WEIR_FRAGMENT;
    return x_rest != y_rest ? x_rest - y_rest
                            : WEIR_CMP(weir_volume_load(y->tally.volume), weir_volume_load(x->tally.volume));
}

static int by_packets(const void *a, const void *b) {
    const struct weir_majority_vote *x = a, *y = b;
    return x->counted != y->counted ? WEIR_CMP(y->counted, x->counted)
                                    : weir_addr_compare(x->candidate, y->candidate);
}

static void list_sources(struct weir_incident *incident, struct weir_tally *all) {
    incident->sources = incident->kind == WEIR_SCAN ? weir_exactly(1) : weir_tally_count(all, WEIR_SOURCES);
    qsort(all->sources, WEIR_TALLY_BALLOTS, sizeof *all->sources, by_packets);
    unsigned n = 0;
    for (; n < WEIR_TOP_SOURCES && all->sources[n].counted; n++)
        incident->top_sources[n] =
            (struct weir_source){all->sources[n].candidate, weir_majority_vote_weight(&all->sources[n])};
    incident->top_source_count = n;
}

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

void weir_case_measure(const struct weir_scene *s, struct weir_case *c) {
    for (int64_t second = WEIR_MAX(s->now / WEIR_SECOND - WEIR_TALLY_SECONDS + 1, 0);
         second <= s->now / WEIR_SECOND; second++) {
        struct weir_volume sum = {0};
        for (unsigned i = 0; i < c->strand_count; i++) {
            weir_volume_add(&sum, weir_tally_second(&c->strands[i]->tally, second));
            weir_volume_raise(&c->incident.peak, c->strands[i]->tally.peak);
        }
        weir_volume_raise(&c->incident.peak, sum);
        /* The last second is still waiting for answers, unless no more will come. */
        if (second >= c->charted && (second + 2 <= s->now / WEIR_SECOND || s->last_chance)) {
            weir_time_series_add(&c->incident.series, second * WEIR_SECOND, sum.packets);
            c->charted = second + 1;
        }
    }
}

void weir_case_describe(const struct weir_scene *s, struct weir_case *c) {
    struct weir_incident *incident = &c->incident;
    struct weir_random random = {.seed = s->seed};
    struct weir_tally all;
    qsort(c->strands, c->strand_count, sizeof(struct weir_watch *), by_importance);
    weir_tally_reset(&all);
    incident->start = c->earlier_start ? c->earlier_start : incident->detected;
    incident->series.usual = 0;
    incident->end = 0;
    incident->vector_count = c->strand_count;
    for (unsigned i = c->strand_count; i-- > 0;) {
        const struct weir_watch *w = c->strands[i];
        struct naming naming = w->kind == WEIR_FLOOD ? name_flood(w) : name_scan(w);
        memcpy(incident->vectors[i].name, naming.vector, sizeof naming.vector);
        memcpy(incident->title, naming.title, sizeof naming.title);
        incident->vectors[i].rule = weir_synthesize_filter(w, incident->subject);
        incident->start = WEIR_MIN(incident->start, w->start);
        incident->end = WEIR_MAX(incident->end, w->end);
        incident->series.usual +=
            (float)(w->usual * (double)w->tally.volume.packets / weir_volume_load(w->tally.volume));
        weir_tally_merge(&all, &w->tally, &random);
    }
    incident->volume = all.volume;
    weir_volume_add(&incident->volume, c->earlier_volume);
    incident->direction = direction_of(s->options.networks, &all.sample);
    list_sources(incident, &all);
    weir_case_explain(s, c);
}

#include "detect/feature_extraction.h"

#include <math.h>
#include <stdlib.h>

#include "detect/flood_features.h"
#include "detect/scan_features.h"
#include "model/port_names.h"

enum {
    IP4_UDP_HEADERS = 28, /* bytes */
    IP6_UDP_HEADERS = 48,
};

static int by_value(const void *a, const void *b) {
    return WEIR_CMP(*(const double *)a, *(const double *)b);
}

/*
 * A flood on a prefix, or a scan, may span networks. The median over its packets then applies, so a network
 * that has most of them decides. Without any packet that counts, no floor can be reached.
 */
static double median_strictness(const struct weir_detect_options *o, const struct weir_candidate *c) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    double values[WEIR_PACKET_SAMPLE_SIZE];
    size_t count = 0;
    for (const struct weir_sampled_packet *p = sample->items; p < sample->items + sample->count; p++) {
        values[count] = c->kind == WEIR_SCAN ? weir_scan_strictness(o, p->flow.src, p->flow.dst)
                                             : weir_flood_strictness(o, weir_prefix_host(p->flow.dst));
        count += values[count] > 0;
    }
    qsort(values, count, sizeof *values, by_value);
    return count ? values[count / 2] : INFINITY;
}

static double strictness_of(const struct weir_detect_options *o, const struct weir_candidate *c) {
    if (!o->sensitivities)
        return o->strictness;
    return c->kind == WEIR_FLOOD && c->key.level == 0 ? weir_flood_strictness(o, c->key.subject)
                                                      : median_strictness(o, c);
}

static void measure_counters(const struct weir_detect_context *x, const struct weir_candidate *c,
                             struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    *f = (struct weir_features){
        .kind = c->kind,
        .measured = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS),
        .vector = c->key.vector,
        .scope = c->key.scope,
        .subject = c->key.subject,
        .strictness = strictness_of(&x->options, c),
        .history = c->history,
        .unconfirmed_share = fmin(weir_share_of(s->latest.unconfirmed_packets, s->volume.packets), 1),
        .unconfirmed_link_share = fmin(weir_share_of(s->latest.unconfirmed_packets, x->link_packets), 1),
        .is_sampled = weir_stats_are_sampled(s),
    };
    if (c->kind == WEIR_FLOOD) {
        weir_measure_flood_counters(x, c, f);
    } else {
        f->attempts = (double)s->new_flows;
        f->failed_share = weir_stats_failed_share(s);
    }
}

static void measure_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                           struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    struct weir_commonest dst_ports = weir_packet_sample_commonest(sample, WEIR_BY_DST_PORT),
                          sizes = weir_packet_sample_commonest(sample, WEIR_BY_SIZE);
    f->measured |= WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE);
    f->top_size_share = sizes.shares[WEIR_TOP_ONE];
    f->sizes_share = sizes.shares[WEIR_TOP_FOUR];
    double headers = weir_addr_is_v4(c->key.subject.addr) ? IP4_UDP_HEADERS : IP6_UDP_HEADERS;
    /* A log without counters says nothing of sizes. */
    f->mean_payload = c->stats.volume.bytes ? fmax(weir_stats_mean_size(&c->stats) - headers, 0) : INFINITY;
    f->top_dst_port = dst_ports.examples[WEIR_TOP_ONE]->flow.dst_port;
    f->top_protocol = dst_ports.examples[WEIR_TOP_ONE]->flow.protocol;
    f->top_dst_port_share = dst_ports.shares[WEIR_TOP_ONE];
    f->dst_ports_share = dst_ports.shares[WEIR_TOP_FOUR];
    f->new_port_share = weir_share_of(dst_ports.distinct, sample->count);
    f->low_ports_share = weir_packet_sample_ports_below(sample, WEIR_FIRST_USER_PORT);
    if (c->kind == WEIR_FLOOD)
        weir_measure_flood_sample(x, c, f);
    else
        weir_measure_scan_sample(x, c, f);
}

struct weir_verdict weir_measure_and_judge(const struct weir_detect_context *x,
                                           const struct weir_candidate *c, struct weir_features *f) {
    measure_counters(x, c, f);
    struct weir_verdict v = weir_judge(f, NULL);
    if (v.outcome != WEIR_NEEDS_SAMPLE)
        return v;
    measure_sample(x, c, f);
    return weir_judge(f, NULL);
}

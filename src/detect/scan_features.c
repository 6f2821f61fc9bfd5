#include "detect/scan_features.h"

#include <math.h>

#include "detect/exclusions.h"
#include "detect/scan_candidates.h"

static void measure_range(const struct weir_packet_sample *sample, struct weir_features *f) {
    struct weir_prefix range = weir_packet_sample_target(sample, WEIR_THRESHOLD(range_narrowing_share));
    f->range_bits = weir_prefix_host_bits(range);
    f->range_share = weir_packet_sample_sent_to(sample, range);
    f->range_coverage = f->hosts * f->range_share / exp2(f->range_bits);
}

static double stranger_share(const struct weir_detect_context *x, const struct weir_packet_sample *sample) {
    unsigned strangers = 0;
    for (const struct weir_sampled_packet *p = sample->items; p < sample->items + sample->count; p++)
        strangers += p->tcp_flags & WEIR_TCP_SYN && !weir_context_have_talked(x, &p->flow);
    return weir_share_of(strangers, sample->count);
}

void weir_measure_scan_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                              struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    const struct weir_packet_sample *sample = &s->sample;
    struct weir_commonest flags = weir_packet_sample_commonest(sample, WEIR_BY_FLAGS);
    const struct weir_baseline *all = weir_scans_baseline(x, c->key.subject.addr);
    const struct weir_baseline *port =
        c->key.scope == WEIR_ONE_PORT ? weir_baselines_find(&x->baselines[WEIR_SCAN], c->baseline_key, x->age)
                                      : NULL;
    f->visibility = f->is_sampled ? WEIR_ONE_WAY_ONLY : weir_context_visibility(x, all);
    f->is_asymmetric = weir_context_is_asymmetric(x);
    /* A flood on an excluded host is never found, and must not come back as its sources' repeated attempts.
     */
    f->target_is_flooded = weir_context_is_flooded(x, sample->items[0].flow.dst) ||
                           weir_flood_exclusion(&x->options, &sample->items[0].flow) != WEIR_NOT_EXEMPT;
    f->hosts = (double)weir_stats_distinct(s, WEIR_DISTINCT_HOSTS).value;
    f->targets = (double)weir_stats_distinct(s, WEIR_DISTINCT_TARGETS).value;
    f->protocols = weir_packet_sample_commonest(sample, WEIR_BY_PROTOCOL).distinct;
    f->attempt_rate = f->attempts / weir_stats_duration(s);
    f->packets_per_attempt = weir_share_of(s->samples, s->new_flows);
    f->syn_share = flags.examples[WEIR_TOP_ONE]->tcp_flags & WEIR_TCP_SYN ? flags.shares[WEIR_TOP_ONE] : 0;
    f->below_ephemeral_share =
        weir_packet_sample_ports_below(sample, (unsigned)WEIR_THRESHOLD(first_ephemeral_port));
    f->below_high_share = weir_packet_sample_ports_below(sample, (unsigned)WEIR_THRESHOLD(first_high_port));
    measure_range(sample, f);
    f->stranger_share = stranger_share(x, sample);
    if (all && port) {
        f->port_failures = port->unanswered;
        f->recent_port_failures = port->recent;
        f->all_failures = all->unanswered;
        f->recent_all_failures = all->recent;
    }
    f->link_history = x->history;
    f->link_rate = x->recent_established / WEIR_THRESHOLD(link_recent_span);
    f->usual_link_rate = x->established / weir_baseline_seconds(x->history);
}

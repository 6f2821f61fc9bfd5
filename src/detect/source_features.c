#include "detect/source_features.h"

#include <math.h>

/*
 * Where few of the samples share a source, the samples have missed most sources. Among `samples` draws from
 * N, about samples^2 / 2N repeat one. Two more repeats than were seen keep the estimate low.
 */
static double population_of(double sources, double samples) {
    const double margin = 2;
    return fmax(sources, sources * samples / (2 * (fmax(samples - sources, 0) + margin)));
}

/* The share within the excess, given that of all the traffic and that of its usual part. */
static double share_of_excess(const struct weir_features *f, double share, double usual_share) {
    double excess = weir_excess_share(f);
    return fmin(fmax((share - (1 - excess) * usual_share) / excess, 0), 1);
}

static void measure_spread(const struct weir_candidate *c, struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    struct weir_commonest sources = weir_packet_sample_commonest(sample, WEIR_BY_SOURCE),
                          networks = weir_packet_sample_commonest(sample, WEIR_BY_SOURCE_NETWORK);
    double excess = weir_excess_share(f);
    /* In a small excess, the usual traffic's own heavy sources would count too. */
    bool is_dominant = f->load_rate > WEIR_THRESHOLD(flood_times_usual) * f->usual_load_rate;
    f->heavy_share = fmin(sources.shares[is_dominant ? WEIR_TOP_FOUR : WEIR_TOP_ONE] / excess, 1);
    f->top_networks_share = fmin(networks.shares[WEIR_TOP_FOUR] / (is_dominant ? excess : 1), 1);
    f->sources_per_subnet =
        weir_share_of(sources.distinct, weir_packet_sample_commonest(sample, WEIR_BY_SOURCE_SUBNET).distinct);
    f->network_spread = weir_share_of(networks.distinct, sample->count);
}

/* Networks that have never sent are taken to be answerable as often as those that have. */
static void measure_familiarity(const struct weir_detect_context *x, const struct weir_candidate *c,
                                const struct weir_profile *p, struct weir_features *f) {
    const struct weir_peer_counts *link = &x->peers.counts[weir_addr_is_v4(c->key.subject.addr)];
    const struct weir_packet_sample *sample = &c->stats.sample;
    double least = WEIR_THRESHOLD(peer_checks), familiar = 0, regular = 0, answerable = 0;
    double usually_answerable = link->familiar >= least
                                    ? link->answerable / link->familiar
                                    : f->visibility == WEIR_BOTH_WAYS && !weir_context_is_asymmetric(x);
    const struct weir_flow *flows[WEIR_PACKET_SAMPLE_SIZE];
    unsigned answers[WEIR_PACKET_SAMPLE_SIZE];
    for (unsigned i = 0; i < sample->count; i++)
        flows[i] = &sample->items[i].flow;
    weir_peer_memory_ask(&x->peers, flows, sample->count, answers);
    for (unsigned i = 0; i < sample->count; i++) {
        unsigned known = answers[i];
        familiar += (known & WEIR_PEER_FAMILIAR) != 0;
        regular += (known & WEIR_PEER_REGULAR) != 0;
        answerable += known & WEIR_PEER_ANSWERABLE ? 1 : known & WEIR_PEER_FAMILIAR ? 0 : usually_answerable;
    }
    if (p && p->usual[WEIR_CHECKED] >= least) {
        f->usual_familiar_share = p->usual[WEIR_CHECKED_FAMILIAR] / p->usual[WEIR_CHECKED];
        f->usual_regular_share = p->usual[WEIR_CHECKED_REGULAR] / p->usual[WEIR_CHECKED];
    } else if (link->checked >= least) {
        f->usual_familiar_share = link->familiar / link->checked;
    }
    f->familiar_share = share_of_excess(f, familiar / sample->count, f->usual_familiar_share);
    f->regular_share = share_of_excess(f, regular / sample->count, f->usual_regular_share);
    f->answerable_share = answerable / sample->count;
    if (x->age - c->opened >= WEIR_THRESHOLD(peer_delay) && c->early_usual_familiar_share > 0) {
        f->familiar_share = c->early_familiar_share;
        f->usual_familiar_share = c->early_usual_familiar_share;
    }
}

/* A sample from another port than the last stands for a new connection, and for those that were missed. */
static void measure_returns(const struct weir_detect_context *x, const struct weir_candidate *c,
                            struct weir_features *f) {
    struct weir_returns returns = weir_followed_sources_returns(&c->followed, x->age);
    double connections_per_return = f->is_sampled && f->packets_per_open > 0
                                        ? fmax(weir_packets_per_sample(c) / f->packets_per_open, 1)
                                        : 1;
    double excess = f->open_rate > f->usual_open_rate ? 1 - f->usual_open_rate / f->open_rate : 1;
    if (c->followed.offered > 0)
        f->first_regular_share =
            share_of_excess(f, (double)c->followed.regular / c->followed.offered, f->usual_regular_share);
    f->arrivals_ended = !f->is_sampled &&
                        c->recent_opens / 2 - f->usual_open_rate <
                            WEIR_THRESHOLD(ended_opens_times_mean) * (f->open_rate - f->usual_open_rate) &&
                        f->latest_load >= WEIR_THRESHOLD(lasting_load_times_mean) * f->load_rate;
    f->returned_sources = returns.returned;
    f->returned_share = returns.followed ? fmin(returns.returned / (returns.followed * excess), 1) : 0;
    f->return_rate = returns.rate * connections_per_return;
}

void weir_measure_sources(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *profile, struct weir_features *f) {
    f->sources = (double)weir_stats_distinct(&c->stats, WEIR_DISTINCT_SOURCES).value;
    f->population = f->is_sampled || f->is_thinned ? population_of(f->sources, f->samples) : f->sources;
    f->rate_per_source = f->packet_rate / fmax(f->population, 1);
    f->new_source_share = fmin(f->sources / f->samples, 1);
    measure_spread(c, f);
    measure_familiarity(x, c, profile, f);
    if (f->vector->is_answered)
        measure_returns(x, c, f);
    else if (f->vector->is_udp &&
             weir_port_has_role(f->top_dst_port, WEIR_PORT_SINGLE_PACKET)) /* each packet is a request */
        f->return_rate = f->rate_per_source;
}

#include "detect/feature_extraction.h"

#include <math.h>

#include "detect/flood_candidates.h"
#include "detect/sampled_traffic.h"
#include "detect/scan_candidates.h"
#include "model/port_names.h"

/* Indexes into the cumulative shares of struct weir_commonest. */
enum {
    TOP_ONE = 0,
    TOP_THREE = 2,
    TOP_FOUR = 3,
};

double weir_share_of(uint64_t part, uint64_t whole) {
    return whole ? (double)part / (double)whole : INFINITY;
}

static bool shows_one_way(double established, double one_way) {
    return one_way >= WEIR_THRESHOLD(visibility_conversations) &&
           one_way / established >= WEIR_THRESHOLD(one_way_share);
}

/* `own` is the baseline with the subject's established conversations, or NULL. */
static enum weir_visibility visibility(const struct weir_detect_context *x, const struct weir_baseline *own) {
    if (shows_one_way(x->established, x->one_way) || (own && shows_one_way(own->established, own->one_way)))
        return WEIR_ONE_WAY_ONLY;
    return x->established - x->one_way >= WEIR_THRESHOLD(visibility_conversations) ? WEIR_BOTH_WAYS
                                                                                   : WEIR_VISIBILITY_UNKNOWN;
}

static bool have_talked(const struct weir_detect_context *x, const struct weir_flow *flow) {
    return weir_conntrack_table_find(
        &x->conntrack.table,
        weir_host_pair_key(weir_hash_addr(flow->src, x->seed), weir_hash_addr(flow->dst, x->seed)));
}

bool weir_flow_is_invited(const struct weir_detect_context *x, const struct weir_flow *flow) {
    return have_talked(x, flow) ||
           weir_conntrack_table_find(
               &x->conntrack.table,
               weir_multicast_query_key(weir_hash_addr(flow->dst, x->seed), flow->dst_port)) ||
           weir_scans_has_probed(x, flow->dst, flow->src);
}

/* ---- Floods ---- */

static void measure_flood_counters(const struct weir_detect_context *x, const struct weir_candidate *c,
                                   struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    const struct weir_open_incident *o = weir_incident_table_find(&x->incidents, WEIR_FLOOD, c->key.subject);
    double last_second = weir_volume_load(s->latest.volume);
    bool last_second_tells = last_second >= WEIR_THRESHOLD(flood_total) * f->strictness &&
                             (!f->is_sampled || (double)s->latest.samples >= WEIR_THRESHOLD(flood_samples));
    f->total_load = weir_volume_load(s->volume);
    f->load_rate = fmax(f->total_load / weir_stats_duration(s), last_second_tells ? last_second : 0);
    f->packet_rate = f->load_rate * (double)s->volume.packets / f->total_load;
    f->usual_load_rate = c->usual_load_rate;
    f->samples = (double)(s->samples - s->thinned);
    f->limit_share = f->vector == &weir_limit_vector ? weir_limit_share(&x->options, s->latest.volume) : 0;
    f->is_thinned = s->thinned > 0;
    f->is_during_flood = o && o->vectors[0]->rule->pattern != WEIR_OVER_LIMIT;
}

/* Narrows a prefix down to where its traffic goes. */
static void measure_subject(const struct weir_candidate *c, struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    f->is_prefix = c->key.level > 0;
    if (!f->is_prefix)
        return;
    unsigned next_level = weir_level_len(c->key.subject.addr, c->key.level - 1);
    f->subject = weir_packet_sample_target(sample, WEIR_THRESHOLD(subject_share));
    f->wider_by = (double)next_level - f->subject.len;
    f->top_hosts_share = weir_packet_sample_commonest(sample, WEIR_BY_DESTINATION).shares[TOP_THREE];
    f->top_blocks_share = weir_packet_sample_blocks(sample, next_level).shares[TOP_THREE];
}

static bool amon_flagged(const struct weir_amon_signals *signals, struct weir_prefix subject) {
    for (size_t i = 0; i < signals->flag_count; i++)
        if (signals->flags[i].is_dst && weir_prefix_contains(subject, signals->flags[i].host))
            return true;
    return false;
}

/* How the traffic relates to what the subject does itself. */
static void measure_relations(const struct weir_detect_context *x, const struct weir_candidate *c,
                              struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    if (f->is_sampled) {
        struct weir_own_traffic own = weir_sampled_own_traffic(x, &c->key);
        f->visibility = WEIR_ONE_WAY_ONLY;
        f->own_rate = own.recent;
        f->usual_own_rate = own.usual;
        f->own_peak_rate = fmax(own.recent, own.usual);
        f->own_growth = own.recent - own.usual;
    } else {
        uint64_t key =
            weir_flood_baseline_key(x, c->key.subject.addr, c->key.level, WEIR_CODE_ESTABLISHED, 0);
        f->visibility = visibility(x, weir_baselines_find(&x->baselines[WEIR_FLOOD], key, x->age));
    }
    if (f->vector->is_reply)
        f->probe_rate = weir_scans_probe_rate(x, c->key.subject.addr);
    unsigned invited = 0;
    for (unsigned i = 0; weir_vector_may_be_invited(f->vector) && i < sample->count; i++)
        invited += weir_flow_is_invited(x, &sample->items[i].flow);
    f->invited_share = weir_share_of(invited, sample->count);
}

static void measure_flood_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                                 struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    struct weir_commonest src_ports = weir_packet_sample_commonest(&s->sample, WEIR_BY_SRC_PORT);
    uint64_t sources = weir_stats_distinct(s, WEIR_DISTINCT_SOURCES).value;
    measure_subject(c, f);
    measure_relations(x, c, f);
    f->is_from_service = f->vector->detail == WEIR_DETAIL_SERVICE_PORT && c->key.detail;
    f->amon_flagged = amon_flagged(x->signals, f->subject);
    f->top_src_port = src_ports.examples[TOP_ONE]->flow.src_port;
    f->top_src_port_share = src_ports.shares[TOP_ONE];
    f->src_ports_share = src_ports.shares[TOP_FOUR];
    f->mean_size = weir_stats_mean_size(s);
    f->sources = (double)sources;
    f->link_share = fmin(weir_share_of(s->latest.volume.packets, WEIR_MAX(x->link_packets, 1)), 1);
    f->new_share = weir_share_of(s->new_flows, s->volume.packets);
    f->new_source_share = weir_share_of(sources, s->samples);
    f->new_target_share =
        weir_share_of(weir_stats_distinct(s, WEIR_DISTINCT_TARGETS).value, s->samples - s->thinned);
    f->new_rate = fmax((double)s->new_flows / weir_stats_duration(s), (double)s->latest.new_flows);
    f->failed = (double)s->records - (double)s->late;
    f->failed_share = f->failed / (double)s->records;
    f->established = (double)s->established;
    f->usual_established_rate = c->usual_established_rate;
}

/* ---- Scans ---- */

static void measure_range(const struct weir_packet_sample *sample, struct weir_features *f) {
    struct weir_prefix range = weir_packet_sample_target(sample, WEIR_THRESHOLD(range_narrowing_share));
    f->range_bits = weir_prefix_host_bits(range);
    f->range_share = weir_packet_sample_sent_to(sample, range);
    f->range_coverage = f->hosts * f->range_share / exp2(f->range_bits);
}

static double stranger_share(const struct weir_detect_context *x, const struct weir_packet_sample *sample) {
    unsigned strangers = 0;
    for (const struct weir_sampled_packet *p = sample->items; p < sample->items + sample->count; p++)
        strangers += p->tcp_flags & WEIR_TCP_SYN && !have_talked(x, &p->flow);
    return weir_share_of(strangers, sample->count);
}

static void measure_scan_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                                struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    const struct weir_packet_sample *sample = &s->sample;
    struct weir_commonest flags = weir_packet_sample_commonest(sample, WEIR_BY_FLAGS);
    const struct weir_baseline *all = weir_scans_baseline(x, c->key.subject.addr);
    const struct weir_baseline *port =
        c->key.scope == WEIR_ONE_PORT ? weir_baselines_find(&x->baselines[WEIR_SCAN], c->baseline_key, x->age)
                                      : NULL;
    f->visibility = f->is_sampled ? WEIR_ONE_WAY_ONLY : visibility(x, all);
    f->target_is_flooded = weir_context_flood_on(x, sample->items[0].flow.dst) != NULL;
    f->hosts = (double)weir_stats_distinct(s, WEIR_DISTINCT_HOSTS).value;
    f->targets = (double)weir_stats_distinct(s, WEIR_DISTINCT_TARGETS).value;
    f->protocols = weir_packet_sample_commonest(sample, WEIR_BY_PROTOCOL).distinct;
    f->attempt_rate = f->attempts / weir_stats_duration(s);
    f->syn_share = flags.examples[TOP_ONE]->tcp_flags & WEIR_TCP_SYN ? flags.shares[TOP_ONE] : 0;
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

/* ---- Both ---- */

static void measure_counters(const struct weir_detect_context *x, const struct weir_candidate *c,
                             struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    *f = (struct weir_features){
        .kind = c->kind,
        .measured = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS),
        .vector = c->key.vector,
        .scope = c->key.scope,
        .subject = c->key.subject,
        .strictness = x->options.strictness,
        .history = c->history,
        .unconfirmed_share = fmin(weir_share_of(s->latest.unconfirmed_packets, s->volume.packets), 1),
        .unconfirmed_link_share = fmin(weir_share_of(s->latest.unconfirmed_packets, x->link_packets), 1),
        .is_sampled = weir_stats_are_sampled(s),
    };
    if (c->kind == WEIR_FLOOD) {
        measure_flood_counters(x, c, f);
    } else {
        f->attempts = (double)s->new_flows;
        f->failed_share = weir_stats_failed_share(s);
    }
}

static void measure_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                           struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    struct weir_commonest dst_ports = weir_packet_sample_commonest(sample, WEIR_BY_DST_PORT);
    f->measured |= WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE);
    f->top_size_share = weir_packet_sample_commonest(sample, WEIR_BY_SIZE).shares[TOP_ONE];
    f->top_dst_port = dst_ports.examples[TOP_ONE]->flow.dst_port;
    f->top_protocol = dst_ports.examples[TOP_ONE]->flow.protocol;
    f->top_dst_port_share = dst_ports.shares[TOP_ONE];
    f->dst_ports_share = dst_ports.shares[TOP_FOUR];
    f->new_port_share = weir_share_of(dst_ports.distinct, sample->count);
    f->low_ports_share = weir_packet_sample_ports_below(sample, WEIR_FIRST_USER_PORT);
    if (c->kind == WEIR_FLOOD)
        measure_flood_sample(x, c, f);
    else
        measure_scan_sample(x, c, f);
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

#include "detect/flood_features.h"

#include <math.h>
#include <string.h>

#include "detect/flood_candidates.h"
#include "detect/profile_features.h"
#include "detect/scan_candidates.h"
#include "detect/source_features.h"

bool weir_flow_is_invited(const struct weir_detect_context *x, const struct weir_flow *flow) {
    return weir_context_have_talked(x, flow) ||
           weir_conntrack_table_find(
               &x->conntrack.table,
               weir_multicast_query_key(weir_hash_addr(flow->dst, x->seed), flow->dst_port)) ||
           weir_scans_has_probed(x, flow->dst, flow->src);
}

static void measure_rates(const struct weir_detect_context *x, const struct weir_candidate *c,
                          struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    double last_second = weir_volume_load(s->latest.volume), seconds = weir_stats_duration(s);
    bool last_second_tells = last_second >= WEIR_THRESHOLD(flood_total) * f->strictness &&
                             (!f->is_sampled || (double)s->latest.samples >= WEIR_THRESHOLD(flood_samples));
    f->total_load = weir_volume_load(s->volume);
    f->load_rate = fmax(f->total_load / seconds, last_second_tells ? last_second : 0);
    f->packet_rate = f->load_rate * (double)s->volume.packets / f->total_load;
    f->usual_load_rate = c->usual_load_rate;
    f->latest_load = last_second;
    f->duration = fmax(seconds, x->age - c->opened);
    f->samples = (double)(s->samples - s->thinned);

    double excess = weir_excess_share(f);
    f->excess_samples = f->samples * excess;
    f->deviations = f->excess_samples / sqrt(fmax(f->samples - f->excess_samples, 1));
    /* A first second is incomplete, so the usual part is taken off as a share. */
    f->link_share = excess * fmin(weir_share_of(s->latest.volume.packets, WEIR_MAX(x->link_packets, 1)), 1);
    f->usual_link_packet_rate = c->usual_link_rate;
}

/* The subject's profile, or NULL. A candidate without a past is all excess, and so is its profile, in `copy`.
 */
static const struct weir_profile *profile_of(const struct weir_detect_context *x,
                                             const struct weir_candidate *c, struct weir_profile *copy) {
    const struct weir_profile *p = weir_candidate_profile(x, c);
    if (!p || c->history >= WEIR_THRESHOLD(least_past) || c->usual_load_rate > 0)
        return p;
    *copy = *p;
    memset(copy->usual, 0, sizeof copy->usual);
    return copy;
}

void weir_measure_flood_counters(const struct weir_detect_context *x, const struct weir_candidate *c,
                                 struct weir_features *f) {
    const struct weir_open_incident *o = weir_incident_table_find(&x->incidents, WEIR_FLOOD, c->key.subject);
    struct weir_profile copy;
    const struct weir_profile *p = profile_of(x, c, &copy);
    measure_rates(x, c, f);
    if (p)
        weir_measure_opens(x, c, p, f);
    if (f->vector == &weir_limit_vector) {
        struct weir_limits limits = weir_limits_of(&x->options, c->key.subject.addr);
        f->limit_pps = limits.pps;
        f->limit_bps = limits.bps;
        f->limit_share = weir_limit_share(limits, c->stats.latest.volume);
    }
    f->input_ends = x->input_ends;
    f->is_thinned = c->stats.thinned > 0;
    f->is_during_flood = o && weir_open_incident_is_sure_flood(o);
}

/* Narrows a prefix down to where its traffic goes. */
static void measure_subject(const struct weir_candidate *c, struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    f->is_prefix = c->key.level > 0;
    if (!f->is_prefix)
        return;
    unsigned next_level = weir_level_len(c->key.subject.addr, c->key.level - 1);
    f->subject = weir_packet_sample_target(sample, WEIR_THRESHOLD(subject_share));
    f->is_wide_prefix = f->subject.len < weir_level_len(f->subject.addr, 1);
    f->wider_by = (double)next_level - f->subject.len;
    struct weir_commonest hosts = weir_packet_sample_commonest(sample, WEIR_BY_DESTINATION);
    f->top_host_share = fmin(hosts.shares[WEIR_TOP_ONE] / weir_excess_share(f), 1);
    f->top_hosts_share = fmin(hosts.shares[WEIR_TOP_THREE] / weir_excess_share(f), 1);
    f->top_blocks_share =
        fmin(weir_packet_sample_blocks(sample, next_level).shares[WEIR_TOP_THREE] / weir_excess_share(f), 1);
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
    const struct weir_candidate_stats *s = &c->stats;
    const struct weir_packet_sample *sample = &s->sample;
    uint64_t key = weir_flood_baseline_key(x, c->key.subject.addr, c->key.level, WEIR_CODE_ESTABLISHED, 0);
    f->visibility =
        f->is_sampled
            ? WEIR_ONE_WAY_ONLY
            : weir_context_visibility(x, weir_baselines_find(&x->baselines[WEIR_FLOOD], key, x->age));
    if (f->vector->is_reply)
        f->probe_rate = weir_scans_probe_rate(x, c->key.subject.addr) * weir_packets_per_sample(c);
    unsigned invited = 0;
    for (unsigned i = 0; weir_vector_may_be_invited(f->vector) && i < sample->count; i++)
        invited += weir_flow_is_invited(x, &sample->items[i].flow);
    f->invited_share = weir_share_of(invited, sample->count);
    f->failed = (double)s->records - (double)s->late;
    f->failed_share = f->failed / (double)s->records;
    f->established = (double)s->established;
    f->established_rate = f->established / weir_stats_duration(s);
    f->attempt_rate = f->established_rate +
                      fmax((double)s->new_flows / weir_stats_duration(s), (double)s->latest.new_flows);
    f->usual_established_rate = c->usual_established_rate;
}

static void measure_sizes(const struct weir_candidate *c, struct weir_features *f) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    f->mean_size = weir_stats_mean_size(&c->stats);
    f->full_size_share = weir_packet_sample_sizes_from(sample, WEIR_THRESHOLD(full_size));
    f->middle_size_share =
        weir_packet_sample_sizes_from(sample, WEIR_THRESHOLD(middle_size)) - f->full_size_share;
}

static void measure_source_ports(const struct weir_candidate *c, struct weir_features *f) {
    struct weir_commonest ports = weir_packet_sample_commonest(&c->stats.sample, WEIR_BY_SRC_PORT);
    f->top_src_port = ports.examples[WEIR_TOP_ONE]->flow.src_port;
    f->top_src_port_share = ports.shares[WEIR_TOP_ONE];
    f->src_ports_share = ports.shares[WEIR_TOP_FOUR];
    f->is_from_service = f->vector->detail == WEIR_DETAIL_SERVICE_PORT && c->key.detail;
    f->is_to_client = c->group == WEIR_TCP_CLIENT || c->group == WEIR_UDP_CLIENT;
}

void weir_measure_flood_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                               struct weir_features *f) {
    const struct weir_candidate_stats *s = &c->stats;
    struct weir_profile copy;
    const struct weir_profile *profile = profile_of(x, c, &copy);
    struct weir_commonest sources = weir_packet_sample_commonest(&s->sample, WEIR_BY_SOURCE);
    double excess = weir_excess_share(f);
    measure_subject(c, f);
    measure_relations(x, c, f);
    measure_sizes(c, f);
    measure_source_ports(c, f);
    f->amon_flagged = amon_flagged(x->signals, f->subject);
    f->is_from_scanner = sources.shares[WEIR_TOP_ONE] >= WEIR_THRESHOLD(scanner_share) &&
                         weir_incident_table_find(&x->incidents, WEIR_SCAN,
                                                  weir_prefix_host(sources.examples[WEIR_TOP_ONE]->flow.src));
    f->daily_load_rate = weir_daily_rates_at(&x->daily_rates, c->baseline_key, x->now);
    /* With few samples `load_rate` is a mean, which falls short of traffic that still grows. */
    double reached = fmax(f->load_rate, (f->latest_load + c->previous_load) / 2);
    f->jump_share = fmin(c->largest_jump / (reached * excess), 1);
    f->new_share = fmin(weir_share_of(s->new_flows, s->volume.packets) / excess, 1);
    f->new_target_share =
        weir_share_of(weir_stats_distinct(s, WEIR_DISTINCT_TARGETS).value, s->samples - s->thinned);
    weir_measure_profile(x, c, profile, f);
    weir_measure_sources(x, c, profile, f);
    weir_measure_answers(x, c, profile, f);
}

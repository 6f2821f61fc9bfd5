#include "detect/evidence.h"

#include <math.h>
#include <stdio.h>

#include "base/units.h"

enum {
    MOST_SIGNS = 3 /* in one incident's evidence */
};

#define SET_TEXT(evidence, ...)                                                                              \
    snprintf((evidence)->text, sizeof((struct weir_evidence *)NULL)->text, __VA_ARGS__)

/* Two digits are all that these estimates are good for. */
static struct weir_shown roughly(double n) {
    double unit = pow(10, fmax(floor(log10(fmax(n, 1))) - 1, 0));
    return weir_show_count((uint64_t)(round(n / unit) * unit));
}

static double percent(double share) {
    return 100 * share;
}

/* The limits are those that applied when it was found. */
static void add_limit(struct weir_incident *incident, const struct weir_features *f) {
    double pps = (double)incident->peak.packets, bps = (double)incident->peak.bytes * 8;
    if (f->limit_pps > 0 && pps >= f->limit_pps)
        SET_TEXT(weir_incident_add_evidence(incident, "limit", pps, f->limit_pps, "packets/s"),
                 "It received %s, and your limit is %s.", weir_show_rate(pps, "packets").text,
                 weir_show_rate(f->limit_pps, "packets").text);
    else
        SET_TEXT(weir_incident_add_evidence(incident, "limit", bps, f->limit_bps, "bit/s"),
                 "It received %s, and your limit is %s.", weir_show_scaled(bps, "bit/s").text,
                 weir_show_scaled(f->limit_bps, "bit/s").text);
}

static void add_sensitivity(struct weir_incident *incident, const struct weir_candidate *c, double general) {
    double own = c->features.strictness;
    if (own != general)
        SET_TEXT(weir_incident_add_evidence(incident, "sensitivity", own, general, "times"),
                 "It was judged with the sensitivity %s; --sensitivity is %s.", weir_sensitivity_name(own),
                 weir_sensitivity_name(general));
}

/* Load is given as packets of the flood's own size. */
static void add_rate(struct weir_incident *incident, const struct weir_candidate *c) {
    double packets_per_load = (double)c->stats.volume.packets / weir_volume_load(c->stats.volume);
    double peak = (double)weir_stats_peak(&c->stats).packets, usual = c->usual_load_rate * packets_per_load,
           floor = ceil(c->floor * packets_per_load);
    const double least_shown = 0.01; /* packets a second */
    char what[96];
    snprintf(what, sizeof what, "%s%s", c->key.vector->packets,
             weir_stats_are_sampled(&c->stats) ? ", going by samples" : "");
    if (c->history < WEIR_THRESHOLD(least_past))
        SET_TEXT(weir_incident_add_evidence(incident, "stray_rate", peak, floor, "packets/s"),
                 "%s: up to %s. With no past to compare with, the threshold is %s.", what,
                 weir_show_rate(peak, "packets").text, weir_show_rate(floor, "packets").text);
    else
        SET_TEXT(weir_incident_add_evidence(incident, "own_past", peak, usual, "packets/s"),
                 "%s: up to %s, where %s is usual.", what, weir_show_rate(peak, "packets").text,
                 usual < least_shown ? "none" : weir_show_rate(usual, "packets").text);
}

static void add_sources(struct weir_incident *incident, const struct weir_candidate *c) {
    double sources = (double)weir_stats_distinct(&c->stats, WEIR_DISTINCT_SOURCES).value;
    struct weir_commonest ports = weir_packet_sample_commonest(&c->stats.sample, WEIR_BY_SRC_PORT);
    if (c->rule->pattern == WEIR_REFLECTION && c->key.vector->is_udp)
        SET_TEXT(
            weir_incident_add_evidence(incident, "source_port", percent(ports.shares[0]),
                                       percent(WEIR_THRESHOLD(main_port_share)), "%"),
            "%.0f%% of them come from port %u, with %.0f bytes on average: replies to requests forged in the "
            "victim's name.",
            percent(ports.shares[0]), ports.examples[0]->flow.src_port, weir_stats_mean_size(&c->stats));
    if (c->rule->pattern == WEIR_FEW_SOURCES)
        SET_TEXT(weir_incident_add_evidence(incident, "link_share", percent(c->features.link_share),
                                            percent(WEIR_THRESHOLD(notable_link_share)), "%"),
                 "They made up %.0f%% of all packets when the flood was found.",
                 percent(c->features.link_share));
    else if (c->rule->pattern != WEIR_FLOOD_FRAGMENTS && sources >= WEIR_THRESHOLD(several_sources))
        SET_TEXT(weir_incident_add_evidence(incident, "many_sources", sources,
                                            WEIR_THRESHOLD(several_sources), "sources"),
                 "%s about %s sources; %.0f or more count as a distributed flood.",
                 weir_stats_are_sampled(&c->stats) ? "Their samples alone show" : "They come from",
                 roughly(sources).text, WEIR_THRESHOLD(several_sources));
}

static void add_spread(struct weir_incident *incident, const struct weir_candidate *c) {
    double hosts = (double)weir_stats_distinct(&c->stats, WEIR_DISTINCT_HOSTS).value;
    double addresses = exp2(weir_prefix_host_bits(incident->subject));
    if (addresses > 1 && hosts > WEIR_THRESHOLD(whole_prefix_share) * addresses)
        SET_TEXT(weir_incident_add_evidence(incident, "spread", fmin(hosts, addresses), 1, "addresses"),
                 "They are spread over the whole prefix.");
    else if (addresses > 1)
        SET_TEXT(weir_incident_add_evidence(incident, "spread", hosts, 1, "addresses"),
                 "They are spread over about %s addresses.", roughly(hosts).text);
}

/* That of the sign's own measure, or else the last that it made. Without any, the measure against 0. */
static struct weir_comparison decisive_comparison(const struct weir_sign *sign,
                                                  const struct weir_candidate *c) {
    struct weir_trace trace;
    struct weir_comparison x = {.feature = sign->measure,
                                .observed = weir_feature_value(weir_feature_at(sign->measure), &c->features)};
    trace.pending.comparison_count = 0;
    sign->is_present(&(struct weir_check){.f = &c->features, .rule = c->rule, .trace = &trace});
    for (unsigned i = 0; i < trace.pending.comparison_count; i++) {
        x = trace.pending.comparisons[i];
        if (x.feature == sign->measure)
            break;
    }
    return x;
}

/* The signs of sources and behaviour, with the figures that they had when the flood was found. */
static void add_signs(struct weir_incident *incident, const struct weir_candidate *c) {
    struct weir_rule_set set = weir_rule_set_of(c->kind);
    for (unsigned i = 0, added = 0; i < set.sign_count && added < MOST_SIGNS; i++) {
        const struct weir_sign *sign = &set.signs[i];
        if (!(c->signs & 1U << i) || sign->evidence == WEIR_EVIDENCE_OF_SURGE || sign->is_weak)
            continue;
        struct weir_comparison x = decisive_comparison(sign, c);
        enum weir_unit unit = weir_feature_at(x.feature)->unit;
        double scale = unit == WEIR_UNIT_SHARE ? percent(1) : 1;
        SET_TEXT(weir_incident_add_evidence(incident, sign->name,
                                            isfinite(x.observed) ? x.observed * scale : 0, x.limit * scale,
                                            unit == WEIR_UNIT_SHARE ? "%" : weir_unit_name(unit)),
                 "%s", sign->text);
        added++;
    }
}

static void add_doubt(struct weir_incident *incident, const struct weir_candidate *c) {
    if (incident->confidence == WEIR_LOW_CONFIDENCE && c->doubt)
        SET_TEXT(weir_incident_add_evidence(incident, "confidence", 0, 0, ""), "The confidence is low. %s",
                 c->doubt->text);
}

static void add_scan(struct weir_incident *incident, const struct weir_candidate *c) {
    const struct weir_candidate_stats *s = &c->stats;
    double hosts = (double)weir_stats_distinct(s, WEIR_DISTINCT_HOSTS).value,
           targets = (double)weir_stats_distinct(s, WEIR_DISTINCT_TARGETS).value;
    double most = WEIR_THRESHOLD(range_narrowing_share), failed = percent(weir_stats_failed_share(s));
    struct weir_prefix range = weir_packet_sample_target(&s->sample, most);
    char where[WEIR_ADDR_TEXT + 16] = "", text[WEIR_ADDR_TEXT];
    if (weir_prefix_host_bits(range) <= WEIR_THRESHOLD(range_most_bits) &&
        weir_packet_sample_sent_to(&s->sample, range) >= most)
        snprintf(where, sizeof where, " %s %s", weir_prefix_host_bits(range) ? "in" : "on",
                 weir_prefix_format_short(range, text));
    bool counts_hosts = c->rule->pattern & (WEIR_RANGE_SCAN | WEIR_SCATTERED_SCAN);
    const char *things = counts_hosts                             ? "hosts"
                         : c->rule->pattern == WEIR_PROTOCOL_SCAN ? "protocols"
                                                                  : "ports";
    double count = counts_hosts ? hosts : targets;
    if (c->rule->pattern == WEIR_REPEATED_PROBES)
        SET_TEXT(
            weir_incident_add_evidence(incident, "many_attempts", (double)s->new_flows, c->floor, "attempts"),
            "It made about %s attempts on the same %s%s; the threshold is %s.",
            roughly((double)s->new_flows).text, targets > 1 ? "few ports" : "port", where,
            roughly(c->floor).text);
    else
        SET_TEXT(weir_incident_add_evidence(incident, "many_targets", count, c->floor, things),
                 "It tried about %s %s%s without success; the threshold is %.0f.", roughly(count).text,
                 things, where, ceil(c->floor));
    SET_TEXT(weir_incident_add_evidence(incident, "failures", failed,
                                        percent(WEIR_THRESHOLD(scan_failed_share)), "%"),
             "%.0f%% of its attempts led to no conversation; an ordinary host stays well under %.0f%%.",
             floor(failed), percent(WEIR_THRESHOLD(scan_failed_share)));
}

static void add_amon_flag(struct weir_incident *incident, const struct weir_amon_flag *flag) {
    static const char *const names[WEIR_AMON_TESTS] = {[WEIR_FRECHET] = "Fréchet",
                                                       [WEIR_RELATIVE_VOLUME] = "relative-volume",
                                                       [WEIR_CONNECTIVITY] = "connectivity"};
    SET_TEXT(weir_incident_add_evidence(incident, weir_amon_test_name(flag->test), flag->observed,
                                        flag->threshold, flag->unit),
             "AMON's %s detector flagged bin %s:%u, with %s %s against a threshold of %s.", names[flag->test],
             flag->is_dst ? "dst" : "src", flag->bin, weir_show_count((uint64_t)flag->observed).text,
             flag->unit, weir_show_count((uint64_t)flag->threshold).text);
}

void weir_write_evidence(struct weir_open_incident *o, const struct weir_detect_options *options) {
    struct weir_incident *incident = &o->incident;
    const struct weir_candidate *main = o->vectors[0];
    incident->evidence_count = 0;
    if (main->kind == WEIR_SCAN) {
        add_scan(incident, main);
        add_doubt(incident, main);
        add_sensitivity(incident, main, options->strictness);
    } else if (main->rule->pattern == WEIR_OVER_LIMIT) {
        add_limit(incident, &main->features);
    } else {
        add_rate(incident, main);
        add_sources(incident, main);
        add_spread(incident, main);
        add_doubt(incident, main);
        add_sensitivity(incident, main, options->strictness);
        add_signs(incident, main);
        for (unsigned i = 1; i < o->vector_count && incident->evidence_count < WEIR_EVIDENCE; i++)
            add_rate(incident, o->vectors[i]);
    }
    for (unsigned test = 0; test < WEIR_AMON_TESTS && incident->evidence_count < WEIR_EVIDENCE; test++)
        if (o->flags[test].periods)
            add_amon_flag(incident, &o->flags[test]);
}

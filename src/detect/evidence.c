/* Says in plain words which tests an incident failed, with what was observed and what was expected. */
#include <math.h>
#include <stdio.h>

#include "base/units.h"
#include "detect/describe.h"
#include "detect/floods.h"
#include "detect/scans.h"

#define SAY(evidence, ...) snprintf((evidence)->text, sizeof((struct weir_evidence *)NULL)->text, __VA_ARGS__)

/* Two digits are all that these estimates are good for. */
static struct weir_shown roughly(double n) {
    double unit = pow(10, fmax(floor(log10(fmax(n, 1))) - 1, 0));
    return weir_show_count((uint64_t)(round(n / unit) * unit));
}

static const char *stray_words(enum weir_vector vector) {
    static const char *const words[] = {
        [WEIR_SYN] = "SYNs that led to no connection",
        [WEIR_SYN_ACK] = "SYN-ACKs that no SYN asked for",
        [WEIR_RESET] = "Resets outside any connection",
        [WEIR_SEGMENT] = "TCP packets outside any connection",
        [WEIR_DATAGRAM] = "UDP packets that were neither asked for nor answered",
        [WEIR_FRAGMENT] = "Fragments from strangers",
        [WEIR_PING] = "Pings",
        [WEIR_PING_REPLY] = "Ping replies that no ping asked for",
        [WEIR_ICMP_ERROR] = "ICMP errors from strangers",
        [WEIR_OTHER_PROTOCOL] = "Packets that were never answered",
    };
    return words[vector];
}

static void cite_limit(const struct weir_scene *s, struct weir_incident *incident) {
    struct weir_volume peak = incident->peak;
    double pps = (double)peak.packets, bps = (double)peak.bytes * 8;
    if (s->options.limit_pps > 0 && pps >= s->options.limit_pps)
        SAY(weir_incident_add_evidence(incident, "limit", pps, s->options.limit_pps, "packets/s"),
            "It received %s, and your limit is %s.", weir_show_rate(pps, "packets").text,
            weir_show_rate(s->options.limit_pps, "packets").text);
    else
        SAY(weir_incident_add_evidence(incident, "limit", bps, s->options.limit_bps, "bit/s"),
            "It received %s, and your limit is %s.", weir_show_scaled(bps, "bit/s").text,
            weir_show_scaled(s->options.limit_bps, "bit/s").text);
}

/* Load is given as packets of the flood's own size. */
static void cite_rate(struct weir_incident *incident, const struct weir_watch *w) {
    double packets_per_load = (double)w->tally.volume.packets / weir_volume_load(w->tally.volume);
    double peak = (double)w->tally.peak.packets, usual = w->usual * packets_per_load,
           floor = ceil(w->verdict.floor * packets_per_load);
    char what[96];
    snprintf(what, sizeof what, "%s%s", stray_words(w->topic.vector),
             weir_tally_is_sampled(&w->tally) ? ", going by samples" : "");
    if (w->cold)
        SAY(weir_incident_add_evidence(incident, "stray_rate", peak, floor, "packets/s"),
            "%s: up to %s. With no past to compare, %s is the least that counts.", what,
            weir_show_rate(peak, "packets").text, weir_show_rate(floor, "packets").text);
    else
        SAY(weir_incident_add_evidence(incident, "own_past", peak, usual, "packets/s"),
            "%s: up to %s, where %s is usual.", what, weir_show_rate(peak, "packets").text,
            usual < 0.01 ? "none" : weir_show_rate(usual, "packets").text);
}

static void cite_shape(struct weir_incident *incident, const struct weir_watch *w) {
    const struct weir_tally *t = &w->tally;
    double sources = (double)weir_tally_count(t, WEIR_SOURCES).value,
           hosts = (double)weir_tally_count(t, WEIR_HOSTS).value;
    struct weir_commonest ports = weir_packet_sample_commonest(&t->sample, WEIR_BY_SRC_PORT);
    if (w->verdict.reason == WEIR_REFLECTION && w->topic.vector == WEIR_DATAGRAM)
        SAY(weir_incident_add_evidence(incident, "source_port", 100 * ports.shares[0], 70, "%"),
            "%.0f%% of them come from port %u, with %.0f bytes on average: replies to requests forged in the "
            "victim's name.",
            100 * ports.shares[0], ports.examples[0]->flow.src_port, weir_tally_mean_size(t));
    if (w->verdict.reason == WEIR_FEW_SOURCES)
        SAY(weir_incident_add_evidence(incident, "link_share", 100 * w->verdict.link_share,
                                       100 * WEIR_STANDS_OUT, "%"),
            "They made up %.0f%% of all packets when the flood was found.", 100 * w->verdict.link_share);
    else if (w->verdict.reason != WEIR_COMPANION)
        SAY(weir_incident_add_evidence(incident, "many_sources", sources, 10, "sources"),
            "They come from about %s sources; ten make a crowd.", roughly(sources).text);
    double addresses = exp2(weir_prefix_host_bits(incident->subject));
    if (addresses > 1 && hosts > 0.9 * addresses)
        SAY(weir_incident_add_evidence(incident, "spread", fmin(hosts, addresses), 1, "addresses"),
            "They are spread over the whole prefix.");
    else if (addresses > 1)
        SAY(weir_incident_add_evidence(incident, "spread", hosts, 1, "addresses"),
            "They are spread over about %s addresses.", roughly(hosts).text);
}

static void cite_scan(struct weir_incident *incident, const struct weir_watch *w) {
    const struct weir_tally *t = &w->tally;
    uint64_t hosts = weir_tally_count(t, WEIR_HOSTS).value, targets = weir_tally_count(t, WEIR_TARGETS).value;
    struct weir_prefix range = weir_packet_sample_target(&t->sample, 0.9);
    char where[WEIR_ADDR_TEXT + 16] = "", text[WEIR_ADDR_TEXT];
    if (weir_prefix_host_bits(range) <= 16 && weir_packet_sample_sent_to(&t->sample, range) >= 0.9)
        snprintf(where, sizeof where, " %s %s", weir_prefix_host_bits(range) ? "in" : "on",
                 weir_prefix_format_short(range, text));
    bool across = w->verdict.reason == WEIR_DENSE || w->verdict.reason == WEIR_SCATTERED;
    const char *things = across ? "hosts" : w->verdict.reason == WEIR_PROTOCOLS ? "protocols" : "ports";
    uint64_t count = across ? hosts : targets;
    if (w->verdict.reason == WEIR_REPEATED)
        SAY(weir_incident_add_evidence(incident, "many_attempts", (double)t->fresh, w->verdict.floor,
                                       "attempts"),
            "It knocked about %s times at the same %s%s; %s make a scan.", roughly((double)t->fresh).text,
            targets > 1 ? "few ports" : "port", where, roughly(w->verdict.floor).text);
    else
        SAY(weir_incident_add_evidence(incident, "many_targets", (double)count, w->verdict.floor, things),
            "It tried about %s %s%s in vain; %.0f make a scan.", roughly((double)count).text, things, where,
            ceil(w->verdict.floor));
    SAY(weir_incident_add_evidence(incident, "failures", 100 * weir_scan_failing(t), 50, "%"),
        "%.0f%% of its attempts led to no conversation; an ordinary host stays well under 50%%.",
        floor(100 * weir_scan_failing(t)));
}

static void cite_flag(struct weir_incident *incident, const struct weir_amon_flag *flag) {
    static const char *const names[WEIR_AMON_TESTS] = {"Fréchet", "relative-volume", "connectivity"};
    SAY(weir_incident_add_evidence(incident, weir_amon_test_name(flag->test), flag->observed, flag->threshold,
                                   flag->unit),
        "AMON's %s detector flagged bin %s:%u, with %s %s against a threshold of %s.", names[flag->test],
        flag->is_dst ? "dst" : "src", flag->bin, weir_show_count((uint64_t)flag->observed).text, flag->unit,
        weir_show_count((uint64_t)flag->threshold).text);
}

void weir_case_explain(const struct weir_scene *s, struct weir_case *c) {
    struct weir_incident *incident = &c->incident;
    const struct weir_watch *main = c->strands[0];
    incident->evidence_count = 0;
    if (main->kind == WEIR_SCAN) {
        cite_scan(incident, main);
    } else if (main->verdict.reason == WEIR_OVER_LIMIT) {
        cite_limit(s, incident);
    } else {
        cite_rate(incident, main);
        cite_shape(incident, main);
        for (unsigned i = 1; i < c->strand_count; i++)
            cite_rate(incident, c->strands[i]);
    }
    for (unsigned test = 0; test < WEIR_AMON_TESTS && incident->evidence_count < WEIR_EVIDENCE; test++)
        if (c->flags[test].periods)
            cite_flag(incident, &c->flags[test]);
}

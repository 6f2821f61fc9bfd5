/* Whether failed probes are a scan. docs/incidents.md gives the same rules in words. */
#include <math.h>

#include "detect/scans.h"

/* Distinct ports, protocols or hosts. */
#define VERTICAL_FLOOR 100.0
#define LOW_PORTS_FLOOR 40.0
#define PROTOCOLS_FLOOR 30.0
#define DENSE_FLOOR 32.0
#define CONFINED_FLOOR 200.0
#define SCATTERED_FLOOR 60.0
/* Attempts on the same few ports, in all and a second. */
#define REPEATED_FLOOR 1000.0
#define REPEATED_RATE 20.0

enum {
    PORTS_PER_HOST = 20,
    FIRST_EPHEMERAL_PORT = 32768,
    BITTORRENT = 6881,
};

struct facts {
    const struct weir_scene *scene;
    const struct weir_watch *watch;
    const struct weir_packet_sample *sample;
    double hosts, targets, failing;
    struct weir_commonest ports;
    bool syn;     /* failure shows even on a link that carries one direction */
    bool certain; /* that the probes failed */
    bool few_ports;
};

double weir_scan_failing(const struct weir_tally *t) {
    double failed = fmax((double)t->fresh - (double)t->late, 0);
    return failed / fmax(failed + (double)t->successes, 1);
}

/* Each of these returns the floor that the scan must reach, or infinity if it has another shape. */

static double vertical(const struct facts *f) {
    if (f->targets < PORTS_PER_HOST * f->hosts)
        return INFINITY;
    if (weir_packet_sample_ports_below(f->sample, WEIR_FIRST_USER_PORT) >= 0.5)
        return LOW_PORTS_FLOOR;
    /* Replies, and traceroute, go to ephemeral ports. */
    return f->syn || weir_packet_sample_ports_below(f->sample, f->certain ? FIRST_EPHEMERAL_PORT : 10000) >=
                         (f->certain ? 0.25 : 0.5)
               ? VERTICAL_FLOOR
               : INFINITY;
}

static bool is_uniform(const struct facts *f) {
    return f->few_ports && weir_packet_sample_commonest(f->sample, WEIR_BY_SIZE).shares[0] >= 0.9;
}

static double dense(const struct facts *f) {
    struct weir_prefix range = weir_packet_sample_target(f->sample, 0.9);
    double inside = f->hosts * weir_packet_sample_sent_to(f->sample, range);
    unsigned bits = weir_prefix_host_bits(range);
    if (bits < 5 || bits > 16 || inside < f->hosts / 2 || !(f->certain || is_uniform(f)))
        return INFINITY;
    return inside >= exp2(bits) / 4 ? DENSE_FLOOR : CONFINED_FLOOR;
}

/* Peer-to-peer hosts fail on all ports, and on their protocol's own among them. */
static bool is_among_many_ports(const struct facts *f) {
    const struct weir_flow *probe = &f->ports.examples[0]->flow;
    const struct weir_scene *s = f->scene;
    if (f->watch->topic.level != WEIR_ONE_PORT || probe->dst_port < WEIR_FIRST_USER_PORT ||
        (weir_port_known(&s->known, probe->protocol, probe->dst_port) && probe->dst_port != BITTORRENT))
        return false;
    const struct weir_meter *all = weir_scans_meter(s, probe->src),
                            *own = weir_meters_find(&s->meters[WEIR_SCAN], f->watch->key, s->age);
    return all && own && own->stray < 0.8 * all->stray && own->recent < fmax(0.8 * all->recent, 40);
}

/* With the uplink down, every client fails everywhere. */
static bool link_is_down(const struct weir_scene *s) {
    double usual = s->good / weir_meter_span(s->past);
    return s->past > 300 && usual >= 1 && s->good_lately / 60 < usual / 5;
}

static double scattered(const struct facts *f) {
    uint16_t port = f->ports.examples[0]->flow.dst_port;
    bool everyday = port == 53 || port == 123 || port == 443 || port == 80;
    if (!f->few_ports || f->failing < (f->hosts >= 500 ? 0.6 : 0.8) || is_among_many_ports(f) ||
        (everyday && link_is_down(f->scene)))
        return INFINITY;
    return f->certain || (is_uniform(f) && !everyday) ? SCATTERED_FLOOR : INFINITY;
}

/* A client that retries is slower than this, or has been served before. */
static bool hammers(const struct facts *f) {
    const struct weir_scene *s = f->scene;
    const struct weir_tally *t = &f->watch->tally;
    double fresh = (double)t->fresh, strictness = s->options.strictness;
    if (fresh < REPEATED_FLOOR * strictness || fresh < REPEATED_RATE * strictness * weir_tally_seconds(t) ||
        f->failing < 0.95 || weir_tally_is_sampled(t) || link_is_down(s))
        return false;
    unsigned strangers = 0;
    for (const struct weir_sampled_packet *x = f->sample->items; x < f->sample->items + f->sample->count; x++)
        strangers += x->tcp_flags & WEIR_TCP_SYN &&
                     !weir_conversations_find(&s->sifter.conversations,
                                              weir_acquaintance_key(weir_hash_addr(x->flow.src, s->seed),
                                                                    weir_hash_addr(x->flow.dst, s->seed)));
    return strangers * 10 >= f->sample->count * 9 &&
           !weir_scene_case_of(s, WEIR_FLOOD, weir_prefix_host(f->sample->items[0].flow.dst));
}

struct weir_verdict weir_scan_verdict(const struct weir_scene *s, const struct weir_watch *w) {
    const struct weir_tally *t = &w->tally;
    double strictness = s->options.strictness;
    struct weir_verdict v = {.subject = w->topic.subject};
    struct facts f = {s, w, &t->sample, .failing = weir_scan_failing(t)};
    if ((double)t->fresh < PROTOCOLS_FLOOR * strictness || f.failing < 0.5 || !weir_scene_trusts(s, w))
        return v;
    f.targets = (double)weir_tally_count(t, WEIR_TARGETS).value;
    if (f.targets < PROTOCOLS_FLOOR * strictness)
        return hammers(&f) ? (struct weir_verdict){WEIR_REPEATED, .subject = v.subject,
                                                   .floor = REPEATED_FLOOR * strictness}
                           : v;
    f.hosts = (double)weir_tally_count(t, WEIR_HOSTS).value;
    f.ports = weir_packet_sample_commonest(f.sample, WEIR_BY_DST_PORT);
    f.few_ports = f.ports.shares[WEIR_COMMONEST - 1] >= 0.8 || f.ports.distinct * 5 <= f.sample->count;
    struct weir_commonest flags = weir_packet_sample_commonest(f.sample, WEIR_BY_FLAGS);
    f.syn = flags.shares[0] >= 0.5 && flags.examples[0]->tcp_flags & WEIR_TCP_SYN;
    v.sight = weir_tally_is_sampled(t) ? WEIR_ONE_WAY_ONLY
                                       : weir_scene_sight(s, weir_scans_meter(s, v.subject.addr));
    f.certain = f.syn || v.sight == WEIR_BOTH_WAYS;

    if (weir_packet_sample_commonest(f.sample, WEIR_BY_PROTOCOL).distinct >= (v.floor = PROTOCOLS_FLOOR))
        v.reason = WEIR_PROTOCOLS;
    else if (f.targets >= (v.floor = vertical(&f) * strictness))
        v.reason = WEIR_VERTICAL;
    else if (f.hosts >= (v.floor = dense(&f) * strictness))
        v.reason = WEIR_DENSE;
    else if (f.hosts >= (v.floor = scattered(&f) * strictness))
        v.reason = WEIR_SCATTERED;
    return v;
}

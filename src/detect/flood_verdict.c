/* Whether stray traffic is a flood. docs/incidents.md gives the same rules in words. */
#include <math.h>

#include "detect/floods.h"
#include "detect/sampled.h"
#include "detect/scans.h"

/* Floors are in load a second. */
#define REFLECTION_FLOOR 50.0
#define CROWD_FLOOR 200.0
#define GANG_FLOOR 1000.0
#define FEW_FLOOR_PPS 500.0
#define HUGE_PPS 20000.0
#define COMPANION_FLOOR 10.0
#define LEAST_IN_ALL 400.0
#define TIMES_USUAL 3

enum {
    GANG = 10, /* sources */
    CROWD = 50,
    LEAST_SAMPLES = 30,
};

struct facts {
    const struct weir_scene *scene;
    const struct weir_watch *watch;
    const struct weir_packet_sample *sample;
    enum weir_vector vector;
    double load, pps; /* a second */
    double size;
    uint64_t sources;
    struct weir_commonest src_ports, dst_ports;
    uint16_t src_port, dst_port; /* if most have the same; else 0 */
};

static bool is_among(uint16_t port, const uint16_t *list, size_t n) {
    while (n > 0 && list[n - 1] != port)
        n--;
    return n > 0;
}

/* Logs, exports and tunnels, which nobody answers on the same ports. */
static bool is_one_way_service(uint16_t port) {
    static const uint16_t ports[] = {162, 514, 2055, 2152, 4739, 4789, 6081, 6343, 6635, 8472};
    return is_among(port, ports, WEIR_LEN(ports));
}

/* Whether many replies of this size from a named port are what its clients get all day. */
static bool is_everyday_reply(uint16_t port, double size) {
    static const uint16_t rarely_asked[] = {7,   17,  19,   69,   111,  137,  161,  389,  427,
                                            520, 623, 1434, 1900, 3283, 3702, 5353, 5683, 11211};
    if (port == 53 || port == 123)
        return size < (port == 53 ? 400 : 130);
    return !is_among(port, rarely_asked, WEIR_LEN(rarely_asked));
}

/* The narrowest prefix that explains the traffic. False if that is a narrower watch's business. */
static bool find_subject(const struct weir_watch *w, struct weir_prefix *subject) {
    const struct weir_packet_sample *sample = &w->tally.sample;
    *subject = w->topic.subject;
    if (w->topic.level == 0)
        return true;
    unsigned narrower = weir_level_len(subject->addr, w->topic.level - 1);
    *subject = weir_packet_sample_target(sample, 0.85);
    if (subject->len >= narrower ||
        weir_packet_sample_commonest(sample, WEIR_BY_DESTINATION).shares[2] >= 0.6)
        return false;
    return narrower - subject->len < 3 || weir_packet_sample_blocks(sample, narrower).shares[2] < 0.6;
}

/* The Internet's background noise grows with the number of IPv4 addresses, and needs a past to be told apart.
 */
static double width_factor(const struct weir_watch *w, struct weir_prefix subject) {
    double bits = weir_addr_is_v4(subject.addr) ? fmax(weir_prefix_host_bits(subject) - 8.0, 0) : 0;
    return exp2(bits / (w->cold ? 2 : 4));
}

bool weir_flood_is_invited(const struct weir_scene *s, const struct weir_flow *f) {
    uint64_t src = weir_hash_addr(f->src, s->seed), dst = weir_hash_addr(f->dst, s->seed);
    return weir_conversations_find(&s->sifter.conversations, weir_acquaintance_key(src, dst)) ||
           weir_conversations_find(&s->sifter.conversations, weir_store_query_key(dst, f->dst_port)) ||
           weir_scans_probed(s, f->dst, f->src);
}

static double invited_share(const struct facts *f) {
    unsigned n = 0;
    for (const struct weir_sampled_packet *x = f->sample->items; x < f->sample->items + f->sample->count; x++)
        n += weir_flood_is_invited(f->scene, &x->flow);
    return (double)n / f->sample->count;
}

/* A server that is down leaves its usual clients unanswered, and a distant one answers late. */
static bool syns_fail(const struct facts *f) {
    const struct weir_tally *t = &f->watch->tally;
    double failed = (double)t->records - (double)t->late,
           fresh = fmax((double)t->fresh / weir_tally_seconds(t), (double)t->tick.fresh);
    bool retries = t->fresh * 10 >= t->volume.packets || f->sources >= CROWD;
    return failed >= (double)t->successes / 2 && failed >= (double)t->records / 2 &&
           (!retries || fresh >= 1.5 * f->watch->usual_good);
}

/* Where answers cannot be seen, all UDP and all TCP in mid-stream is stray. Only its looks are left. */
static bool looks_made(const struct facts *f, enum weir_sight sight) {
    const struct weir_tally *t = &f->watch->tally;
    bool churns = t->fresh * 2 >= t->volume.packets,
         uniform = weir_packet_sample_commonest(f->sample, WEIR_BY_SIZE).shares[0] >= 0.7;
    if (f->vector == WEIR_SEGMENT)
        return churns;
    if (f->vector != WEIR_DATAGRAM && f->vector != WEIR_OTHER_PROTOCOL)
        return true;
    if (f->vector == WEIR_DATAGRAM && f->watch->topic.detail)
        return !is_everyday_reply(f->watch->topic.detail, f->size) && f->sources >= GANG;
    if (f->watch->cold && f->dst_port && weir_port_known(&f->scene->known, WEIR_UDP, f->dst_port))
        return sight == WEIR_SIGHT_UNKNOWN && uniform && churns;
    return churns || (uniform && (f->sources >= GANG || sight == WEIR_SIGHT_UNKNOWN));
}

/* Among samples every flow is new, so it takes new sources, and a past to compare with. */
static bool samples_look_made(const struct facts *f) {
    const struct weir_watch *w = f->watch;
    bool churns = f->sources * 10 >= w->tally.samples * 7,
         known = f->dst_port && weir_port_known(&f->scene->known, WEIR_UDP, f->dst_port),
         uniform = weir_packet_sample_commonest(f->sample, WEIR_BY_SIZE).shares[0] >= 0.7,
         sudden = !w->cold && f->load > 10 * w->usual;
    if (f->vector == WEIR_SEGMENT)
        return sudden && f->sources >= GANG && (churns || uniform);
    if (f->vector != WEIR_DATAGRAM && f->vector != WEIR_OTHER_PROTOCOL)
        return true;
    if (f->vector == WEIR_DATAGRAM && w->topic.detail)
        return !is_everyday_reply(w->topic.detail, f->size) && f->sources >= GANG;
    if (f->sources < GANG)
        return sudden && (f->src_ports.shares[WEIR_COMMONEST - 1] < 0.5 ||
                          f->dst_ports.shares[WEIR_COMMONEST - 1] < 0.5 || (uniform && f->pps >= HUGE_PPS));
    return sudden || (!known && w->topic.level == 0 && uniform && churns);
}

/* A scanner is answered with resets and errors. */
static bool answers_a_scan(const struct facts *f, enum weir_sight sight) {
    if (!weir_vector_is_reply(f->vector))
        return false;
    if (weir_scans_rate(f->scene, f->watch->topic.subject.addr) >= f->pps / 8)
        return true;
    bool to_one_port = f->dst_ports.shares[WEIR_COMMONEST - 1] >= 0.7 &&
                       f->dst_ports.examples[0]->flow.dst_port >= WEIR_FIRST_USER_PORT;
    return f->vector == WEIR_RESET && sight != WEIR_BOTH_WAYS && (to_one_port || f->src_port) &&
           (f->sources < GANG || f->src_port);
}

/* Small packets, each to another host or port. Scanners keep to a few source ports, or else to low ports. */
static bool looks_like_probes(const struct facts *f) {
    const struct weir_tally *t = &f->watch->tally;
    if (f->size > 300 || weir_tally_count(t, WEIR_TARGETS).value * 5 < weir_tally_examined(t))
        return false;
    return f->pps < 2000 || f->src_ports.shares[WEIR_COMMONEST - 1] >= 0.5 || f->watch->topic.level > 0 ||
           weir_packet_sample_ports_below(f->sample, WEIR_FIRST_USER_PORT) >= 0.1;
}

static bool amon_flagged(const struct weir_amon_signals *signals, struct weir_prefix subject) {
    for (size_t i = 0; i < signals->flag_count; i++)
        if (signals->flags[i].is_dst && weir_prefix_contains(subject, signals->flags[i].host))
            return true;
    return false;
}

/* Fragments and errors that come with another vector are part of its incident, however few. */
static bool is_companion(const struct facts *f) {
    const struct weir_case *c = weir_scene_case_of(f->scene, WEIR_FLOOD, f->watch->topic.subject);
    return c && f->vector == WEIR_FRAGMENT && f->load >= COMPANION_FLOOR &&
           c->strands[0]->verdict.reason != WEIR_OVER_LIMIT;
}

/* The reason that the traffic would have, and the floor for it. */
static void classify(const struct facts *f, struct weir_verdict *v) {
    bool reflected =
        f->vector == WEIR_SYN_ACK ||
        (f->vector == WEIR_DATAGRAM && f->src_port && f->src_port != f->dst_port) ||
        (f->vector == WEIR_DATAGRAM && f->watch->topic.detail && !is_everyday_reply(f->src_port, f->size));
    if (f->sources >= GANG && reflected) {
        v->reason = WEIR_REFLECTION;
        v->floor = REFLECTION_FLOOR;
    } else if (f->sources >= GANG) {
        v->reason = WEIR_CROWD;
        v->floor = f->sources >= CROWD || f->vector == WEIR_FRAGMENT ? CROWD_FLOOR : GANG_FLOOR;
    } else {
        v->reason = WEIR_FEW_SOURCES;
        v->floor = FEW_FLOOR_PPS * f->load / f->pps;
    }
    v->floor *= f->scene->options.strictness * width_factor(f->watch, v->subject);
    if (f->vector == WEIR_DATAGRAM && is_one_way_service(f->dst_port))
        v->floor = f->watch->cold ? INFINITY : fmax(v->floor, HUGE_PPS * f->load / f->pps);
}

static bool has_excuse(const struct facts *f, const struct weir_verdict *v) {
    bool may_be_invited = weir_may_be_invited(f->vector);
    bool stands_out = v->link_share >= WEIR_STANDS_OUT || f->pps >= HUGE_PPS ||
                      (!f->watch->cold && amon_flagged(f->scene->signals, v->subject));
    if (v->reason == WEIR_FEW_SOURCES && (!stands_out || looks_like_probes(f)))
        return true;
    if (weir_tally_is_sampled(&f->watch->tally))
        return answers_a_scan(f, v->sight) || !samples_look_made(f) ||
               (may_be_invited && invited_share(f) >= 0.5) ||
               weir_sampled_excuses(f->scene, f->watch, f->pps, v->reason == WEIR_REFLECTION);
    return (f->vector == WEIR_SYN && !syns_fail(f)) || answers_a_scan(f, v->sight) ||
           (v->sight != WEIR_BOTH_WAYS && !looks_made(f, v->sight)) ||
           (may_be_invited && invited_share(f) >= 0.5);
}

static void describe_sample(struct facts *f) {
    f->size = weir_tally_mean_size(&f->watch->tally);
    f->sources = weir_tally_count(&f->watch->tally, WEIR_SOURCES).value;
    f->src_ports = weir_packet_sample_commonest(f->sample, WEIR_BY_SRC_PORT);
    f->dst_ports = weir_packet_sample_commonest(f->sample, WEIR_BY_DST_PORT);
    f->src_port = f->src_ports.shares[0] >= 0.7 ? f->src_ports.examples[0]->flow.src_port : 0;
    f->dst_port = f->dst_ports.shares[0] >= 0.7 ? f->dst_ports.examples[0]->flow.dst_port : 0;
}

struct weir_verdict weir_flood_verdict(const struct weir_scene *s, const struct weir_watch *w) {
    const struct weir_verdict harmless = {0};
    const struct weir_tally *t = &w->tally;
    struct weir_verdict v = {.subject = w->topic.subject};
    if (w->topic.vector == WEIR_ALL_TRAFFIC) {
        v.reason = weir_limit_share(&s->options, t->tick.volume) >= 1 ? WEIR_OVER_LIMIT : WEIR_HARMLESS;
        return v;
    }
    double in_all = weir_volume_load(t->volume), lately = weir_volume_load(t->tick.volume),
           least = LEAST_IN_ALL * s->options.strictness;
    bool sampled = weir_tally_is_sampled(t),
         telling = lately >= least && (!sampled || t->tick.samples >= LEAST_SAMPLES);
    struct facts f = {s, w, &t->sample, w->topic.vector,
                      .load = fmax(in_all / weir_tally_seconds(t), telling ? lately : 0)};
    f.pps = f.load * (double)t->volume.packets / in_all;
    if (f.load <= TIMES_USUAL * w->usual)
        return harmless;
    if (is_companion(&f))
        return (struct weir_verdict){WEIR_COMPANION, .subject = w->topic.subject, .floor = COMPANION_FLOOR};
    if (in_all < least || ((sampled || t->thinned) && weir_tally_examined(t) < LEAST_SAMPLES) ||
        f.load < REFLECTION_FLOOR * s->options.strictness || !weir_scene_trusts(s, w) ||
        !find_subject(w, &v.subject))
        return harmless;
    describe_sample(&f);
    classify(&f, &v);
    v.sight = sampled ? WEIR_ONE_WAY_ONLY : weir_scene_sight(s, weir_flood_successes(s, w->topic));
    v.link_share = fmin((double)t->tick.volume.packets / (double)WEIR_MAX(s->link_packets, 1), 1);
    return f.load < v.floor || has_excuse(&f, &v) ? harmless : v;
}

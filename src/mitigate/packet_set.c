#include "mitigate/packet_set.h"

#include <string.h>

#include "mitigate/common_traffic.h"

enum {
    HANDSHAKE_FLAGS = WEIR_TCP_SYN | WEIR_TCP_ACK | WEIR_TCP_RST,
    ENOUGH_OPENINGS = 16, /* with fewer, other TCP packets also stand for connections */
    PACKETS_OF_HOST = 6,  /* with fewer, a host's own harm is left to chance */
    SLOTS = 2 * WEIR_ORDINARY_SET_SIZE,
};

/* ---- From samples to sets ---- */

static uint8_t opening_flags(const struct weir_sampled_packet *p) {
    bool from_server = p->marks & (WEIR_MARK_SYN | WEIR_MARK_SYN_ACK) ? !(p->marks & WEIR_MARK_SYN)
                                                                      : p->flow.src_port < p->flow.dst_port;
    return WEIR_TCP_SYN | (from_server ? WEIR_TCP_ACK : 0);
}

/* The share of a record's packets that have SYN, going by their joined flags. */
static float opening_share(const struct weir_sampled_packet *p) {
    if (!(p->tcp_flags & WEIR_TCP_SYN))
        return 0;
    if (p->marks & WEIR_MARK_ACK)
        return p->marks & WEIR_MARK_CONTINUES ? 0 : 1.0F / (float)WEIR_MAX(p->packets, 1);
    return p->tcp_flags & WEIR_TCP_RST ? 0.5F : 1;
}

/* Writes the one or two kinds of packet that a record had: those with SYN, and the rest. Returns how many. */
static size_t split(const struct weir_sampled_packet *p, float weight, struct weir_weighted_packet out[2]) {
    struct weir_weighted_packet whole = {p->flow,       p->size,        0, p->is_exact, p->tcp_flags,
                                         .ttl = p->ttl, .share = weight};
    bool has_flags = p->flow.protocol == WEIR_TCP && p->flow.transport == WEIR_HAS_PORTS &&
                     !(p->marks & WEIR_MARK_NO_FLAGS);
    if (!has_flags || p->is_exact) {
        whole.known_flags = has_flags ? UINT8_MAX : 0;
        out[0] = whole;
        return 1;
    }
    float opening = opening_share(p);
    size_t n = 0;
    /* No packet had a flag that the union lacks; but an exporter may leave flags out. */
    whole.known_flags = HANDSHAKE_FLAGS | (p->marks & WEIR_MARK_FLOW ? 0 : (uint8_t)~p->tcp_flags);
    if (opening > 0) {
        out[n] = whole;
        out[n].flags = opening_flags(p);
        out[n++].share = weight * opening;
    }
    if (opening < 1) {
        out[n] = whole;
        out[n].flags = p->marks & WEIR_MARK_ACK ? WEIR_TCP_ACK : p->tcp_flags & (WEIR_TCP_ACK | WEIR_TCP_RST);
        out[n++].share = weight * (1 - opening);
    }
    return n;
}

void weir_attack_set_fill(struct weir_attack_set *set, const struct weir_packet_sample *sample,
                          double samples) {
    set->count = 0;
    set->samples = fmin(samples, sample->count);
    set->ordinary_share = set->left_out = 0;
    for (unsigned i = 0; i < sample->count; i++) {
        struct weir_weighted_packet *parts = &set->items[set->count];
        size_t n = split(&sample->items[i], 1.0F / (float)sample->count, parts);
        /* A connection has one SYN and at most one RST, but an attacker may set them in every packet. */
        if (sample->items[i].marks & WEIR_MARK_FLOW && sample->items[i].marks & WEIR_MARK_ACK &&
            !(parts[n - 1].flags & WEIR_TCP_SYN))
            parts[n - 1].known_flags &=
                (uint8_t) ~(sample->items[i].tcp_flags & (WEIR_TCP_SYN | WEIR_TCP_RST));
        bool ends_in_reset = n == 2 && parts[1].flags & WEIR_TCP_RST;
        set->left_out += ends_in_reset ? parts[1].share : 0;
        set->count += n - ends_in_reset;
    }
    for (size_t i = 0; i < set->count; i++)
        set->items[i].share /= (float)(1 - set->left_out);
}

static bool is_opening(const struct weir_weighted_packet *p) {
    return p->flags & p->known_flags & WEIR_TCP_SYN;
}

/*
 * Few of the packets open a connection, so a small sample may show a server without any of its SYNs. Each
 * other TCP packet then stands for the one that opened its connection.
 */
static void weigh_connections(struct weir_ordinary_set *set) {
    size_t openings = 0, count = set->count, inferred = 0;
    double rate = 0;
    bool have_options = true;
    for (const struct weir_weighted_packet *p = set->items; p < set->items + count; p++) {
        openings += is_opening(p);
        rate += is_opening(p) ? p->share : 0;
        have_options &= !is_opening(p) || (p->knows_size && p->size > weir_longest_bare_syn(p->flow.dst));
    }
    set->opening_share = rate;
    for (size_t i = 0; openings < ENOUGH_OPENINGS && i < count && set->count < WEIR_LEN(set->items); i++) {
        const struct weir_weighted_packet *p = &set->items[i];
        if (p->flow.protocol != WEIR_TCP || p->flow.transport != WEIR_HAS_PORTS || !p->is_first_of_flow ||
            is_opening(p))
            continue;
        set->items[set->count++] = (struct weir_weighted_packet){
            p->flow,
            .least_size =
                (uint16_t)(have_options && openings > 0 ? weir_longest_bare_syn(p->flow.dst) + 1 : 0),
            .flags = opening_flags(&(struct weir_sampled_packet){p->flow}),
            .known_flags = HANDSHAKE_FLAGS,
            .ttl = p->ttl,
            .is_first_of_flow = true};
        inferred++;
    }
    double seen_share = (double)openings / (double)WEIR_MAX(openings + inferred, 1);
    for (size_t i = 0; i < set->count; i++) {
        struct weir_weighted_packet *p = &set->items[i];
        if (i >= count)
            p->of_connections = (float)((1 - seen_share) / (double)inferred);
        else if (is_opening(p) && rate > 0)
            p->of_connections = (float)(seen_share * p->share / rate);
    }
    set->openings = openings + inferred;
}

/* The position of the first packet whose flow, or destination, is that of the one at `at`. `slots` is a hash
 * table. */
static uint16_t first_alike(const struct weir_ordinary_set *set, uint16_t slots[SLOTS], size_t at,
                            bool by_host) {
    size_t offset = by_host ? offsetof(struct weir_flow, dst) : 0,
           size = by_host ? sizeof(struct weir_addr) : sizeof(struct weir_flow);
    const char *key = (const char *)&set->items[at].flow + offset;
    size_t slot = XXH3_64bits(key, size) % SLOTS;
    while (slots[slot] && memcmp((const char *)&set->items[slots[slot] - 1].flow + offset, key, size) != 0)
        slot = (slot + 1) % SLOTS;
    if (!slots[slot])
        slots[slot] = (uint16_t)(at + 1);
    return (uint16_t)(slots[slot] - 1);
}

static void weigh_flows(struct weir_ordinary_set *set) {
    uint16_t slots[SLOTS] = {0};
    set->flows = 0;
    for (size_t i = 0; i < set->count; i++) {
        struct weir_weighted_packet *p = &set->items[i];
        p->first_of_flow = first_alike(set, slots, i, false);
        p->is_first_of_flow = p->first_of_flow == i;
        set->items[p->first_of_flow].flow_share += p->share;
        set->flows += p->is_first_of_flow;
    }
    for (struct weir_weighted_packet *p = set->items; p < set->items + set->count; p++)
        p->flow_share = set->items[p->first_of_flow].flow_share;
}

static void weigh_hosts(struct weir_ordinary_set *set) {
    uint16_t slots[SLOTS] = {0}, counts[WEIR_ORDINARY_SET_SIZE] = {0};
    float shares[WEIR_ORDINARY_SET_SIZE] = {0};
    for (size_t i = 0; i < set->count; i++) {
        uint16_t host = set->items[i].first_of_host = first_alike(set, slots, i, true);
        counts[host]++;
        shares[host] += set->items[i].share;
    }
    for (struct weir_weighted_packet *p = set->items; counts[0] < set->count && p < set->items + set->count;
         p++)
        if (counts[p->first_of_host] >= PACKETS_OF_HOST && shares[p->first_of_host] > 0)
            p->of_host = p->share / shares[p->first_of_host];
}

void weir_ordinary_set_fill(struct weir_ordinary_set *set, const struct weir_drawn_packet *packets,
                            size_t n) {
    set->count = 0;
    set->pps = 0;
    for (size_t i = 0; i < n; i++)
        set->pps += packets[i].weight;
    set->samples = set->pps > 0 ? n : 0;
    for (size_t i = 0; i < set->samples; i++)
        set->count +=
            split(&packets[i].packet, (float)(packets[i].weight / set->pps), &set->items[set->count]);
    weigh_flows(set);
    weigh_hosts(set);
    weigh_connections(set);
}

/* ---- Rules on sets ---- */

static bool is_among(const uint16_t *ports, unsigned count, uint16_t port) {
    for (unsigned i = 0; i < count; i++)
        if (ports[i] == port)
            return true;
    return false;
}

static bool selects_port(const struct weir_filter_rule_ports *ports, const struct weir_flow *f, uint16_t port,
                         bool if_unknown) {
    if (!weir_filter_rule_ports_are_set(ports))
        return true;
    if (f->transport != WEIR_HAS_PORTS)
        return f->transport != WEIR_LATER_FRAGMENT && if_unknown;
    return (ports->count == 0 || is_among(ports->list, ports->count, port)) &&
           !is_among(ports->spared, ports->spared_count, port) && weir_range_has(ports->range, port);
}

static bool selects_source(const struct weir_filter_rule *r, struct weir_addr source) {
    for (unsigned i = 0; i < r->source_count; i++)
        if (weir_prefix_contains(weir_filter_rule_source(r, i), source))
            return true;
    return r->source_count == 0;
}

static bool selects_length(const struct weir_filter_rule *r, const struct weir_weighted_packet *p,
                           bool if_unknown) {
    if (r->lengths.high == 0)
        return true;
    if (!p->knows_size)
        return if_unknown && (r->spares_lengths || r->lengths.high >= p->least_size);
    return weir_range_has(r->lengths, p->size) != r->spares_lengths;
}

bool weir_filter_rule_selects(const struct weir_filter_rule *r, const struct weir_weighted_packet *p,
                              bool if_unknown) {
    const struct weir_flow *f = &p->flow;
    bool is_fragment = f->transport == WEIR_LATER_FRAGMENT;
    if ((r->protocol != WEIR_ANY && r->protocol != f->protocol) || (r->fragment && !is_fragment) ||
        (is_fragment && (r->flag_mask || r->icmp_type != WEIR_ANY)))
        return false;
    if ((p->flags ^ r->flags) & r->flag_mask & p->known_flags ||
        (r->flag_mask & ~p->known_flags && !if_unknown))
        return false;
    if (r->icmp_type != WEIR_ANY &&
        !(f->transport == WEIR_HAS_ICMP_TYPE ? f->icmp_type == r->icmp_type : if_unknown))
        return false;
    return selects_port(&r->src_ports, f, f->src_port, if_unknown) &&
           selects_port(&r->dst_ports, f, f->dst_port, if_unknown) && selects_length(r, p, if_unknown) &&
           (r->ttls.high == 0 || (p->ttl ? weir_range_has(r->ttls, p->ttl) : if_unknown)) &&
           selects_source(r, f->src) && weir_prefix_contains(r->dst, f->dst);
}

double weir_coverage_of(const struct weir_filter_rule *r, const struct weir_attack_set *attack,
                        const struct weir_ordinary_set *ordinary) {
    double taken = 0;
    for (const struct weir_weighted_packet *p = attack->items; p < attack->items + attack->count; p++)
        taken += weir_filter_rule_selects(r, p, false) ? p->share : 0;
    if (!ordinary || attack->ordinary_share == 0)
        return fmin(taken, 1);
    for (const struct weir_weighted_packet *p = ordinary->items; p < ordinary->items + ordinary->count; p++)
        taken -= p->of_attack > 0 && weir_filter_rule_selects(r, p, false) ? p->of_attack : 0;
    return fmin(fmax(taken / (1 - attack->ordinary_share), 0), 1);
}

static float of_flows(const struct weir_weighted_packet *p, const struct weir_ordinary_set *ordinary) {
    return p->flow_share > 0 ? p->share / p->flow_share / (float)ordinary->flows : 0;
}

/* A sampled packet in mid-stream stands for as many connections as packets, unless its flow is counted
 * already. */
static float of_broken(const struct weir_weighted_packet *p, const struct weir_ordinary_set *ordinary) {
    bool is_needed = p->flow.protocol == WEIR_TCP && p->flags & WEIR_TCP_ACK &&
                     !(p->flags & (WEIR_TCP_SYN | WEIR_TCP_RST | WEIR_TCP_FIN));
    return is_needed && ordinary->opening_share > 0 ? (float)fmin(p->share / ordinary->opening_share, 1) : 0;
}

float weir_harm_of_packet(const struct weir_weighted_packet *p, const struct weir_ordinary_set *ordinary) {
    return p->share + p->of_connections + p->of_host / WEIR_HOST_ALLOWANCE + of_flows(p, ordinary) +
           (p->flow_share > 0 ? of_broken(p, ordinary) * p->share / p->flow_share : 0);
}

struct weir_harm weir_harm_of(const struct weir_filter_rule *const *rules, size_t n,
                              const struct weir_ordinary_set *ordinary) {
    struct weir_harm h = {0};
    float hosts[WEIR_ORDINARY_SET_SIZE] = {0};
    bool is_broken[WEIR_ORDINARY_SET_SIZE] = {0};
    for (const struct weir_weighted_packet *p = ordinary->items; p < ordinary->items + ordinary->count; p++) {
        bool is_taken = false;
        for (size_t i = 0; i < n && !is_taken; i++)
            is_taken = weir_filter_rule_selects(rules[i], p, true);
        if (!is_taken)
            continue;
        h.packets += p->share;
        h.connections += p->of_connections;
        h.flows += of_flows(p, ordinary);
        h.broken += is_broken[p->first_of_flow] ? 0 : of_broken(p, ordinary);
        is_broken[p->first_of_flow] |= of_broken(p, ordinary) > 0;
        h.bytes += p->share * ordinary->pps * p->size;
        hosts[p->first_of_host] += p->of_host;
        h.host = fmax(h.host, hosts[p->first_of_host]);
    }
    h.pps = h.packets * ordinary->pps;
    h.broken = fmin(h.broken, 1);
    h.packets = fmin(h.packets, 1);
    h.connections = fmin(h.connections, 1);
    return h;
}

#include "input/netflow/data_records.h"

#include <math.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/packet/flow_to_record.h"

#define NTP_TO_UNIX UINT32_C(2208988800)

enum {
    FLOW_CREATED = 1, /* firewall events */
    FLOW_DENIED = 3,
};

static bool has(const struct weir_fields *f, enum weir_slot slot) {
    return weir_fields_have(f, slot);
}

/* Returns the sampling rate (one packet in N) that the record states, or 0. RFC 5477, section 8.2. */
static uint64_t stated_rate(const struct weir_fields *f) {
    const uint64_t *n = f->n;
    double probability;
    memcpy(&probability, &n[WEIR_F_PROBABILITY], sizeof probability);
    if (n[WEIR_F_SAMPLE_SIZE] && n[WEIR_F_POPULATION])
        return (n[WEIR_F_POPULATION] + n[WEIR_F_SAMPLE_SIZE] / 2) / n[WEIR_F_SAMPLE_SIZE];
    if (n[WEIR_F_PACKET_INTERVAL] && has(f, WEIR_F_PACKET_SPACE))
        return 1 + (n[WEIR_F_PACKET_SPACE] + n[WEIR_F_PACKET_INTERVAL] / 2) / n[WEIR_F_PACKET_INTERVAL];
    if (n[WEIR_F_SAMPLER_RATE] || n[WEIR_F_RATE])
        return n[WEIR_F_SAMPLER_RATE] ? n[WEIR_F_SAMPLER_RATE] : n[WEIR_F_RATE];
    return probability > 1e-12 && probability <= 1 ? (uint64_t)llround(1 / probability)
                                                   : n[WEIR_F_PACKET_INTERVAL];
}

static struct weir_export_process origin_of(const struct weir_message *m) {
    return (struct weir_export_process){m->exporter->stats.domain, m->port,
                                        (uint8_t)m->exporter->stats.format};
}

static void take_options(const struct weir_message *m, const struct weir_fields *f) {
    static const enum weir_slot slots[WEIR_RATE_SCOPES] = {0, WEIR_F_SAMPLER, WEIR_F_TEMPLATE,
                                                           WEIR_F_INTERFACE};
    uint64_t rate = stated_rate(f);
    struct weir_sampler s = {origin_of(m), WEIR_SCOPE_DOMAIN, 0, (uint32_t)rate};
    for (enum weir_rate_scope scope = WEIR_SCOPE_INTERFACE; scope > WEIR_SCOPE_DOMAIN; scope--)
        if (has(f, slots[scope])) {
            s.scope = scope;
            s.id = f->n[slots[scope]];
        }
    if (weir_message_check_rate(m, rate))
        weir_exporter_add_sampler(&m->out->exporters, m->exporter, s);
    m->exporter->stats.other_records++;
}

/* Caches the last search for a sampling rate, because the next record usually repeats it. */
struct lookup {
    bool done;
    uint64_t ids[WEIR_RATE_SCOPES];
    struct weir_rate rate;
};

static struct weir_rate announced_rate(const struct weir_message *m, const struct weir_template *t,
                                       const struct weir_fields *f, struct lookup *last) {
    const uint64_t ids[WEIR_RATE_SCOPES] = {0, has(f, WEIR_F_SAMPLER) ? f->n[WEIR_F_SAMPLER] : WEIR_NO_ID,
                                            t->definition.id,
                                            has(f, WEIR_F_INTERFACE) ? f->n[WEIR_F_INTERFACE] : WEIR_NO_ID};
    if (!last->done || memcmp(ids, last->ids, sizeof ids) != 0) {
        *last = (struct lookup){true, .rate = weir_samplers_find(m->exporter->samplers, origin_of(m), ids)};
        memcpy(last->ids, ids, sizeof ids);
    }
    return last->rate;
}

bool weir_data_lacks_rate(const struct weir_message *m, const struct weir_template *t, struct weir_cur set) {
    struct weir_fields f = {0};
    return !t->definition.options && !m->exporter->override && t->present >> WEIR_F_SAMPLER & 1 &&
           weir_template_read(t, &set, &f) && f.n[WEIR_F_SAMPLER] && !stated_rate(&f) &&
           announced_rate(m, t, &f, &(struct lookup){0}).origin == WEIR_RATE_NONE;
}

static struct weir_addr address6(struct weir_cur c) {
    return c.left == 16 ? (struct weir_addr){weir_be64(c.at), weir_be64(c.at + 8)} : (struct weir_addr){0};
}

/*
 * Sets the addresses; false if the record has none. If it has both IPv4 and IPv6, then either one pair is
 * zeros, or the pair that comes later in the template is inside a tunnel.
 */
static bool take_addresses(const struct weir_template *t, const struct weir_fields *f,
                           struct weir_flow *flow) {
    bool four = has(f, WEIR_F_SRC4) && has(f, WEIR_F_DST4), six = has(f, WEIR_F_SRC6) && has(f, WEIR_F_DST6);
    if (six) {
        flow->src = address6(weir_fields_bytes(f, WEIR_F_SRC6));
        flow->dst = address6(weir_fields_bytes(f, WEIR_F_DST6));
    }
    if (six && four) {
        const struct weir_plan_step *first = t->steps;
        while (first->slot != WEIR_F_SRC4 && first->slot != WEIR_F_SRC6)
            first++;
        four = !(flow->src.hi | flow->src.lo | flow->dst.hi | flow->dst.lo) ||
               (f->n[WEIR_F_SRC4] | f->n[WEIR_F_DST4] && first->slot == WEIR_F_SRC4);
    }
    if (four) {
        flow->src = weir_addr_v4((uint32_t)f->n[WEIR_F_SRC4]);
        flow->dst = weir_addr_v4((uint32_t)f->n[WEIR_F_DST4]);
    }
    return four || six;
}

/* Sets the protocol and ports. Returns the `provided` bits for weir_flow_finish. */
static unsigned take_transport(const struct weir_fields *f, struct weir_flow *flow) {
    const uint64_t *n = f->n;
    flow->protocol = (uint8_t)n[WEIR_F_PROTOCOL];
    flow->src_port = (uint16_t)n[WEIR_F_SRC_PORT];
    flow->dst_port = (uint16_t)n[WEIR_F_DST_PORT];
    if (flow->protocol != WEIR_ICMP && flow->protocol != WEIR_ICMP6)
        return has(f, WEIR_F_SRC_PORT) || has(f, WEIR_F_DST_PORT) ? WEIR_PROVIDES_PORTS : 0;
    uint16_t stated =
        (uint16_t)(n[WEIR_F_ICMP] | n[WEIR_F_ICMP6] | n[WEIR_F_ICMP_TYPE] << 8 | n[WEIR_F_ICMP_CODE]);
    bool provided = has(f, WEIR_F_ICMP) || has(f, WEIR_F_ICMP6) || has(f, WEIR_F_ICMP_TYPE);
    /*
     * Without ICMP fields, the destination port holds type and code; but a firewall puts the identifier
     * there.
     */
    if (stated || has(f, WEIR_F_EVENT) || flow->src_port)
        flow->dst_port = stated;
    return provided ? WEIR_PROVIDES_ICMP : 0;
}

static int64_t ntp_time(uint64_t stamp) {
    uint32_t seconds =
        (uint32_t)(stamp >> 32) - NTP_TO_UNIX; /* wraps, so it also works in the NTP era from 2036 */
    return stamp ? seconds * WEIR_SECOND + (int64_t)(((stamp & UINT32_MAX) * WEIR_SECOND + (1U << 31)) >> 32)
                 : WEIR_NO_TIME;
}

/* `end` is 0 for a flow's start and 1 for its end. */
static int64_t absolute_time(const struct weir_message *m, const struct weir_fields *f, unsigned end) {
    const uint64_t *n = f->n + end;
    if (n[WEIR_F_START_MS] || n[WEIR_F_START_NTP])
        return n[WEIR_F_START_MS] ? weir_time_of(n[WEIR_F_START_MS], WEIR_MILLISECOND)
                                  : ntp_time(n[WEIR_F_START_NTP]);
    if (has(f, WEIR_F_START_DELTA_US + end))
        return m->exported - (uint32_t)n[WEIR_F_START_DELTA_US] * INT64_C(1000);
    return weir_time_of(n[WEIR_F_START_S], WEIR_SECOND);
}

static int64_t observed_time(const struct weir_fields *f) {
    if (f->n[WEIR_F_OBSERVED_MS])
        return weir_time_of(f->n[WEIR_F_OBSERVED_MS], WEIR_MILLISECOND);
    return f->n[WEIR_F_OBSERVED_S] ? weir_time_of(f->n[WEIR_F_OBSERVED_S], WEIR_SECOND)
                                   : ntp_time(f->n[WEIR_F_OBSERVED_NTP]);
}

static void take_times(const struct weir_message *m, const struct weir_fields *f, struct weir_record *r) {
    const uint64_t *n = f->n;
    r->first = absolute_time(m, f, 0);
    r->last = absolute_time(m, f, 1);
    if (r->first < 0 && r->last < 0 && n[WEIR_F_START_UPTIME] | n[WEIR_F_END_UPTIME])
        weir_message_times_from_uptimes(
            m, (uint32_t)n[has(f, WEIR_F_START_UPTIME) ? WEIR_F_START_UPTIME : WEIR_F_END_UPTIME],
            (uint32_t)n[has(f, WEIR_F_END_UPTIME) ? WEIR_F_END_UPTIME : WEIR_F_START_UPTIME], r);
    int64_t duration = n[WEIR_F_DURATION_MS] ? (uint32_t)n[WEIR_F_DURATION_MS] * WEIR_MILLISECOND
                                             : (uint32_t)n[WEIR_F_DURATION_US] * INT64_C(1000);
    if (r->last < 0)
        r->last = r->first >= 0 && duration ? r->first + duration : observed_time(f);
    if (r->first < 0 && duration) {
        r->last = r->last < 0 ? m->exported : r->last;
        r->first = r->last - duration;
    }
    weir_message_correct_times(m, r);
}

static struct weir_volume volume_at(const struct weir_fields *f, enum weir_slot bytes) {
    return (struct weir_volume){f->n[bytes], f->n[bytes + 1]};
}

static bool is_empty(struct weir_volume v) {
    return (v.bytes | v.packets) == 0;
}

/* Sets the volumes of both directions. Returns whether they are running totals. */
static bool take_volumes(const struct weir_fields *f, struct weir_volume *forward,
                         struct weir_volume *reverse) {
    *forward = volume_at(f, WEIR_F_BYTES);
    *reverse = volume_at(f, WEIR_F_REVERSE_BYTES);
    struct weir_cur behaviour = weir_fields_bytes(f, WEIR_F_BEHAVIOUR);
    if (behaviour.left && memmem(behaviour.at, behaviour.left, "CLIENT_IS_LOCAL", 15)) {
        *forward = *reverse;
        *reverse = volume_at(f, WEIR_F_BYTES);
    }
    if (is_empty(*forward))
        *forward = volume_at(f, WEIR_F_POST_BYTES);
    if (!has(f, WEIR_F_BYTES) && !forward->bytes)
        forward->bytes = f->n[WEIR_F_LINK_BYTES];
    if (has(f, WEIR_F_BYTES) || !is_empty(*forward) || f->n[WEIR_F_EVENT] == FLOW_CREATED ||
        f->n[WEIR_F_EVENT] == FLOW_DENIED)
        return false;
    bool totals = !has(f, WEIR_F_INITIATOR_BYTES) && !has(f, WEIR_F_INITIATOR_PACKETS);
    *forward = volume_at(f, totals ? WEIR_F_TOTAL_BYTES : WEIR_F_INITIATOR_BYTES);
    *reverse = volume_at(f, totals ? WEIR_F_REVERSE_TOTAL_BYTES : WEIR_F_RESPONDER_BYTES);
    return totals;
}

static void subtract_earlier(const struct weir_message *m, const struct weir_fields *f,
                             struct weir_record *r) {
    const uint64_t *n = f->n;
    uint64_t start = n[WEIR_F_START_MS] ^ n[WEIR_F_START_NTP] ^ n[WEIR_F_START_S] ^ n[WEIR_F_START_UPTIME];
    uint64_t key = weir_hash_bytes(&r->flow, sizeof r->flow,
                                   weir_hash_addr(m->exporter->stats.address, m->exporter->stats.domain));
    if (!is_empty(r->volume))
        weir_running_totals_subtract(m->out->running, weir_hash_pair(start, n[WEIR_F_FLOW_ID], key), r);
}

/* Adds a record that carries a packet's first bytes in place of fields (RFC 5477, RFC 7133). */
static void take_packet(const struct weir_message *m, const struct weir_fields *f, uint32_t rate) {
    bool framed = has(f, WEIR_F_FRAME);
    struct weir_cur c = weir_fields_bytes(f, framed ? WEIR_F_FRAME : WEIR_F_IP_PACKET);
    struct weir_record times = {0};
    enum weir_skip why = WEIR_SKIP_NO_ADDRESSES;
    take_times(m, f, &times);
    struct weir_frame frame = {c.at, (uint32_t)c.left, (uint16_t)f->n[WEIR_F_FRAME_SIZE],
                               WEIR_MAX(times.last, WEIR_NO_TIME),
                               framed ? WEIR_LINK_ETHERNET : WEIR_LINK_RAW};
    if (!c.left || !weir_message_add_frame(m, &frame, rate, &why))
        m->out->losses->skipped[why]++;
}

static void take_flow(const struct weir_message *m, const struct weir_template *t,
                      const struct weir_fields *f, uint32_t rate) {
    struct weir_record pair[2] = {{.tcp_flags = (uint8_t)(f->n[WEIR_F_FLAGS] | f->n[WEIR_F_FIRST_FLAGS])}};
    struct weir_volume reverse;
    m->exporter->stats.records++;
    bool totals = take_volumes(f, &pair[0].volume, &reverse);
    if (!take_addresses(t, f, &pair[0].flow) ||
        (is_empty(pair[0].volume) && (has(f, WEIR_F_FRAME) || has(f, WEIR_F_IP_PACKET)))) {
        take_packet(m, f, rate);
        return;
    }
    unsigned provided = take_transport(f, &pair[0].flow);
    weir_flow_scale(pair, rate);
    take_times(m, f, pair);
    pair[1] = weir_flow_reply(pair, reverse,
                              (uint8_t)(f->n[WEIR_F_REVERSE_FLAGS] | f->n[WEIR_F_REVERSE_FIRST_FLAGS]));
    pair[1].marks = pair[0].marks;
    weir_flow_scale(pair + 1, rate);
    for (size_t i = 0; totals && i < 2; i++)
        subtract_earlier(m, f, &pair[i]);
    weir_message_add_flow(m, pair, provided);
}

uint32_t weir_data_decode(const struct weir_message *m, const struct weir_template *t, struct weir_cur *set) {
    struct weir_fields f = {0};
    struct lookup last = {0};
    uint32_t count = 0;
    for (; weir_template_read(t, set, &f); count++) {
        if (f.n[WEIR_F_BOOT_TIME])
            m->exporter->boot_time = WEIR_MAX(weir_time_of(f.n[WEIR_F_BOOT_TIME], WEIR_MILLISECOND), 0);
        if (t->definition.options)
            take_options(m, &f);
        else
            take_flow(m, t, &f, weir_message_rate(m, stated_rate(&f), announced_rate(m, t, &f, &last)));
    }
    return count;
}

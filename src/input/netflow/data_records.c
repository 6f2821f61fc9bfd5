#include "input/netflow/data_records.h"

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/mediator/out_counters.h"
#include "input/netflow/name_fields.h"
#include "input/netflow/sampling_fields.h"
#include "input/packet/flow_to_record.h"
#include "input/packet/link_layer.h"

#define NTP_TO_UNIX UINT32_C(2208988800)

enum {
    SMALLEST_IP_PACKET = 20
};

static bool has(const struct weir_fields *f, enum weir_slot slot) {
    return weir_fields_have(f, slot);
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
        four = (weir_addr_is_none(flow->src) && weir_addr_is_none(flow->dst)) ||
               (f->n[WEIR_F_SRC4] | f->n[WEIR_F_DST4] && first->slot == WEIR_F_SRC4);
    }
    if (four) {
        flow->src = weir_addr_v4((uint32_t)f->n[WEIR_F_SRC4]);
        flow->dst = weir_addr_v4((uint32_t)f->n[WEIR_F_DST4]);
    }
    return four || six;
}

/* Returns the address in a pair of slots for IPv4 and IPv6, of which one may be filled with zeros; or zeros.
 */
static struct weir_addr either_address(const struct weir_fields *f, enum weir_slot four, enum weir_slot six,
                                       bool prefer_six) {
    struct weir_addr a = address6(weir_fields_bytes(f, six));
    return f->n[four] && (!prefer_six || weir_addr_is_none(a)) ? weir_addr_v4((uint32_t)f->n[four]) : a;
}

/* NAT64 records may fill the post-NAT fields of both families. Those of the other family are then the new
 * ones. */
static struct weir_translation translation_of(const struct weir_fields *f, const struct weir_flow *flow) {
    bool v4 = weir_addr_is_v4(flow->src);
    return (struct weir_translation){either_address(f, WEIR_F_NAT_SRC4, WEIR_F_NAT_SRC6, v4),
                                     either_address(f, WEIR_F_NAT_DST4, WEIR_F_NAT_DST6, v4),
                                     (uint16_t)f->n[WEIR_F_NAT_SRC_PORT],
                                     (uint16_t)f->n[WEIR_F_NAT_DST_PORT]};
}

/* A mediator, such as weir with --keep-flows, names the exporter that it had the flow from. */
static struct weir_flow_origin origin_of(const struct weir_fields *f) {
    const uint64_t *n = f->n;
    return (struct weir_flow_origin){
        either_address(f, WEIR_F_EXPORTER4, WEIR_F_EXPORTER6, false),
        (uint32_t)n[WEIR_F_INTERFACE],
        (uint32_t)n[WEIR_F_OUT_INTERFACE],
        (uint32_t)n[WEIR_F_SRC_AS],
        (uint32_t)n[WEIR_F_DST_AS],
        has(f, WEIR_F_DIRECTION) ? weir_metered_on_of(n[WEIR_F_DIRECTION]) : WEIR_METERED_ANYWHERE,
    };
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

/* Returns false if the times had to be guessed. */
static bool take_times(const struct weir_message *m, const struct weir_fields *f, struct weir_record *r) {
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
    return weir_message_correct_times(m, r);
}

static struct weir_volume volume_at(const struct weir_fields *f, enum weir_slot bytes) {
    return (struct weir_volume){f->n[bytes], f->n[bytes + 1]};
}

/* Counts at layer 2 include an Ethernet header for each packet. */
static void take_link_bytes(uint64_t link_bytes, struct weir_volume *v) {
    if (!v->bytes && link_bytes)
        v->bytes = link_bytes / (WEIR_ETHERNET_SIZE + SMALLEST_IP_PACKET) >= v->packets
                       ? link_bytes - v->packets * WEIR_ETHERNET_SIZE
                       : link_bytes;
}

/* Sets the volumes of both directions. Returns whether they are running totals. */
static bool take_volumes(const struct weir_fields *f, struct weir_volume *forward,
                         struct weir_volume *reverse, enum weir_second_record *second) {
    struct weir_volume out = volume_at(f, WEIR_F_POST_BYTES);
    *forward = volume_at(f, WEIR_F_BYTES);
    *reverse = volume_at(f, WEIR_F_REVERSE_BYTES);
    struct weir_cur behaviour = weir_fields_bytes(f, WEIR_F_BEHAVIOUR);
    if (behaviour.left && memmem(behaviour.at, behaviour.left, "CLIENT_IS_LOCAL", 15)) {
        *forward = *reverse;
        *reverse = volume_at(f, WEIR_F_BYTES);
    }
    if (!has(f, WEIR_F_BYTES) && !has(f, WEIR_F_PACKETS)) {
        *forward = out;
    } else if (weir_volume_is_empty(*reverse) && (has(f, WEIR_F_POST_BYTES) || has(f, WEIR_F_POST_PACKETS))) {
        *reverse = out;
        *second = weir_out_counters_kind(*forward, out, false);
    }
    take_link_bytes(f->n[WEIR_F_LINK_BYTES], forward);
    if (has(f, WEIR_F_BYTES) || !weir_volume_is_empty(*forward) || f->n[WEIR_F_EVENT] == WEIR_FLOW_CREATED ||
        f->n[WEIR_F_EVENT] == WEIR_FLOW_DENIED)
        return false;
    bool totals = !has(f, WEIR_F_INITIATOR_BYTES) && !has(f, WEIR_F_INITIATOR_PACKETS);
    *forward = volume_at(f, totals ? WEIR_F_TOTAL_BYTES : WEIR_F_INITIATOR_BYTES);
    *reverse = volume_at(f, totals ? WEIR_F_REVERSE_TOTAL_BYTES : WEIR_F_RESPONDER_BYTES);
    *second = WEIR_SECOND_REPLY;
    take_link_bytes(f->n[WEIR_F_LINK_TOTAL_BYTES], forward);
    return totals;
}

static void subtract_earlier(const struct weir_message *m, const struct weir_fields *f,
                             struct weir_record *r) {
    const uint64_t *n = f->n;
    uint64_t start = n[WEIR_F_START_MS] ^ n[WEIR_F_START_NTP] ^ n[WEIR_F_START_S] ^ n[WEIR_F_START_UPTIME];
    uint64_t key = weir_hash_bytes(&r->flow, sizeof r->flow,
                                   weir_hash_addr(m->exporter->stats.address, m->exporter->stats.domain));
    /* The same flow has totals of its own on ingress and on egress. */
    key = weir_hash_pair(n[WEIR_F_INTERFACE], n[WEIR_F_DIRECTION], key);
    if (!weir_volume_is_empty(r->volume))
        weir_running_totals_subtract(m->out->running, weir_hash_pair(start, n[WEIR_F_FLOW_ID], key), r);
}

/* Adds a record that carries a packet's first bytes in place of fields (RFC 5477, RFC 7133). */
static void take_packet(const struct weir_message *m, const struct weir_fields *f, double rate) {
    bool framed = has(f, WEIR_F_FRAME);
    struct weir_cur c = weir_fields_bytes(f, framed ? WEIR_F_FRAME : WEIR_F_IP_PACKET);
    struct weir_record times = {0};
    enum weir_skip why = WEIR_SKIP_NO_ADDRESSES;
    take_times(m, f, &times);
    struct weir_frame frame = {c.at, (uint32_t)c.left, (uint16_t)f->n[WEIR_F_FRAME_SIZE],
                               WEIR_MAX(times.last, WEIR_NO_TIME),
                               framed ? WEIR_LINK_ETHERNET : WEIR_LINK_RAW};
    if (!c.left || !weir_message_add_frame(m, &frame, origin_of(f), rate, &why))
        m->out->losses->skipped[why]++;
}

static void take_flow(const struct weir_message *m, const struct weir_template *t,
                      const struct weir_fields *f, double rate) {
    struct weir_exported_flow *flow = weir_message_new_flow(m);
    struct weir_record *pair = flow->pair;
    struct weir_volume reverse;
    m->exporter->stats.records++;
    pair[0].tcp_flags = (uint8_t)(f->n[WEIR_F_FLAGS] | f->n[WEIR_F_FIRST_FLAGS]);
    bool totals = take_volumes(f, &pair[0].volume, &reverse, &flow->second);
    if (!take_addresses(t, f, &pair[0].flow) ||
        (weir_volume_is_empty(pair[0].volume) && (has(f, WEIR_F_FRAME) || has(f, WEIR_F_IP_PACKET)))) {
        take_packet(m, f, rate);
        return;
    }
    flow->provided = take_transport(f, &pair[0].flow);
    flow->origin = origin_of(f);
    flow->nat = translation_of(f, &pair[0].flow);
    if (has(f, WEIR_F_INITIATOR_BYTES) && !has(f, WEIR_F_BYTES)) {
        flow->connection = (uint32_t)f->n[WEIR_F_FLOW_ID];
        flow->event = (uint8_t)f->n[WEIR_F_EVENT];
    }
    weir_message_scale(m, pair, rate);
    flow->has_guessed_times = !take_times(m, f, pair);
    pair[1] = weir_flow_reply(pair, reverse,
                              (uint8_t)(f->n[WEIR_F_REVERSE_FLAGS] | f->n[WEIR_F_REVERSE_FIRST_FLAGS]));
    pair[1].marks = pair[0].marks;
    weir_message_scale(m, pair + 1, rate);
    for (size_t i = 0; totals && i < 2; i++)
        subtract_earlier(m, f, &pair[i]);
    weir_message_add_flow(m);
}

/* This is a pass of its own, so that the records of other templates cost nothing more. */
static void take_interface_names(const struct weir_message *m, const struct weir_template *t,
                                 struct weir_cur set) {
    struct weir_fields f = {0};
    for (struct weir_cur record = set; weir_template_read(t, &set, &f); record = set) {
        struct weir_flow_origin origin = origin_of(&f);
        /* An options record may have an interface as its scope, and the ifIndex in its body. */
        for (const struct weir_repeat *r = f.repeats; r < f.repeats + f.repeat_count; r++)
            origin.in_if = r->slot == WEIR_F_INTERFACE && r->n ? (uint32_t)r->n : origin.in_if;
        weir_name_fields_take(m, t, record, &origin);
    }
}

uint32_t weir_data_decode(const struct weir_message *m, const struct weir_template *t, struct weir_cur *set) {
    struct weir_fields f = {0};
    struct weir_rate_lookup last = {0};
    uint32_t count = 0;
    if (WEIR_UNLIKELY(t->has_interface_names))
        take_interface_names(m, t, *set);
    for (; weir_template_read(t, set, &f); count++) {
        if (f.n[WEIR_F_BOOT_TIME])
            m->exporter->boot_time = WEIR_MAX(weir_time_of(f.n[WEIR_F_BOOT_TIME], WEIR_MILLISECOND), 0);
        if (t->definition.options) {
            weir_sampling_take_options(m, t, &f);
            m->exporter->stats.other_records++;
        } else {
            take_flow(m, t, &f, weir_sampling_rate_of(m, t, &f, &last));
        }
    }
    return count;
}

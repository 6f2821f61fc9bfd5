#include "input/packet/flow_record.h"

#include "base/macros.h"
#include "base/timestamp.h"
#include "model/port_names.h"

#define MOST_BYTES (UINT64_C(1) << 48) /* a month at a gigabit a second */
#define MOST_PACKETS (UINT64_C(1) << 42)
#define LONGEST (WEIR_SECOND * 86400 * 400)

enum {
    IP6_FRAGMENT = 44,
    SHORTEST_GAP = 50, /* nanoseconds between the packets of one flow */
};

static uint64_t times(uint64_t n, uint32_t rate) {
    return __builtin_mul_overflow(n, rate, &n) ? UINT64_MAX : n;
}

void weir_flow_scale(struct weir_record *r, uint32_t rate) {
    if (rate <= 1)
        return;
    r->sampling = rate;
    r->volume = (struct weir_volume){times(r->volume.bytes, rate), times(r->volume.packets, rate)};
}

uint32_t weir_flow_common_rate(uint32_t rate, uint64_t packets) {
    while (rate && packets % rate) {
        uint32_t rest = (uint32_t)(packets % rate);
        packets = rate;
        rate = rest;
    }
    return rate ? rate : (uint32_t)WEIR_MIN(packets, UINT32_MAX);
}

static void place_ports(struct weir_flow *f, unsigned knows) {
    if (WEIR_LIKELY(weir_protocol_has_ports(f->protocol))) {
        /* Exporters write zeros for a later fragment. */
        if (knows & WEIR_KNOWS_PORTS)
            f->transport = f->src_port | f->dst_port ? WEIR_HAS_PORTS : WEIR_LATER_FRAGMENT;
        return;
    }
    if ((f->protocol == WEIR_ICMP || f->protocol == WEIR_ICMP6) && (f->dst_port || knows & WEIR_KNOWS_ICMP)) {
        f->transport = WEIR_HAS_ICMP_TYPE;
        f->icmp_type = (uint8_t)(f->dst_port >> 8);
        f->icmp_code = (uint8_t)f->dst_port;
    }
    if (f->protocol == IP6_FRAGMENT)
        f->transport = WEIR_LATER_FRAGMENT;
    f->src_port = f->dst_port = 0;
}

/* Some exporters give the first packet's flags for the whole flow. Repeated SYNs would be small and alike. */
static bool went_further(const struct weir_record *r) {
    struct weir_volume v = r->volume;
    return !r->sampling && v.packets >= 3 && !(r->tcp_flags & WEIR_TCP_RST) &&
           (v.bytes % v.packets || v.bytes > v.packets * WEIR_BARE_SEGMENT);
}

/* In a union of flags, a client's SYN and ACK look like a server's SYN-ACK. */
static uint8_t marks_of(const struct weir_record *r) {
    uint8_t flags = r->tcp_flags;
    if (flags == 0)
        return WEIR_MARK_NO_FLAGS;
    if (r->volume.packets == WEIR_MAX(r->sampling, 1))
        return weir_marks_of(flags);
    if (!(flags & WEIR_TCP_ACK))
        return flags & WEIR_TCP_SYN ? WEIR_MARK_SYN | (went_further(r) ? WEIR_MARK_ACK : 0) : 0;
    if (flags & (WEIR_TCP_PSH | WEIR_TCP_FIN) || r->volume.bytes > r->volume.packets * WEIR_BARE_SEGMENT)
        return WEIR_MARK_ACK;
    if (flags & WEIR_TCP_SYN)
        return r->flow.src_port <= WEIR_MAX(r->flow.dst_port, WEIR_FIRST_USER_PORT) ? WEIR_MARK_SYN_ACK
                                                                                    : WEIR_MARK_ACK;
    return flags & WEIR_TCP_RST ? 0 : WEIR_MARK_ACK;
}

static bool seems_an_answer(const struct weir_record *r) {
    const struct weir_flow *f = &r->flow;
    if (f->transport == WEIR_HAS_ICMP_TYPE)
        return f->icmp_type != (f->protocol == WEIR_ICMP ? 8 : 128);
    if (r->marks & (WEIR_MARK_SYN | WEIR_MARK_SYN_ACK) || (r->tcp_flags && !(r->marks & WEIR_MARK_ACK)))
        return !(r->marks & WEIR_MARK_SYN);
    return f->src_port < f->dst_port;
}

/* Then its duration is wrong. Allows for times in whole seconds or milliseconds. */
static bool is_too_fast(const struct weir_record *r) {
    int64_t duration = r->last - r->first, grain = r->first % WEIR_SECOND ? WEIR_MILLISECOND : WEIR_SECOND;
    return (duration < 0 && r->last >= 0) || (weir_record_samples(r) > WEIR_FEW_PACKETS &&
                                              (int64_t)r->volume.packets > (duration + grain) / SHORTEST_GAP);
}

enum weir_skip weir_flow_finish(struct weir_record *r, unsigned knows) {
    if (WEIR_UNLIKELY(r->volume.bytes >= MOST_BYTES || r->volume.packets >= MOST_PACKETS))
        return WEIR_SKIP_ABSURD;
    if (WEIR_UNLIKELY((r->volume.bytes | r->volume.packets) == 0))
        return WEIR_SKIP_NO_VOLUME;
    place_ports(&r->flow, knows);
    if (r->flow.protocol != WEIR_TCP || r->flow.transport == WEIR_LATER_FRAGMENT)
        r->tcp_flags = 0;
    else
        r->marks |= marks_of(r);
    r->marks |= WEIR_MARK_FLOW;
    r->answers = seems_an_answer(r);
    if (WEIR_UNLIKELY(r->first < 0 || r->last - r->first > LONGEST))
        r->first = WEIR_MAX(r->last, WEIR_NO_TIME);
    if (WEIR_UNLIKELY(r->volume.packets > WEIR_FEW_PACKETS) && is_too_fast(r))
        r->marks |= WEIR_MARK_MISTIMED;
    r->last = WEIR_MAX(r->last, r->first);
    return WEIR_KEEP;
}

struct weir_record weir_flow_reply(const struct weir_record *r, struct weir_volume volume,
                                   uint8_t tcp_flags) {
    struct weir_record reply = {weir_flow_reversed(r->flow), volume, r->first, r->last, tcp_flags,
                                .sampling = r->sampling};
    unsigned type = r->flow.dst_port >> 8;
    if (r->flow.protocol == WEIR_ICMP ||
        r->flow.protocol == WEIR_ICMP6) /* a reply's type follows its request's */
        reply.flow.dst_port = (uint16_t)((r->flow.protocol == WEIR_ICMP && type <= 8 ? 0 : type + 1) << 8);
    return reply;
}

size_t weir_flow_finish_pair(struct weir_record pair[2], unsigned knows, struct weir_losses *losses) {
    bool two_way = pair[1].volume.bytes | pair[1].volume.packets;
    size_t n = 0;
    for (size_t i = 0; i < 1 + (size_t)two_way; i++) {
        enum weir_skip verdict = weir_flow_finish(&pair[i], knows);
        pair[i].answers = two_way ? i : pair[i].answers;
        if (verdict == WEIR_KEEP)
            pair[n++] = pair[i];
        else if (verdict != WEIR_SKIP_NO_VOLUME || !two_way)
            losses->skipped[verdict]++;
    }
    return n;
}

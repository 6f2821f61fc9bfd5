#include "synth/session.h"

enum {
    CLIENT,
    SERVER,
};

/* One packet of a script. */
struct step {
    unsigned side;
    uint8_t flags;
    uint16_t payload;
};

/* A request, then two data packets for each acknowledgement. */
static struct step transfer(const struct weir_session *s, uint32_t i, uint16_t ack_payload) {
    unsigned sender = s->upload ? CLIENT : SERVER;
    if (i == 0)
        return (struct step){CLIENT, WEIR_TCP_ACK | WEIR_TCP_PSH, s->request};
    if (i % 3 == 0)
        return (struct step){!sender, WEIR_TCP_ACK, ack_payload};
    return (struct step){sender, i % 3 == 1 ? WEIR_TCP_ACK : WEIR_TCP_ACK | WEIR_TCP_PSH, s->reply};
}

static struct step tcp_transfer(const struct weir_session *s, uint32_t i) {
    static const struct step handshake[] = {
        {CLIENT, WEIR_TCP_SYN, 0}, {SERVER, WEIR_TCP_SYN | WEIR_TCP_ACK, 0}, {CLIENT, WEIR_TCP_ACK, 0}};
    if (i < WEIR_LEN(handshake))
        return handshake[i];
    if (i + 2 >= s->packets)
        return (struct step){s->packets - i - 1, WEIR_TCP_FIN | WEIR_TCP_ACK, 0};
    return transfer(s, i - (uint32_t)WEIR_LEN(handshake), 0);
}

static struct step step_of(const struct weir_session *s, uint32_t i) {
    switch (s->script) {
    case WEIR_TCP_TRANSFER:
        return tcp_transfer(s, i);
    case WEIR_UDP_TRANSFER:
        return transfer(s, i, 36);
    case WEIR_HALF_OPEN:
        return (struct step){i, i ? WEIR_TCP_SYN | WEIR_TCP_ACK : WEIR_TCP_SYN, s->request};
    case WEIR_REFUSED:
        return i ? (struct step){SERVER, WEIR_TCP_RST | (s->flags & WEIR_TCP_ACK ? 0 : WEIR_TCP_ACK),
                                 s->flow.protocol == WEIR_TCP ? 0 : 28}
                 : (struct step){CLIENT, s->flags, s->request};
    case WEIR_ECHOED:
    case WEIR_FRAGMENTED:
        return (struct step){i > 0, 0, i > 0 && i + 1 == s->packets && s->reply ? s->reply : s->request};
    default:
        return (struct step){CLIENT, s->flags, s->request};
    }
}

struct weir_flow weir_session_flow(const struct weir_session *s, unsigned which) {
    struct weir_flow f = s->flow;
    bool v4 = weir_addr_is_v4(f.src);
    if (which == CLIENT)
        return f;
    if (s->script == WEIR_FRAGMENTED)
        return (struct weir_flow){f.src, f.dst, .protocol = f.protocol, .transport = WEIR_LATER_FRAGMENT};
    struct weir_flow icmp = {f.dst, f.src, .protocol = v4 ? WEIR_ICMP : WEIR_ICMP6,
                             .transport = WEIR_HAS_ICMP_TYPE};
    if (s->script == WEIR_ECHOED) {
        icmp.icmp_type = v4 ? 0 : 129;
    } else { /* port unreachable */
        icmp.icmp_type = v4 ? 3 : 1;
        icmp.icmp_code = v4 ? 3 : 4;
    }
    return s->script == WEIR_ECHOED || (s->script == WEIR_REFUSED && f.protocol != WEIR_TCP)
               ? icmp
               : weir_flow_reversed(f);
}

unsigned weir_session_next_packet(struct weir_session *s, struct weir_record *out) {
    struct step step = step_of(s, s->generated++);
    bool tcp = s->flow.protocol == WEIR_TCP;
    *out = (struct weir_record){
        .flow = weir_session_flow(s, step.side),
        .volume = {(weir_addr_is_v4(s->flow.src) ? 20U : 40U) + (tcp ? 20U : 8U) + step.payload, 1},
        .tcp_flags = tcp ? step.flags : 0,
    };
    out->marks = weir_marks_of(out->tcp_flags);
    return step.side;
}

#include "synth/session.h"

enum {
    CLIENT,
    SERVER,
};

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
    default:
        return (struct step){CLIENT, s->flags, s->request};
    }
}

unsigned weir_session_play(struct weir_session *s, struct weir_record *out) {
    struct step step = step_of(s, s->played++);
    bool tcp = s->flow.protocol == WEIR_TCP;
    *out = (struct weir_record){
        .flow = step.side == CLIENT ? s->flow : weir_flow_reversed(s->flow),
        .volume = {(weir_addr_is_v4(s->flow.src) ? 20U : 40U) + (tcp ? 20U : 8U) + step.payload, 1},
        .tcp_flags = tcp ? step.flags : 0,
    };
    out->marks = weir_marks_of(out->tcp_flags);
    return step.side;
}

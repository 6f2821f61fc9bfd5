#include "detect/rules/vectors.h"

enum {
    ICMP_ECHO_REPLY = 0,
    ICMP_ECHO = 8,
    ICMP_TIMESTAMP = 13,
    ICMP_TIMESTAMP_REPLY = 14,
    ICMP_MASK = 17,
    ICMP_MASK_REPLY = 18,
    ICMP6_ECHO = 128, /* the lower types are errors */
    ICMP6_ECHO_REPLY = 129,
};

static bool is_fragment(const struct weir_record *r) {
    return r->flow.transport == WEIR_LATER_FRAGMENT;
}

static bool is_icmp(const struct weir_record *r) {
    return r->flow.transport == WEIR_HAS_ICMP_TYPE;
}

static bool is_tcp(const struct weir_record *r) {
    return r->flow.protocol == WEIR_TCP && !is_fragment(r) && !is_icmp(r);
}

static bool is_udp(const struct weir_record *r) {
    return r->flow.protocol == WEIR_UDP && !is_fragment(r) && !is_icmp(r);
}

static bool is_syn(const struct weir_record *r) {
    return r->marks & WEIR_MARK_SYN && is_tcp(r);
}

static bool is_syn_ack(const struct weir_record *r) {
    return r->marks & WEIR_MARK_SYN_ACK && is_tcp(r);
}

static bool is_reset(const struct weir_record *r) {
    return r->tcp_flags & WEIR_TCP_RST && !(r->marks & WEIR_MARK_ACK) && is_tcp(r);
}

static bool is_ping(const struct weir_record *r) {
    unsigned type = r->flow.icmp_type;
    if (r->flow.protocol == WEIR_ICMP6)
        return is_icmp(r) && type == ICMP6_ECHO;
    return is_icmp(r) && (type == ICMP_ECHO || type == ICMP_TIMESTAMP || type == ICMP_MASK);
}

static bool is_ping_reply(const struct weir_record *r) {
    unsigned type = r->flow.icmp_type;
    if (r->flow.protocol == WEIR_ICMP6)
        return is_icmp(r) && type == ICMP6_ECHO_REPLY;
    return is_icmp(r) && (type == ICMP_ECHO_REPLY || type == ICMP_TIMESTAMP_REPLY || type == ICMP_MASK_REPLY);
}

/* Neighbour discovery, multicast membership and the like. */
static bool is_icmp6_control(const struct weir_record *r) {
    return is_icmp(r) && r->flow.protocol == WEIR_ICMP6 && r->flow.icmp_type > ICMP6_ECHO_REPLY;
}

static bool is_anything(const struct weir_record *r) {
    (void)r;
    return true;
}

/* The first row that matches wins, so a special case stands above its general one. */
const struct weir_vector weir_vectors[] = {
    {
        .code = 0,
        .matches = is_syn,
        .label = {"syn", "SYN flood"},
        .packets = "SYNs that led to no connection",
        .is_tcp = true,
        .opens_connection = true,
    },
    {
        .code = 1,
        .matches = is_syn_ack,
        .label = {"syn-ack", "SYN-ACK reflection"},
        .packets = "SYN-ACKs that no SYN asked for",
        .is_tcp = true,
        .accepts_connection = true,
        .is_reply = true,
    },
    {
        .code = 2,
        .matches = is_reset,
        .label = {"rst", "RST flood"},
        .packets = "Resets outside any connection",
        .is_tcp = true,
        .is_reset = true,
        .is_reply = true,
    },
    {
        .code = 3,
        .matches = is_tcp,
        .label = {"ack", "ACK flood"},
        .label_without_ack = {"tcp", "TCP flood"},
        .packets = "TCP packets outside any connection",
        .is_tcp = true,
        .is_midstream = true,
    },
    {
        .code = 4,
        .matches = is_udp,
        .label = {"udp", "UDP flood"},
        .packets = "UDP packets that were neither asked for nor answered",
        .detail = WEIR_DETAIL_SERVICE_PORT,
        .is_udp = true,
        .is_connectionless = true,
    },
    {
        .code = 5,
        .matches = is_fragment,
        .label = {"fragments", "Fragment flood"},
        .packets = "Fragments from unknown hosts",
        .is_fragment = true,
        .is_portless = true,
    },
    {
        .code = 6,
        .matches = is_ping,
        .label = {"icmp", "ICMP flood"},
        .packets = "Pings",
        .is_ping = true,
    },
    {
        .code = 7,
        .matches = is_ping_reply,
        .label = {"icmp-reply", "ICMP reply flood"},
        .packets = "Ping replies that no ping asked for",
        .is_reply = true,
    },
    {
        .code = 11,
        .matches = is_icmp6_control,
        .label = {"icmp6-control", "ICMPv6 control messages"},
        .packets = "ICMPv6 control messages",
        .is_exempt = true,
    },
    {
        .code = 8,
        .matches = is_icmp,
        .label = {"icmp-error", "ICMP error flood"},
        .packets = "ICMP errors from unknown hosts",
        .is_reply = true,
        .is_portless = true,
    },
    {
        .code = 9,
        .matches = is_anything,
        .label = {"other-protocol", "Flood of another protocol"},
        .packets = "Packets that were never answered",
        .detail = WEIR_DETAIL_PROTOCOL,
        .is_connectionless = true,
    },
};
const size_t weir_vector_count = WEIR_LEN(weir_vectors);

const struct weir_vector weir_limit_vector = {
    .code = WEIR_CODE_LIMIT,
    .label = {"limit", "Traffic over the limit"},
    .packets = "All packets",
};

const struct weir_vector weir_answered_vectors[2] = {
    {
        .code = 12,
        .label = {"tcp-requests", "Request flood"},
        .packets = "TCP packets",
        .is_tcp = true,
        .is_answered = true,
    },
    {
        .code = 13,
        .label = {"udp-requests", "UDP request flood"},
        .packets = "UDP packets",
        .is_udp = true,
        .is_answered = true,
    },
};

const struct weir_vector *weir_vector_of(const struct weir_record *r) {
#pragma GCC unroll 32 /* which turns the calls into direct ones */
    for (size_t i = 0; i < WEIR_LEN(weir_vectors) - 1; i++)
        if (weir_vectors[i].matches(r))
            return &weir_vectors[i];
    return &weir_vectors[WEIR_LEN(weir_vectors) - 1];
}

const struct weir_vector *weir_vector_by_code(unsigned code) {
    for (size_t i = 0; i < WEIR_LEN(weir_vectors); i++)
        if (weir_vectors[i].code == code)
            return &weir_vectors[i];
    return NULL;
}

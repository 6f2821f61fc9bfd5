/*
 * Attack vectors: the classes of packets that floods are made of. Each has its own baselines and candidates.
 * A new vector is one row in vectors.c; CONTRIBUTING.md has an example.
 */
#pragma once

#include <stddef.h>

#include "model/record.h"

/* What further splits a vector's traffic into baselines and candidates. */
enum weir_vector_detail {
    WEIR_NO_DETAIL,
    WEIR_DETAIL_SERVICE_PORT, /* the UDP source port, if port_roles.c lists it as a service */
    WEIR_DETAIL_PROTOCOL,     /* the IP protocol, which then also names the incident */
};

struct weir_vector_label {
    const char *name;  /* in JSON; at most 31 characters */
    const char *title; /* for people; at most 47 */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the members are grouped for the reader */
struct weir_vector {
    /* Stands for the vector in saved baselines and between sensors and the hub. Never change or reuse one. */
    uint8_t code;
    bool (*matches)(const struct weir_record *r);
    struct weir_vector_label label;
    struct weir_vector_label label_without_ack; /* optional: for a flood whose TCP packets mostly lack ACK */
    const char *packets;                        /* begins the evidence: "SYNs that led to no connection" */
    enum weir_vector_detail detail;

    /* How the rules treat it. They ask for these properties, and never for a row of the table. */
    bool is_tcp;
    bool is_udp;             /* its ports have roles; a flood from one port is named as amplification */
    bool opens_connection;   /* is weighed against the subject's established connections; always a probe */
    bool accepts_connection; /* answers a SYN, so a flood of it is a reflection */
    bool is_reset;           /* answers any packet of its conversation */
    bool is_reply;           /* is only ever sent in return for another packet, so a scanner earns it */
    bool is_midstream;       /* is also part of ordinary connections whose other direction is invisible */
    bool is_connectionless;  /* the same for traffic without a handshake */
    bool is_fragment;        /* joins the incident of any other vector */
    bool is_ping;            /* floods even when it is answered; always a probe */
    bool is_portless;        /* names no conversation, so any between the two hosts accounts for it */
    bool is_answered;        /* counts all packets of its protocol to a server, whether answered or not */
    bool is_exempt;          /* is never judged */
};

/* Codes that the keys of saved baselines use for more than their vector. */
enum {
    WEIR_CODE_ESTABLISHED = 0, /* SYN's baseline also counts the subject's established conversations */
    WEIR_CODE_LIMIT = 10,      /* weir_limit_vector */
};

extern const struct weir_vector weir_vectors[];
extern const size_t weir_vector_count;

/* All traffic to a host, for --limit-pps and --limit-bps. No record is classified as this. */
extern const struct weir_vector weir_limit_vector;

/* All TCP, and all UDP, to a server whose conversations surge. No record is classified as these either. */
extern const struct weir_vector weir_answered_vectors[2];

/* The first row that matches. The last row matches everything. */
const struct weir_vector *weir_vector_of(const struct weir_record *r);

/* NULL if no row has the code. */
const struct weir_vector *weir_vector_by_code(unsigned code);

/* Whether the destination may have asked for such a packet in some other conversation. */
static inline bool weir_vector_may_be_invited(const struct weir_vector *v) {
    return v->is_midstream || v->is_connectionless;
}

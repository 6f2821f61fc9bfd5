/* Which vector each kind of packet is, and the codes under which vectors are stored. */
#include <string.h>

#include "suite.h"

#include "detect/rules/port_roles.h"
#include "detect/rules/vectors.h"
#include "records.h"

/* A row's code must never change: saved baselines and event samples hold it. */
static const struct example {
    const char *vector;
    uint8_t code;
    struct packet packet;
} examples[] = {
    {"syn", 0, {WEIR_TCP, WEIR_TCP_SYN}},
    {"syn-ack", 1, {WEIR_TCP, WEIR_TCP_SYN | WEIR_TCP_ACK}},
    {"rst", 2, {WEIR_TCP, WEIR_TCP_RST}},
    {"rst", 2, {WEIR_TCP, WEIR_TCP_RST | WEIR_TCP_ACK}},
    {"ack", 3, {WEIR_TCP, WEIR_TCP_ACK}},
    {"ack",
     3,
     {WEIR_TCP, WEIR_TCP_RST | WEIR_TCP_ACK, .marks = WEIR_MARK_ACK}}, /* a flow that ended in a reset */
    {"ack", 3, {WEIR_TCP, 0}},
    {"udp", 4, {WEIR_UDP, .src_port = 53, .dst_port = 4000}},
    {"fragments", 5, {WEIR_UDP, .later_fragment = true}},
    {"fragments", 5, {WEIR_TCP, .later_fragment = true}},
    {"icmp", 6, {WEIR_ICMP, .icmp_type = 8}},
    {"icmp", 6, {WEIR_ICMP, .icmp_type = 13}},
    {"icmp", 6, {WEIR_ICMP6, .icmp_type = 128}},
    {"icmp-reply", 7, {WEIR_ICMP, .icmp_type = 0}},
    {"icmp-reply", 7, {WEIR_ICMP6, .icmp_type = 129}},
    {"icmp-error", 8, {WEIR_ICMP, .icmp_type = 3}},
    {"icmp-error", 8, {WEIR_ICMP, .icmp_type = 135}},
    {"icmp-error", 8, {WEIR_ICMP6, .icmp_type = 127}},
    {"other-protocol", 9, {.protocol = 47}},
    {"icmp6-control", 11, {WEIR_ICMP6, .icmp_type = 130}},
};

TEST(vectors_take_their_own_packets) {
    for (const struct example *e = examples; e < examples + WEIR_LEN(examples); e++) {
        struct weir_record r = record_of(e->packet);
        assert_string_equal(weir_vector_of(&r)->label.name, e->vector);
        assert_int_equal(weir_vector_of(&r)->code, e->code);
    }
}

TEST(vectors_all_have_an_example_and_their_own_code) {
    for (const struct weir_vector *v = weir_vectors; v < weir_vectors + weir_vector_count; v++) {
        const struct example *e = examples;
        while (e < examples + WEIR_LEN(examples) && strcmp(e->vector, v->label.name) != 0)
            e++;
        if (e == examples + WEIR_LEN(examples))
            fail_msg("%s has no row in the table of examples", v->label.name);
        if (weir_vector_by_code(v->code) != v || v->code == weir_limit_vector.code)
            fail_msg("%s has a code that is taken", v->label.name);
        if (!v->label.title || !v->packets)
            fail_msg("%s lacks its title, or the words for its packets", v->label.name);
    }
    assert_int_equal(weir_limit_vector.code, 10);
}

TEST(port_roles_agree_with_their_bitmaps) {
    struct weir_service_ports *ports = scratch(1, sizeof *ports);
    weir_service_ports_init(ports);
    for (unsigned port = 0; port <= UINT16_MAX; port++) {
        unsigned roles = weir_port_role((uint16_t)port).roles;
        assert_int_equal(weir_service_ports_have(ports, WEIR_TCP, (uint16_t)port),
                         (roles & WEIR_PORT_TCP_SERVICE) != 0);
        assert_int_equal(weir_service_ports_have(ports, WEIR_UDP, (uint16_t)port),
                         (roles & WEIR_PORT_UDP_SERVICE) != 0);
        if (roles & WEIR_PORT_AMPLIFIER) /* the rules ask this only of a service's replies */
            assert_true(roles & WEIR_PORT_UDP_SERVICE);
    }
}

/* The fields of a record that queries group and filter by, where they are not simply its members. */
#pragma once

#include "input/lists/as_cache.h"
#include "model/flow_origin.h"
#include "sketch/traffic_cluster.h"

enum {
    WEIR_AS_EXAMPLES = 32749 /* a prime */
};

/* Finds AS numbers and networks. It starts as zeros, except for `labels`, and belongs to one thread. */
struct weir_lookups {
    const struct weir_labels *labels;
    struct weir_as_cache as_cache;
    /* The geo databases name an AS only by way of one of its addresses. */
    struct weir_as_example {
        uint32_t as;
        struct weir_addr address;
    } as_examples[WEIR_AS_EXAMPLES];
};

/* Returns `reported`, or if that is 0, what the geo databases say of `address`. */
uint32_t weir_lookups_as(struct weir_lookups *l, uint32_t reported, struct weir_addr address);

/* The label of an AS that weir_lookups_as has returned. Empty if the databases have none. */
struct weir_label weir_lookups_as_label(const struct weir_lookups *l, uint32_t as);

static inline struct weir_addr weir_field_address(const struct weir_record *r, enum weir_side side) {
    return side == WEIR_SRC ? r->flow.src : r->flow.dst;
}

static inline uint32_t weir_field_as(struct weir_lookups *l, const struct weir_record *r,
                                     const struct weir_flow_origin *o, enum weir_side side) {
    uint32_t reported = side == WEIR_SRC ? o->src_as : o->dst_as;
    return l->labels->database_count ? weir_lookups_as(l, reported, weir_field_address(r, side)) : reported;
}

/* The number of the narrowest name of `address`, or 0. */
static inline uint32_t weir_field_network(const struct weir_lookups *l, struct weir_addr address) {
    const struct weir_network *found = weir_networks_find_addr(&l->labels->networks, address);
    return found ? found->name_number : 0;
}

static inline uint32_t weir_field_interface(const struct weir_flow_origin *o, enum weir_side side) {
    return side == WEIR_SRC ? o->in_if : o->out_if;
}

/* As in NetFlow, ICMP has its type * 256 + code as the destination port. Where there is no port, it is 0. */
static inline uint16_t weir_field_port(const struct weir_flow *f, enum weir_side side) {
    if (f->transport == WEIR_HAS_PORTS)
        return side == WEIR_SRC ? f->src_port : f->dst_port;
    return side == WEIR_DST && f->transport == WEIR_HAS_ICMP_TYPE
               ? (uint16_t)(f->icmp_type << 8 | f->icmp_code)
               : 0;
}

/* Whether tcpdump's "port" looks at this flow. */
static inline bool weir_flow_has_tcpdump_ports(const struct weir_flow *f) {
    return f->transport == WEIR_HAS_PORTS &&
           (f->protocol == WEIR_TCP || f->protocol == WEIR_UDP || f->protocol == 132);
}

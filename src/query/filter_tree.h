/*
 * The logical structure of a filter in tcpdump's syntax, with the meaning of its plainest terms. Whatever
 * else it has is left to libpcap, which must have accepted the expression.
 */
#pragma once

#include "base/addr.h"

enum weir_node_kind {
    WEIR_NODE_AND,
    WEIR_NODE_OR,
    WEIR_NODE_NOT,
    WEIR_NODE_PREFIX,    /* "host" and "net" */
    WEIR_NODE_PORTS,     /* "port" and "portrange" */
    WEIR_NODE_PROTOCOL,  /* "tcp", "proto 47" and the like */
    WEIR_NODE_FAMILY,    /* "ip" and "ip6" */
    WEIR_NODE_PREDICATE, /* see input/packet/bpf_filter.h */
    WEIR_NODE_OTHER,
};

enum weir_node_sides {
    WEIR_EITHER_END,
    WEIR_SRC_END,
    WEIR_DST_END,
    WEIR_BOTH_ENDS,
};

/* An operator's last operand is the node before it. */
struct weir_filter_node {
    enum weir_node_kind kind;
    unsigned left; /* the index of the first operand of "and" and "or" */
    enum weir_node_sides sides;
    unsigned version;   /* of IP, if the term requires one; else 0 */
    unsigned protocol;  /* that ports require; 0 for any that has ports */
    unsigned low, high; /* the ports; `low` is also the number of a protocol or a predicate */
    struct weir_prefix prefix;
};

enum {
    WEIR_MAX_FILTER_NODES = 1024
};

/* The nodes are in postfix order, so the last is the root. There are none if nothing is known of the filter.
 */
struct weir_filter_tree {
    struct weir_filter_node nodes[WEIR_MAX_FILTER_NODES];
    unsigned count;
};

void weir_filter_tree_parse(struct weir_filter_tree *out, const char *expression);

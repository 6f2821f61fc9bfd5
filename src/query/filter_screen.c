#include "query/filter_screen.h"

#include <netinet/in.h>

/* What the terms look at, with a bit for each record. */
struct traits {
    uint64_t v4, has_ports;
    uint64_t unusual; /* fragments, missing ports and mixed families, on which libpcap has rules of its own */
};

static struct traits traits_of(const struct weir_record *records, size_t n) {
    struct traits t = {0};
    for (size_t i = n; i-- > 0;) {
        const struct weir_flow *f = &records[i].flow;
        bool v4 = weir_addr_is_v4(f->src);
        bool has_ports =
            (f->protocol == WEIR_TCP) | (f->protocol == WEIR_UDP) | (f->protocol == IPPROTO_SCTP);
        bool unusual = (v4 != weir_addr_is_v4(f->dst)) | (f->transport == WEIR_LATER_FRAGMENT) |
                       (f->protocol == IPPROTO_FRAGMENT) | (has_ports & (f->transport != WEIR_HAS_PORTS));
        t = (struct traits){t.v4 * 2 + v4, t.has_ports * 2 + has_ports, t.unusual * 2 + unusual};
    }
    return t;
}

static uint64_t with_protocol(unsigned protocol, const struct weir_record *records, size_t n) {
    uint64_t bits = 0;
    for (size_t i = n; i-- > 0;)
        bits = bits * 2 + (records[i].flow.protocol == protocol);
    return bits;
}

/* Tests the addresses or the ports of one end. */
static uint64_t at_end(const struct weir_filter_node *node, bool is_src, const struct weir_record *records,
                       size_t n) {
    uint64_t bits = 0;
    if (node->kind == WEIR_NODE_PORTS) {
        for (size_t i = n; i-- > 0;)
            bits = bits * 2 + ((is_src ? records[i].flow.src_port : records[i].flow.dst_port) - node->low <=
                               node->high - node->low);
        return bits;
    }
    const struct weir_addr net = node->prefix.addr;
    const struct weir_addr mask =
        weir_prefix_of((struct weir_addr){UINT64_MAX, UINT64_MAX}, 128 - weir_prefix_host_bits(node->prefix))
            .addr;
    for (size_t i = n; i-- > 0;) {
        struct weir_addr a = is_src ? records[i].flow.src : records[i].flow.dst;
        bits = bits * 2 + ((((a.hi & mask.hi) ^ net.hi) | ((a.lo & mask.lo) ^ net.lo)) == 0);
    }
    return bits;
}

static uint64_t test_term(const struct weir_filter_node *node, struct traits t,
                          const struct weir_record *records, size_t n) {
    uint64_t bits = node->version == 4 ? t.v4 : node->version == 6 ? ~t.v4 : UINT64_MAX;
    if (node->kind == WEIR_NODE_FAMILY)
        return bits;
    if (node->kind == WEIR_NODE_PROTOCOL)
        return bits & with_protocol(node->low, records, n);
    if (node->kind == WEIR_NODE_PORTS)
        bits &= node->protocol ? with_protocol(node->protocol, records, n) : t.has_ports;
    uint64_t src = node->sides == WEIR_DST_END ? 0 : at_end(node, true, records, n),
             dst = node->sides == WEIR_SRC_END ? 0 : at_end(node, false, records, n);
    return bits & (node->sides == WEIR_BOTH_ENDS ? src & dst : src | dst);
}

struct weir_screening weir_filter_tree_screen(const struct weir_filter_tree *tree,
                                              const struct weir_record *records, size_t n,
                                              const uint64_t *predicates) {
    struct outcome {
        uint64_t must, may;
    } outcomes[WEIR_MAX_FILTER_NODES], last = {0};
    const struct traits t = traits_of(records, n);
    bool has_other = false;
    for (unsigned i = 0; i < tree->count; outcomes[i++] = last) {
        const struct weir_filter_node *node = &tree->nodes[i];
        const struct outcome *left = &outcomes[node->left];
        has_other |= node->kind == WEIR_NODE_OTHER;
        if (node->kind == WEIR_NODE_AND)
            last = (struct outcome){left->must & last.must, left->may & last.may};
        else if (node->kind == WEIR_NODE_OR)
            last = (struct outcome){left->must | last.must, left->may | last.may};
        else if (node->kind == WEIR_NODE_NOT)
            last = (struct outcome){~last.may, ~last.must};
        else if (node->kind == WEIR_NODE_OTHER)
            last = (struct outcome){0, UINT64_MAX};
        else
            last.must = last.may =
                node->kind == WEIR_NODE_PREDICATE ? predicates[node->low] : test_term(node, t, records, n);
    }
    /* A term that reads past the headers makes libpcap reject the record, whatever the other terms say. */
    return (struct weir_screening){last.must & ~t.unusual, t.unusual | (has_other ? last.may : 0)};
}

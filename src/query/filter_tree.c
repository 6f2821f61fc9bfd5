#include "query/filter_tree.h"

#include <string.h>

#include "base/units.h"
#include "input/packet/bpf_filter.h"
#include "query/filter_tokens.h"

#define CONNECTIVES "and && or ||"

enum {
    MAX_DEPTH = 100
};

/* The words before a value. A value without any has those of the term before it, as in "port 80 or 443". */
struct qualifiers {
    enum {
        NO_TYPE,
        HOST_OR_NET,
        PORT,
        PORT_RANGE,
        PROTO,
    } type;
    struct weir_filter_node node; /* with the sides, the version and the protocol */
};

struct parser {
    struct weir_filter_tree *tree;
    struct weir_token token;
    struct qualifiers previous;
    bool failed;
};

static const struct {
    const char *word;
    unsigned version, protocol;
} protocols[] = {
    {"ip", 4, 0},     {"ip6", 6, 0},          {"tcp", 0, WEIR_TCP},     {"udp", 0, WEIR_UDP},
    {"sctp", 0, 132}, {"icmp", 4, WEIR_ICMP}, {"icmp6", 6, WEIR_ICMP6},
};

static bool accept(struct parser *p, const char *words) {
    bool found = weir_token_is(p->token, words);
    if (found)
        p->token = weir_token_next(p->token);
    return found;
}

static void add(struct parser *p, struct weir_filter_node node) {
    p->failed |= p->tree->count == WEIR_MAX_FILTER_NODES;
    if (!p->failed)
        p->tree->nodes[p->tree->count++] = node;
}

static bool ends_term(struct weir_token t) {
    return !t.length || weir_token_is(t, CONNECTIVES " )");
}

/* Returns the token after `t`, or if that opens a bracket, after the one that closes it. */
static struct weir_token skip(struct weir_token t) {
    for (int depth = 0; t.length; t = weir_token_next(t)) {
        depth += weir_token_is(t, "( [") - weir_token_is(t, ") ]");
        if (depth <= 0)
            break;
    }
    return weir_token_next(t);
}

/* Takes "src", "dst", "src or dst" and the like. Returns false if there is none of them. */
static bool take_sides(struct parser *p, enum weir_node_sides *out) {
    struct weir_token first = p->token, second = weir_token_next(first), third = weir_token_next(second);
    if (!accept(p, "src dst"))
        return false;
    *out = *first.at == 's' ? WEIR_SRC_END : WEIR_DST_END;
    if (weir_token_is(second, CONNECTIVES) && weir_token_is(third, "src dst")) {
        *out = weir_token_is(second, "and &&") ? WEIR_BOTH_ENDS : WEIR_EITHER_END;
        p->token = weir_token_next(third);
    }
    return true;
}

static struct qualifiers take_qualifiers(struct parser *p) {
    struct qualifiers q = {0};
    const char *start = p->token.at;
    for (size_t i = 0; i < WEIR_LEN(protocols) && p->token.at == start; i++)
        if (accept(p, protocols[i].word))
            q.node =
                (struct weir_filter_node){.version = protocols[i].version, .protocol = protocols[i].protocol};
    bool has_sides = take_sides(p, &q.node.sides);
    q.type = accept(p, "port")                    ? PORT
             : accept(p, "portrange")             ? PORT_RANGE
             : accept(p, "proto")                 ? PROTO
             : accept(p, "host net") || has_sides ? HOST_OR_NET
                                                  : NO_TYPE;
    return p->token.at == start ? p->previous : q;
}

/* libpcap reads a number with a leading zero as octal. */
static bool parse_decimal(const char *text, unsigned *out) {
    uint64_t n;
    if ((text[0] == '0' && text[1]) || !weir_parse_count(text, &n) || n > UINT16_MAX)
        return false;
    *out = (unsigned)n;
    return true;
}

static enum weir_node_kind parse_value(struct qualifiers q, char *text, struct weir_filter_node *n) {
    char *dash = strchr(text, '-'), *slash = strchr(text, '/');
    if (q.type == HOST_OR_NET) {
        if (n->protocol || (slash && !parse_decimal(slash + 1, &n->low)) ||
            !weir_prefix_parse(text, &n->prefix))
            return WEIR_NODE_OTHER;
        /* weir keeps IPv4 within ::/64, so there it cannot tell the families apart. */
        return strchr(text, ':') && n->prefix.addr.hi == 0 ? WEIR_NODE_OTHER : WEIR_NODE_PREFIX;
    }
    if (q.type == PROTO)
        return !n->protocol && parse_decimal(text, &n->low) ? WEIR_NODE_PROTOCOL : WEIR_NODE_OTHER;
    if (q.type == PORT_RANGE && dash)
        *dash = '\0';
    return q.type != NO_TYPE && !n->version && parse_decimal(text, &n->low) &&
                   parse_decimal(q.type == PORT_RANGE && dash ? dash + 1 : text, &n->high) &&
                   n->low <= n->high
               ? WEIR_NODE_PORTS
               : WEIR_NODE_OTHER;
}

static bool take_predicate(struct parser *p, unsigned *number) {
    for (*number = 0; weir_token_is(p->token, "ether") && *number < WEIR_MAX_PREDICATES; ++*number) {
        char buffer[WEIR_PREDICATE_TEXT];
        const char *text = weir_token_at(weir_predicate_format(*number, buffer)).at;
        if (strncmp(p->token.at, text, strlen(text)) == 0) {
            p->token = weir_token_at(p->token.at + strlen(text));
            return true;
        }
    }
    return false;
}

static void parse_term(struct parser *p) {
    char text[WEIR_ADDR_TEXT];
    unsigned predicate;
    if (take_predicate(p, &predicate)) {
        p->previous = (struct qualifiers){0};
        add(p, (struct weir_filter_node){WEIR_NODE_PREDICATE, .low = predicate});
        return;
    }
    struct qualifiers q = take_qualifiers(p);
    struct weir_filter_node n = q.node;
    n.kind = WEIR_NODE_OTHER;
    if (q.type == NO_TYPE && (n.protocol || n.version) && ends_term(p->token)) {
        n.kind = n.protocol ? WEIR_NODE_PROTOCOL : WEIR_NODE_FAMILY;
        n.low = n.protocol;
    } else if (ends_term(weir_token_next(p->token)) && weir_token_copy(p->token, text, sizeof text)) {
        n.kind = parse_value(q, text, &n);
    }
    p->previous = n.kind != WEIR_NODE_OTHER && q.type != NO_TYPE ? q : (struct qualifiers){0};
    while (!ends_term(p->token))
        if (!take_sides(p, &(enum weir_node_sides){0}))
            p->token = skip(p->token);
    add(p, n);
}

/* "and" and "or" have the same precedence, and group from the left. */
// NOLINTNEXTLINE(misc-no-recursion): to MAX_DEPTH
static void parse_expression(struct parser *p, unsigned depth) {
    struct weir_filter_node connective = {WEIR_NODE_OTHER};
    p->failed |= depth == MAX_DEPTH;
    while (!p->failed) {
        bool negated = false;
        while (accept(p, "not !"))
            negated = !negated;
        /* A bracket that more follows is arithmetic, as in "(ip[0] & 15) > 5". */
        if (ends_term(skip(p->token)) && accept(p, "(")) {
            struct qualifiers before = p->previous;
            parse_expression(p, depth + 1);
            p->failed |= !accept(p, ")");
            p->previous = before;
        } else {
            parse_term(p);
        }
        if (negated)
            add(p, (struct weir_filter_node){WEIR_NODE_NOT});
        if (connective.kind != WEIR_NODE_OTHER)
            add(p, connective);
        connective = (struct weir_filter_node){
            weir_token_is(p->token, "and &&") ? WEIR_NODE_AND : WEIR_NODE_OR, p->tree->count - 1};
        if (!accept(p, CONNECTIVES))
            break;
    }
}

void weir_filter_tree_parse(struct weir_filter_tree *out, const char *expression) {
    struct parser p = {out, weir_token_at(expression)};
    out->count = 0;
    parse_expression(&p, 0);
    if (p.failed || p.token.length)
        out->count = 0;
}

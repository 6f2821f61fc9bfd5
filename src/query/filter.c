#include "query/filter.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/units.h"
#include "query/filter_screen.h"
#include "query/filter_tokens.h"

enum term_kind {
    AS,
    INTERFACE,
    EXPORTER,
    NETWORK,
    PORT,
};

enum {
    SRC_SIDE = 1 << WEIR_SRC,
    DST_SIDE = 1 << WEIR_DST,
    EITHER_SIDE = SRC_SIDE | DST_SIDE,
};

#define EXPECTS_AS "an AS number"
#define EXPECTS_INTERFACE "an interface's number (ifIndex)"
#define EXPECTS_NAME "a name of --networks in double quotes"

static const struct term_syntax {
    const char *qualifier, *keyword, *expects;
    enum term_kind kind;
    unsigned sides;
} syntaxes[] = {
    {"src", "as", EXPECTS_AS, AS, SRC_SIDE},
    {"dst", "as", EXPECTS_AS, AS, DST_SIDE},
    {NULL, "as", EXPECTS_AS, AS, EITHER_SIDE},
    {"in", "if", EXPECTS_INTERFACE, INTERFACE, SRC_SIDE},
    {"out", "if", EXPECTS_INTERFACE, INTERFACE, DST_SIDE},
    {NULL, "if", EXPECTS_INTERFACE, INTERFACE, EITHER_SIDE},
    {"src", "network", EXPECTS_NAME, NETWORK, SRC_SIDE},
    {"dst", "network", EXPECTS_NAME, NETWORK, DST_SIDE},
    {NULL, "network", EXPECTS_NAME, NETWORK, EITHER_SIDE},
    {NULL, "exporter", "an address, a prefix or none", EXPORTER, SRC_SIDE},
    {NULL, "sport", "a number up to 65535", PORT, SRC_SIDE},
    {NULL, "dport", "a number up to 65535", PORT, DST_SIDE},
};

struct term {
    enum term_kind kind;
    unsigned sides;
    uint32_t number; /* or the number of a network's name */
    struct weir_prefix exporters;
};

struct weir_query_filter {
    struct weir_filter *compiled;
    struct weir_filter_tree tree;
    struct weir_lookups lookups;
    struct term terms[WEIR_MAX_PREDICATES];
    unsigned term_count;
};

static bool holds_on(struct weir_lookups *l, const struct term *t, enum weir_side side,
                     const struct weir_record *r, const struct weir_flow_origin *o) {
    switch (t->kind) {
    case AS:
        return weir_field_as(l, r, o, side) == t->number;
    case INTERFACE:
        return weir_field_interface(o, side) == t->number;
    case EXPORTER:
        return weir_prefix_contains(t->exporters, o->exporter);
    case NETWORK:
        return weir_field_network(l, weir_field_address(r, side)) == t->number;
    default:
        return weir_field_port(&r->flow, side) == t->number;
    }
}

static bool holds(void *filter, unsigned i, const struct weir_record *r,
                  const struct weir_flow_origin *origin) {
    static const struct weir_flow_origin none;
    struct weir_query_filter *f = filter;
    const struct term *t = &f->terms[i];
    origin = origin ? origin : &none;
    return (t->sides & SRC_SIDE && holds_on(&f->lookups, t, WEIR_SRC, r, origin)) ||
           (t->sides & DST_SIDE && holds_on(&f->lookups, t, WEIR_DST, r, origin));
}

static uint64_t test_terms(void *filter, const struct weir_record *r, const struct weir_flow_origin *origin) {
    uint64_t results = 0;
    for (unsigned i = 0; i < ((const struct weir_query_filter *)filter)->term_count; i++)
        results |= (uint64_t)holds(filter, i, r, origin) << i;
    return results;
}

static struct weir_screening screen(void *filter, const struct weir_record *records,
                                    const struct weir_flow_origin *origins, size_t n) {
    const struct weir_query_filter *f = filter;
    uint64_t predicates[WEIR_MAX_PREDICATES];
    for (unsigned t = 0; t < f->term_count; t++) {
        predicates[t] = 0;
        for (size_t i = 0; i < n; i++)
            predicates[t] |= (uint64_t)holds(filter, t, &records[i], &origins[i]) << i;
    }
    return weir_filter_tree_screen(&f->tree, records, n, predicates);
}

/* If a term begins at `*t`, returns its syntax and moves `*t` to its value. */
static const struct term_syntax *take_keywords(struct weir_token *t) {
    for (const struct term_syntax *s = syntaxes; s < syntaxes + WEIR_LEN(syntaxes); s++) {
        struct weir_token keyword = s->qualifier ? weir_token_next(*t) : *t;
        if ((!s->qualifier || weir_token_is(*t, s->qualifier)) && weir_token_is(keyword, s->keyword)) {
            *t = weir_token_next(keyword);
            return s;
        }
    }
    return NULL;
}

static bool parse_value(const struct weir_query_filter *f, struct weir_token value, struct term *t) {
    char text[WEIR_NAME_TEXT];
    uint64_t n;
    if (!value.length || !weir_token_copy(value, text, sizeof text))
        return false;
    if (t->kind == NETWORK) {
        t->number = weir_networks_name_number(&f->lookups.labels->networks, text);
        return t->number || !*text;
    }
    if (t->kind == EXPORTER)
        return weir_prefix_parse(strcmp(text, "none") == 0 ? "::" : text, &t->exporters);
    if (!weir_parse_count(text + (t->kind == AS && strncasecmp(text, "as", 2) == 0 ? 2 : 0), &n))
        return false;
    t->number = (uint32_t)n;
    return n <= (t->kind == PORT ? UINT16_MAX : UINT32_MAX);
}

/* Notes the terms of `expression`, and writes it to `out` with a predicate in place of each. */
static int replace_terms(struct weir_query_filter *f, const char *expression, char *out,
                         struct weir_err *err) {
    const char *copied = expression;
    for (struct weir_token t = weir_token_at(expression); t.length; t = weir_token_next(t)) {
        const char *start = t.at;
        const struct term_syntax *syntax = take_keywords(&t);
        if (!syntax)
            continue;
        if (f->term_count == WEIR_MAX_PREDICATES)
            return weir_err_set(
                err, WEIR_EUSAGE,
                "--filter: it has over %d of as, if, exporter, network, sport and dport; shorten it",
                WEIR_MAX_PREDICATES);
        struct term *term = &f->terms[f->term_count];
        *term = (struct term){syntax->kind, syntax->sides};
        if (!parse_value(f, t, term))
            return weir_err_set(err, WEIR_EUSAGE, "--filter: '%.*s': expected %s after '%s'",
                                (int)WEIR_MIN(t.at + t.length - start, 200), start, syntax->expects,
                                syntax->keyword);
        out = mempcpy(out, copied, (size_t)(start - copied));
        out += strlen(weir_predicate_format(f->term_count++, out));
        copied = t.at + t.length;
    }
    stpcpy(out, copied);
    return WEIR_OK;
}

/* Whether the expression itself names something below IP, where the predicates' results lie. */
static bool is_below_ip(const char *expression) {
    for (struct weir_token t = weir_token_at(expression); t.length; t = weir_token_next(t))
        if (!take_keywords(&t) && weir_token_is(t, WEIR_LINK_WORDS " inbound outbound ifindex"))
            return true;
    return false;
}

static int compile(struct weir_query_filter *f, const char *expression, const char *replaced,
                   bool resolves_names, struct weir_err *err) {
    struct weir_token name = weir_token_find_host_name(replaced);
    if (name.length && !resolves_names)
        return weir_err_set(
            err, WEIR_EUSAGE,
            "--filter: '%.*s' is no keyword, number or address; the syntax is tcpdump's, as in "
            "'udp and port 53', and names of hosts are not looked up",
            (int)WEIR_MIN(name.length, 200), name.at);
    if (!f->term_count)
        return weir_filter_new(&f->compiled, expression, err);
    if (is_below_ip(expression))
        return weir_err_set(
            err, WEIR_EUSAGE,
            "--filter: ether, vlan and the like lie below IP, and cannot be combined with as, if, "
            "exporter, network, sport or dport");
    return weir_filter_new_with_predicates(&f->compiled, replaced, expression,
                                           (struct weir_predicates){test_terms, f}, err);
}

int weir_query_filter_new(struct weir_query_filter **out, const char *expression,
                          const struct weir_labels *labels, bool resolves_names, struct weir_err *err) {
    struct weir_query_filter *f = calloc(1, sizeof *f);
    char *replaced = malloc(strlen(expression) + (size_t)WEIR_MAX_PREDICATES * WEIR_PREDICATE_TEXT + 1);
    if (!f || !replaced) {
        free(f);
        free(replaced);
        return weir_err_no_memory(err);
    }
    f->lookups.labels = labels;
    int rc = replace_terms(f, expression, replaced, err);
    rc = rc ? rc : compile(f, expression, replaced, resolves_names, err);
    if (rc == WEIR_OK && weir_filter_supports_flows(f->compiled))
        weir_filter_tree_parse(&f->tree, replaced);
    if (rc == WEIR_OK && f->tree.count)
        weir_filter_set_screen(f->compiled, (struct weir_record_screen){screen, f});
    free(replaced);
    if (rc == WEIR_OK)
        *out = f;
    else
        weir_query_filter_free(f);
    return rc;
}

void weir_query_filter_free(struct weir_query_filter *f) {
    if (!f)
        return;
    weir_filter_free(f->compiled);
    free(f);
}

struct weir_filter *weir_query_filter_compiled(const struct weir_query_filter *f) {
    return f->compiled;
}

/* Whether the file may have an address for which the term holds. */
static bool may_hold(const struct weir_query_filter *f, const struct term *t,
                     struct weir_index_entry *entry) {
    const struct weir_networks *networks = &f->lookups.labels->networks;
    if (t->kind != NETWORK || !t->number)
        return true;
    for (size_t i = 0; i < networks->count; i++)
        if (networks->items[i].name_number == t->number &&
            weir_index_entry_may_have(entry, networks->items[i].prefix))
            return true;
    return false;
}

/* A node is false only if no record of the file can satisfy it, so a negation may always hold. */
bool weir_query_filter_may_match(void *filter, struct weir_index_entry *entry) {
    const struct weir_query_filter *f = filter;
    bool may[WEIR_MAX_FILTER_NODES] = {0}, last = true;
    for (unsigned i = 0; i < f->tree.count; i++) {
        const struct weir_filter_node *n = &f->tree.nodes[i];
        last = may[i] = n->kind == WEIR_NODE_AND         ? may[n->left] && last
                        : n->kind == WEIR_NODE_OR        ? may[n->left] || last
                        : n->kind == WEIR_NODE_PREFIX    ? weir_index_entry_may_have(entry, n->prefix)
                        : n->kind == WEIR_NODE_PREDICATE ? may_hold(f, &f->terms[n->low], entry)
                                                         : true;
    }
    return last;
}

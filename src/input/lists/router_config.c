#include "input/lists/router_config.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "input/flowlog/cells.h"

#define AT_LEAST_WORDS "ge greater-equal"
#define AT_MOST_WORDS "le less-equal"

/* The first words of a statement. Each has its choices with spaces between. */
struct keywords {
    const char *words[4];
};

/* The list's name follows these. */
static const struct keywords list_keywords[] = {
    {{"ip ipv6", "prefix-list ip-prefix ipv6-prefix"}},
    {{"ip", "access-list", "standard"}},
    {{"access-list"}},
};

static const struct keywords route_keywords[] = {
    {{"ip ipv6", "route route-static"}},
    {{"ip", "-4 -6", "route"}},
    {{"set", "routing-options protocols", "static aggregate", "route route6"}},
    {{"route route6 network aggregate-address blackhole unreachable"}},
};

static const struct keywords junos_list_keywords = {{"set", "policy-options", "prefix-list"}};

static bool take_keywords(const char **at, const struct keywords *rows, size_t count) {
    for (const struct keywords *row = rows; row < rows + count; row++) {
        const char *end = *at;
        size_t n = 0;
        while (n < WEIR_LEN(row->words) && row->words[n] && weir_list_take_word(&end, row->words[n]))
            n++;
        if (n == WEIR_LEN(row->words) || !row->words[n]) {
            *at = end;
            return true;
        }
    }
    return false;
}

/* Copies the next word, or the text in the next quotes. */
static void take_name(const char **at, char out[WEIR_NAME_TEXT]) {
    const char *name = weir_list_skip(*at, " \t");
    bool is_quoted = *name == '"';
    size_t n = strcspn(name + is_quoted, is_quoted ? "\"" : " \t;");
    *at = name + is_quoted + n;
    *at += is_quoted && **at;
    n -= !is_quoted && n > 0 && name[n - 1] == ':'; /* as `show ip prefix-list` prints it */
    snprintf(out, WEIR_NAME_TEXT, "%.*s", (int)WEIR_MIN(n, WEIR_NAME_TEXT), name + is_quoted);
}

static bool is_at_end(const char *at) {
    return strchr("#!", *weir_list_skip(at, " \t,;"));
}

/* Host bits are refused here, as routers differ in what they make of them. */
static int take_range(const struct weir_list_reader *r, const char **at, struct weir_address_range *out) {
    char written[WEIR_ADDR_TEXT];
    *at = weir_list_skip(*at, " \t");
    int rc = weir_range_read(r, at, true, out);
    if (rc <= 0 || weir_addr_equal(out->written, out->first))
        return rc;
    return weir_list_fail(r, "%s/%u has host bits; write %s if you mean all of that",
                          weir_addr_format(out->written, written), out->length, weir_range_show(out).text);
}

static bool is_default(const struct weir_address_range *range) {
    return range->form != WEIR_FIRST_TO_LAST && range->length < WEIR_SHORTEST_LIKELY_LENGTH;
}

static int skip_default(const struct weir_list_reader *r) {
    weir_list_remark(r, "a default route is left out");
    return 1;
}

static int fail_permits_all(const struct weir_list_reader *r) {
    return weir_list_fail(r, "this permits other people's addresses too; give a list of your own networks");
}

/* Reads "ge 24 le 28" and the like. Returns false if the line has anything else. */
static bool take_lengths(const char *at, struct weir_network_entry *entry) {
    unsigned bits = weir_addr_bits(entry->range.first);
    entry->shortest = entry->longest = entry->range.length;
    if (weir_list_take_word(&at, "eq") && weir_list_take_number(&at, &entry->shortest))
        entry->longest = entry->shortest;
    for (bool has_longest = false;;) {
        bool is_shortest = weir_list_take_word(&at, AT_LEAST_WORDS);
        if (!is_shortest && !weir_list_take_word(&at, AT_MOST_WORDS))
            break;
        if (!weir_list_take_number(&at, is_shortest ? &entry->shortest : &entry->longest))
            return false;
        has_longest |= !is_shortest;
        entry->longest = has_longest ? entry->longest : bits;
    }
    weir_list_take_word(&at, "log");
    return is_at_end(at);
}

/* Reads what follows `permit` or `deny`. */
static int read_match(const struct weir_router_config *c, struct weir_network_entries *e, const char *at,
                      bool denies) {
    struct weir_network_entry match = {0};
    const char *text = weir_list_skip(at, " \t");
    if (weir_list_take_word(&at, "any"))
        return denies ? 1 : fail_permits_all(e->reader);
    bool is_host = weir_list_take_word(&at, "host");
    int rc = take_range(e->reader, &at, &match.range);
    if (rc < 0)
        return rc;
    match.range.form = is_host && match.range.form == WEIR_BARE_ADDRESS ? WEIR_CIDR : match.range.form;
    if (rc == 0 || !take_lengths(at, &match))
        return weir_list_fail(e->reader, "expected one network, and at most 'ge' and 'le', not '%.60s'",
                              text);
    if (!denies && is_default(&match.range))
        return match.longest > match.range.length || match.range.form == WEIR_MASKED
                   ? fail_permits_all(e->reader)
                   : skip_default(e->reader);
    if (denies &&
        match.range.form != WEIR_CIDR) { /* an access list matches addresses, whatever their prefix */
        match.longest = weir_addr_bits(match.range.first);
        match.range.form = match.range.form == WEIR_MASKED ? WEIR_CIDR : match.range.form;
    }
    if (weir_entries_add(e, &match.range, c->list) != WEIR_OK)
        return e->reader->err->status;
    struct weir_network_entry *added = &e->items[e->count - 1];
    added->kind = denies ? WEIR_DENIED : WEIR_LISTED;
    added->sequence = c->sequence;
    added->shortest = match.shortest;
    added->longest = match.longest;
    if (denies)
        weir_list_remark(e->reader, "%s is denied, and left out", weir_range_show(&match.range).text);
    return 1;
}

/* Reads "seq 5 permit ...". Returns 0 for anything else, such as a name that begins with "permit". */
static int read_list_entry(struct weir_router_config *c, struct weir_network_entries *e, const char *at,
                           bool is_in_list) {
    unsigned number = 0;
    weir_list_take_word(&at, "seq index");
    bool has_number = weir_list_take_number(&at, &number), denies = weir_list_take_word(&at, "deny");
    if (!denies && !weir_list_take_word(&at, "permit"))
        return 0;
    const char *match = weir_list_skip(at, " \t");
    if (!is_in_list && !has_number && !weir_looks_like_address(match) &&
        !weir_list_take_word(&match, "any host ip tcp udp"))
        return 0;
    c->sequence = has_number ? number : c->sequence + 1;
    return read_match(c, e, at, denies);
}

static int read_list_line(struct weir_router_config *c, struct weir_network_entries *e, const char *line) {
    const char *at = line;
    bool removes = weir_list_take_word(&at, "no undo");
    if (!take_keywords(&at, list_keywords, WEIR_LEN(list_keywords)))
        return *c->list && weir_list_take_word(&line, "remark description")
                   ? 1
                   : read_list_entry(c, e, line, false);
    take_name(&at, c->list);
    if (removes) {
        for (size_t i = 0; i < e->count; i++)
            if (strcmp(e->items[i].name, c->list) == 0)
                return weir_list_fail(e->reader,
                                      "this removes what earlier lines gave; remove those instead");
        return is_at_end(at);
    }
    if (weir_list_take_word(&at, "description remark"))
        return 1;
    int rc = read_list_entry(c, e, at, true);
    return rc ? rc : !weir_text_has_address(at);
}

/* Adds a route's destination. Of the `rest` of its line, only a name counts: never the next hop. */
static int add_route(struct weir_network_entries *e, const struct weir_address_range *range,
                     const char *rest) {
    char name[WEIR_NAME_TEXT] = "";
    if (is_default(range))
        return skip_default(e->reader);
    while (!is_at_end(rest) && !weir_list_take_word(&rest, "name description")) {
        rest = weir_list_skip(rest, " \t");
        rest += strcspn(rest, " \t");
    }
    if (!is_at_end(rest))
        take_name(&rest, name);
    return weir_entries_add(e, range, name) == WEIR_OK ? 1 : e->reader->err->status;
}

static int read_route_statement(struct weir_network_entries *e, const char *line) {
    struct weir_address_range range;
    char vrf[WEIR_NAME_TEXT];
    const char *at = line;
    if (!take_keywords(&at, route_keywords, WEIR_LEN(route_keywords)) || *at != ' ')
        return 0;
    weir_list_take_word(&at, "add replace");
    weir_list_take_word(&at, "-net -host blackhole unreachable");
    if (weir_list_take_word(&at, "vrf vpn-instance"))
        take_name(&at, vrf);
    if (weir_list_take_word(&at, "default"))
        return weir_list_take_word(&at, "via dev gw") ? skip_default(e->reader) : 0;
    int rc = take_range(e->reader, &at, &range);
    if (rc > 0 && weir_range_may_lack_length(&range))
        return weir_list_fail(e->reader, "%s has no mask; give it one, or a length",
                              weir_range_show(&range).text);
    return rc > 0 ? add_route(e, &range, at) : rc;
}

/* Whether `at` continues as a line of `ip route show` does after its destination. */
static bool is_next_hop(const char *at) {
    char device[WEIR_NAME_TEXT];
    if (weir_list_take_word(&at, "via"))
        return weir_list_take_word(&at, "inet6") || weir_looks_like_address(weir_list_skip(at, " "));
    if (!weir_list_take_word(&at, "dev"))
        return false;
    take_name(&at, device);
    return weir_list_take_word(&at, "proto scope metric");
}

/* Reads a line that begins with its network, if a next hop or lengths follow, or it stands in braces. */
static int read_bare_line(struct weir_router_config *c, struct weir_network_entries *e, const char *line) {
    struct weir_address_range range;
    const char *at = line;
    if (weir_list_take_word(&at, "default"))
        return is_next_hop(at) ? skip_default(e->reader) : 0;
    int rc = weir_range_read(e->reader, &at, true, &range);
    if (rc <= 0)
        return rc;
    if (is_next_hop(at))
        return add_route(e, &range, "");
    unsigned length;
    bool has_lengths = weir_list_take_word(&at, AT_LEAST_WORDS " " AT_MOST_WORDS) &&
                       weir_list_take_number(&at, &length) && length >= range.length;
    return has_lengths || c->open_braces ? read_match(c, e, line, false) : 0;
}

/* Junos writes its prefix lists in braces, or as `set` commands. */
static int read_junos_line(struct weir_router_config *c, struct weir_network_entries *e, const char *line) {
    const char *at = line;
    if (take_keywords(&at, &junos_list_keywords, 1)) {
        take_name(&at, c->list);
        return read_match(c, e, at, false);
    }
    if (c->open_braces && weir_list_take_word(&at, "}")) {
        c->open_braces--;
        *c->list = '\0';
        return is_at_end(at);
    }
    if (weir_list_take_word(&at, "replace:") && is_at_end(at))
        return 1;
    bool is_list = weir_list_take_word(&at, "prefix-list");
    char name[WEIR_NAME_TEXT] = "";
    if (is_list)
        take_name(&at, name);
    if (!(is_list || weir_list_take_word(&at, "policy-options")) || !weir_list_take_word(&at, "{") ||
        !is_at_end(at))
        return 0;
    memcpy(c->list, name, sizeof name);
    c->open_braces++;
    return 1;
}

static int read_line(struct weir_router_config *c, struct weir_network_entries *e, const char *line) {
    const char *at = line;
    if (*c->list && weir_list_take_word(&at, "exit end") && is_at_end(at))
        return 1;
    int rc = read_list_line(c, e, line);
    rc = rc ? rc : read_junos_line(c, e, line);
    rc = rc ? rc : read_route_statement(e, line);
    return rc ? rc : read_bare_line(c, e, line);
}

int weir_router_line_read(struct weir_router_config *c, struct weir_network_entries *e, const char *line) {
    char *plain = strdup(line);
    if (!plain)
        return weir_err_no_memory(e->reader->err);
    weir_cells_plain_spaces(plain);
    int rc = read_line(c, e, plain);
    free(plain);
    return rc;
}

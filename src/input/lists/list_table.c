#include "input/lists/list_table.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "input/flowlog/cells.h"
#include "input/flowlog/values.h"

#define BULLET "\xe2\x80\xa2" /* NetBox marks a prefix's depth with these */
#define EM_DASH "\xe2\x80\x94"

/* A heading such as "Prefix" or "Network" has several roles, and each cell shows which applies. */
enum {
    NETWORK = 1 << 0,
    LENGTH = 1 << 1,
    LAST = 1 << 2,
    NAME = 1 << 3,
    PORTS = 1 << 4,
    PROTOCOL = 1 << 5,
    ACTION = 1 << 6,
    STATUS = 1 << 7,   /* an address manager's export, which may have a container for all addresses */
    DNS_NAME = 1 << 8, /* an export of hosts, each with the length of its network */
    OTHER = 1 << 9,    /* known, and no name */
    FIRST = 1 << 10,
    GROUP = 1 << 11, /* a name only if the table has no better one */
};

enum {
    HEADING_TEXT = 40,
    USUAL_PLACE_RANK = 2,
    LAST_RANK = 99,
};

/* Headings are compared in lower case, by their letters and digits alone. */
static const struct {
    const char *headings;
    struct weir_list_column column;
} known[] = {
    {"name networkname subnetname netname", {NAME, 1}},
    {"label customer customername client", {NAME, 3}},
    {"tenant organization organisation org owner", {NAME, 4}},
    {"description descr desc", {NAME, 5}},
    {"dnsname", {NAME | DNS_NAME, 6}},
    {"hostname vlanname comment comments note notes remark remarks", {NAME, 7}},
    {"site location role", {NAME, 8}},
    {"prefix cidr subnet", {NETWORK | LENGTH, 9}},
    {"network net host server", {NETWORK, 9}},
    {"prefixes prefixflat networks subnets cidrs cidrblock block netblock range iprange addressrange address "
     "addresses ip ipaddress ipprefix ipnetwork ipsubnet networkaddress subnetaddress networkid destination "
     "route ipv4 ipv4prefix ipv4network ipv4subnet ipv4cidr ipv4address ipv6 ipv6prefix ipv6network "
     "ipv6subnet ipv6cidr ipv6address subnetcidr networkcidr ipcidr cidrrange",
     {NETWORK}},
    {"start startip startaddress ipstart rangestart first firstip firstaddress from", {NETWORK | FIRST}},
    {"mask netmask subnetmask networkmask genmask wildcard wildcardmask length len prefixlength prefixlen "
     "masklength masklen maskbits bits",
     {LENGTH}},
    {"end endip endaddress ipend rangeend last lastip lastaddress to", {LAST}},
    {"port ports", {PORTS}},
    {"protocol proto", {PROTOCOL}},
    {"action", {ACTION}},
    {"status", {STATUS}},
    {"id pk vrf vlan vlanid vid vlangroup tenantgroup section scope tags state", {GROUP}},
    {"children depth utilization family pool isapool markutilized created lastupdated gateway gw nexthop "
     "router "
     "routers broadcast dns parent mastersubnet supernet headernetwork headeripv6network",
     {OTHER}},
};

static struct weir_list_column column_named(const char *heading) {
    char key[HEADING_TEXT];
    size_t n = 0;
    for (; *heading && n < sizeof key - 1; heading++)
        if (isalnum((unsigned char)*heading))
            key[n++] = (char)tolower((unsigned char)*heading);
    key[n] = '\0';
    for (size_t i = 0; i < WEIR_LEN(known); i++)
        if (weir_list_take_word(&(const char *){key}, known[i].headings))
            return known[i].column;
    return (struct weir_list_column){0};
}

/* As in a line without headings, the name is usually the first cell that is not the network. */
static void prefer_usual_place(struct weir_list_table *t, char *const *headings) {
    size_t at = 0;
    while (at < t->count && (t->columns[at].roles & (NETWORK | LENGTH | LAST) || !*headings[at]))
        at++;
    struct weir_list_column *usual = &t->columns[at];
    if (at == t->count || usual->name_rank == 1)
        return;
    if (usual->roles & GROUP)
        usual->name_rank = LAST_RANK;
    else if (usual->roles & NAME || (!usual->roles && *headings[at] != '#'))
        usual->name_rank = USUAL_PLACE_RANK;
}

/* Returns the number of known headings. */
static size_t read_headings(struct weir_list_table *t, const char *line, char delimiter) {
    char *copy = strdup(line), *headings[WEIR_LIST_COLUMNS];
    size_t known_count = 0;
    *t = (struct weir_list_table){delimiter,
                                  copy ? weir_cells_split(copy, delimiter, headings, WEIR_LIST_COLUMNS) : 0};
    for (size_t i = 0; i < t->count; i++) {
        t->columns[i] = column_named(headings[i]);
        t->columns[i].has_heading = *headings[i];
        t->roles |= t->columns[i].roles;
        known_count += t->columns[i].roles != 0;
    }
    prefer_usual_place(t, headings);
    free(copy);
    return known_count;
}

bool weir_list_table_begin(struct weir_list_table *t, const char *line, size_t least_known) {
    struct weir_list_table found;
    for (const char *delimiter = WEIR_LIST_DELIMITERS; *delimiter; delimiter++)
        if (strchr(line, *delimiter) && read_headings(&found, line, *delimiter) >= least_known &&
            found.roles & NETWORK) {
            *t = found;
            return true;
        }
    return false;
}

bool weir_list_table_has_ports(const struct weir_list_table *t) {
    return t->roles & PORTS;
}

struct cells {
    const struct weir_list_table *table;
    char *items[WEIR_LIST_COLUMNS];
    size_t count;
    bool is_used[WEIR_LIST_COLUMNS]; /* as a part of the network */
};

/* Undoubles the quotes of a quoted cell, and takes a comment off any other; #12 and #A12 are none. */
static char *clean_cell(char *cell, bool is_quoted) {
    char *to = cell;
    for (const char *from = cell; *from; from++) {
        if (!is_quoted && *from == '#' && (from == cell || from[-1] == ' ') &&
            strcspn(from, WEIR_DIGITS) >= strcspn(from, " \t"))
            break;
        from += is_quoted && from[0] == '"' && from[1] == '"';
        *to++ = *from;
    }
    *to = '\0';
    return weir_text_trim(cell);
}

/* Text that is lined up by hand has as many tabs as it takes. Moves its cells below their headings. */
static void line_up(struct cells *c) {
    const struct weir_list_table *t = c->table;
    char *filled[WEIR_LIST_COLUMNS];
    size_t count = 0, headings = 0;
    for (size_t i = 0; i < c->count; i++)
        if (*c->items[i])
            filled[count++] = c->items[i];
    for (size_t i = 0; i < t->count; i++)
        headings += t->columns[i].has_heading;
    if (count == 0 || count != headings)
        return;
    char *empty = strchr(filled[0], '\0');
    for (c->count = 0, count = 0; c->count < t->count; c->count++)
        c->items[c->count] = t->columns[c->count].has_heading ? filled[count++] : empty;
}

static void split(struct cells *c, const struct weir_list_table *t, char *line) {
    *c = (struct cells){t};
    c->count = weir_cells_split(line, t->delimiter, c->items, WEIR_LIST_COLUMNS);
    if (t->delimiter == '\t' && c->count != t->count)
        line_up(c);
    for (size_t i = 0; i < c->count; i++) {
        char *cell = clean_cell(c->items[i], *c->items[i] && c->items[i] > line && c->items[i][-1] == '"');
        while (t->columns[i].roles & NETWORK && weir_text_begins_with(cell, BULLET))
            cell = weir_text_trim(cell + strlen(BULLET));
        c->items[i] = cell;
    }
}

static bool is_filled(const struct cells *c, size_t i, unsigned role) {
    return c->table->columns[i].roles & role && !weir_value_is_absent(c->items[i]) &&
           strcmp(c->items[i], EM_DASH) != 0;
}

/* A further column of networks has the other family's, or repeats the first, or tells where that lies. */
static int add_network(const struct weir_list_reader *r, struct weir_list_row *row,
                       const struct weir_address_range *next, bool is_same_cell) {
    for (size_t i = 0; i < row->network_count && !is_same_cell; i++) {
        struct weir_address_range *known_one = &row->networks[i];
        if (weir_addr_is_v4(known_one->first) != weir_addr_is_v4(next->first))
            continue;
        bool is_detail = next->form == WEIR_BARE_ADDRESS || next->form == WEIR_FIRST_TO_LAST;
        if (known_one->form == WEIR_BARE_ADDRESS && weir_addr_equal(known_one->first, next->first))
            *known_one = *next;
        if (weir_range_encloses(next, known_one) || (is_detail && weir_range_encloses(known_one, next)))
            return WEIR_OK;
        return weir_list_fail(r, "the headings allow both %s and %s as the network; rename one column",
                              weir_range_show(known_one).text, weir_range_show(next).text);
    }
    if (row->network_count == WEIR_ROW_NETWORKS)
        return weir_list_fail(r, "a row can have %d networks; give the others rows too", WEIR_ROW_NETWORKS);
    row->networks[row->network_count++] = *next;
    return WEIR_OK;
}

static int read_network_cell(const struct weir_list_reader *r, const char *cell, struct weir_list_row *row) {
    for (const char *at = cell; *at; at = weir_list_skip(at, WEIR_LIST_SEPARATORS)) {
        struct weir_address_range range;
        bool is_same_cell = at != cell;
        int rc = weir_range_read(r, &at, true, &range);
        if (rc == 0)
            return weir_list_fail(r, "'%.60s' is no network; write one such as 192.0.2.0/24", at);
        if (rc < 0 || add_network(r, row, &range, is_same_cell) != WEIR_OK)
            return WEIR_EFORMAT;
    }
    return WEIR_OK;
}

/* Applies cell `i`, if it is the length or the last address of `network`. */
static int read_extent(const struct weir_list_reader *r, struct cells *c, size_t i,
                       struct weir_address_range *network) {
    struct weir_addr last;
    if (is_filled(c, i, LAST) && network->form == WEIR_BARE_ADDRESS && weir_text_has_address(c->items[i])) {
        c->items[i][strcspn(c->items[i], "/")] = '\0';
        return weir_addr_parse(c->items[i], &last)
                   ? weir_range_set_last(r, network, last)
                   : weir_list_fail(r, "a range cannot end at '%.50s'", c->items[i]);
    }
    bool may_be_other = c->table->columns[i].roles & NETWORK;
    if (!is_filled(c, i, LENGTH) || c->is_used[i] || (may_be_other && network->form != WEIR_BARE_ADDRESS))
        return WEIR_OK;
    int rc = weir_range_set_length(r, network, c->items[i]);
    c->is_used[i] = rc > 0;
    if (rc == 0 && !may_be_other && network->form == WEIR_BARE_ADDRESS)
        return weir_list_fail(r, "'%.40s' is no length or mask; write one such as 24", c->items[i]);
    return WEIR_MIN(rc, WEIR_OK);
}

/* A bare address is one host, unless its length or its end may be in a column that is not known. */
static int check_host(const struct weir_list_reader *r, const struct cells *c,
                      const struct weir_address_range *host) {
    for (size_t i = 0; host->form == WEIR_BARE_ADDRESS && i < c->count; i++) {
        if (!c->table->columns[i].roles && weir_may_be_length(host, c->items[i], true))
            return weir_list_fail(
                r,
                "is %.20s the length of %s? Give its column the heading 'Mask' if so, or else "
                "write /%u after the address",
                c->items[i], weir_range_show(host).text, host->length);
        if (c->is_used[i] && is_filled(c, i, FIRST) && !(c->table->roles & LAST))
            return weir_list_fail(r, "the range from %s has no end; give that column the heading 'End'",
                                  weir_range_show(host).text);
    }
    return WEIR_OK;
}

static int read_networks(const struct weir_list_reader *r, struct cells *c, struct weir_list_row *row) {
    unsigned roles = c->table->roles;
    for (size_t i = 0; i < c->count; i++) {
        c->is_used[i] = is_filled(c, i, NETWORK) && weir_looks_like_address(c->items[i]) &&
                        !(is_filled(c, i, LENGTH) && weir_looks_like_mask(c->items[i]));
        if (c->is_used[i] && read_network_cell(r, c->items[i], row) != WEIR_OK)
            return WEIR_EFORMAT;
    }
    if (row->network_count == 0)
        return weir_list_fail(r, "the column of networks has none here; write one such as 192.0.2.0/24");
    struct weir_address_range *first = &row->networks[0];
    bool is_host = roles & DNS_NAME && !weir_addr_equal(first->written, first->first);
    for (size_t i = 0; i < c->count; i++) /* NetBox gives both ends of a range the length of their network */
        is_host |= first->form == WEIR_CIDR && is_filled(c, i, LAST) && strchr(c->items[i], '/') &&
                   weir_looks_like_address(c->items[i]);
    if (is_host)
        *first = weir_range_of(weir_prefix_host(first->written), WEIR_BARE_ADDRESS);
    for (size_t i = 0; i < c->count; i++)
        if (read_extent(r, c, i, first) != WEIR_OK)
            return WEIR_EFORMAT;
    if (roles & STATUS && first->form != WEIR_FIRST_TO_LAST && first->length == 0) {
        weir_list_remark(r, "%s is left out, as it only holds the other rows", weir_range_show(first).text);
        row->network_count = 0;
    }
    return check_host(r, c, first);
}

static int read_texts(const struct weir_list_reader *r, const struct cells *c, struct weir_list_row *row) {
    unsigned best = LAST_RANK + 1;
    for (size_t i = 0; i < c->count; i++) {
        const char *cell = c->items[i];
        unsigned rank = c->table->columns[i].name_rank;
        if (rank && rank < best && *cell && !c->is_used[i] && strcmp(cell, EM_DASH) != 0 &&
            !(c->table->columns[i].roles & NETWORK &&
              (weir_looks_like_mask(cell) || !cell[strspn(cell, "/" WEIR_DIGITS)]))) {
            best = rank;
            row->name = cell;
        }
        row->ports = is_filled(c, i, PORTS) && !*row->ports ? cell : row->ports;
        row->protocol = is_filled(c, i, PROTOCOL) && !*row->protocol ? cell : row->protocol;
        if (is_filled(c, i, ACTION) && strcasecmp(cell, "deny") == 0)
            return weir_list_fail(r, "this row is marked '%s'; remove it", cell);
    }
    return WEIR_OK;
}

/*
 * A line is no row if it has one cell, or if a delimiter in its name has pushed its network out of the
 * column. If the first row has other text there, the headings were a title.
 */
static bool is_row(struct weir_list_table *t, const char *line) {
    char *copy = strdup(line);
    struct cells c = {0};
    bool has_network = false, has_text = false;
    if (copy)
        split(&c, t, copy);
    for (size_t i = 0; i < c.count; i++) {
        has_network |= is_filled(&c, i, NETWORK) && weir_looks_like_address(c.items[i]);
        has_text |= is_filled(&c, i, NETWORK);
    }
    bool has_cells = !copy || c.count > 1;
    free(copy);
    if (has_cells && t->rows == 0 && has_text && !has_network)
        *t = (struct weir_list_table){0};
    return t->delimiter && has_cells && (has_network || !has_text || c.count <= t->count);
}

int weir_list_table_read(struct weir_list_table *t, const struct weir_list_reader *r, char *line,
                         struct weir_list_row *out) {
    struct cells c;
    if (!t->delimiter || !is_row(t, line))
        return 0;
    t->rows++;
    split(&c, t, line);
    *out = (struct weir_list_row){.name = "", .ports = "", .protocol = ""};
    int rc = read_networks(r, &c, out);
    rc = rc ? rc : read_texts(r, &c, out);
    return rc ? rc : 1;
}

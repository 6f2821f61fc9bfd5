#include "input/lists/service_list_file.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "input/flowlog/cells.h"
#include "input/flowlog/values.h"
#include "input/lists/list_table.h"
#include "input/lists/port_list.h"
#include "model/record.h"

static int add_services(struct weir_service_list *out, const struct weir_list_reader *r,
                        struct weir_address_range hosts, const struct weir_port_list *ports) {
    static const uint8_t protocols[] = {[WEIR_OVER_TCP] = WEIR_TCP, [WEIR_OVER_UDP] = WEIR_UDP, 0};
    if (!weir_addr_equal(hosts.written, hosts.first))
        weir_list_remark(r, "the prefix has host bits, and is read as all of %s",
                         weir_range_show(&hosts).text);
    for (bool more = true; more;) {
        struct weir_prefix prefix;
        more = weir_range_take_prefix(&hosts, &prefix);
        if (!WEIR_GROW(out->items, out->capacity, out->count + ports->count))
            return weir_err_no_memory(r->err);
        for (const struct weir_port_range *p = ports->items; p < ports->items + ports->count; p++)
            out->items[out->count++] =
                (struct weir_service_entry){prefix, p->low, p->high, protocols[p->protocols]};
    }
    return WEIR_OK;
}

/*
 * Parts the hosts from the port in 192.0.2.1:53, 192.0.2.0/24:443 and [2001:db8::1]:22, by writing spaces
 * over the colon, the brackets, and a slash before a protocol. Returns whether there is a port.
 */
static bool detach_port(char *word) {
    size_t n = strcspn(word, WEIR_LIST_SEPARATORS);
    char *colon = memrchr(word, ':', n), *slash = memchr(word, '/', n), *bracket = memchr(word, ']', n);
    char *zone = memchr(word, '%', n);
    bool is_bracketed = *word == '[' && bracket;
    if (zone)
        memset(zone, ' ', (size_t)((is_bracketed && bracket > zone ? bracket : word + n) - zone));
    if (is_bracketed)
        *word = *bracket = ' ';
    bool has_port =
        colon && (is_bracketed ? colon > bracket : colon == memchr(word, ':', n) || (slash && colon > slash));
    if (has_port)
        *colon = ' ';
    if (slash && isalpha((unsigned char)slash[1]))
        *slash = ' ';
    return has_port;
}

/* Reads the hosts at `*at`: several prefixes or ranges, or one bare address. Returns 1, 0 or an error. */
static int read_hosts(const struct weir_list_reader *r, const char **at, struct weir_list_row *row) {
    for (; row->network_count < WEIR_ROW_NETWORKS; row->network_count++) {
        struct weir_address_range *next = &row->networks[row->network_count];
        const char *end = weir_list_skip(*at, WEIR_LIST_SEPARATORS);
        int rc = weir_range_read(r, &end, false, next);
        if (rc <= 0)
            return rc < 0 ? rc : row->network_count > 0;
        if (row->network_count &&
            (next->form == WEIR_BARE_ADDRESS || row->networks->form == WEIR_BARE_ADDRESS ||
             weir_range_overlaps(next, row->networks)))
            return weir_list_fail(r, "%s follows %s; give each a line, or join the ends of a range with '-'",
                                  weir_range_show(next).text, weir_range_show(row->networks).text);
        *at = end;
    }
    return 1;
}

/* Refuses "192.0.2.0 24 443", where the first number may be a length or a port. */
static int check_first_number(const struct weir_list_reader *r, const struct weir_address_range *hosts,
                              const char *at) {
    struct weir_port_list after = {0};
    unsigned n;
    at = weir_list_skip(at, WEIR_LIST_SEPARATORS);
    if (hosts->form != WEIR_BARE_ADDRESS || !weir_list_take_number(&at, &n) ||
        !weir_length_fits(hosts->first, n))
        return WEIR_OK;
    const char *next = weir_list_skip(at, WEIR_LIST_SEPARATORS);
    if (weir_port_list_read(&after, r, &at, WEIR_NO_MORE_PORTS) != WEIR_OK || !after.count ||
        (after.items[0].low == n && !strspn(next, WEIR_DIGITS))) /* "22 ssh" */
        return WEIR_OK;
    return weir_list_fail(r, "is %u a length or a port? Write %s/%u for the length, or tcp/%u for the port",
                          n, weir_range_show(hosts).text, n, n);
}

/* Refuses a remark that may be more of the service. Later columns may hold any address, such as a gateway. */
static int check_remark(const struct weir_list_reader *r, const struct weir_port_list *ports,
                        const char *remark, bool is_column) {
    const char *number = remark + 1;
    unsigned last = ports->items[ports->count - 1].high, n;
    if (!is_column && weir_looks_like_address(remark + (*remark == '[')))
        return weir_list_fail(r, "'%.50s' follows a service; give it a line, or put '#' before a remark",
                              remark);
    if (*remark == '-' && weir_list_take_number(&number, &n) && n > last)
        return weir_list_fail(r, "is this a range? Write %u-%u if so, or else put '#' before the remark",
                              last, n);
    if (!is_column && strpbrk(remark, WEIR_DIGITS))
        weir_list_remark(r, "'%.60s' is taken for a remark", remark);
    return WEIR_OK;
}

/* Reads ports and protocols before or after the hosts; the rest is a remark. Returns 1, 0 or an error. */
static int read_plain_line(const struct weir_list_reader *r, char *line, struct weir_list_row *row,
                           struct weir_port_list *ports) {
    const char *at = line;
    line[strcspn(line, "#")] = '\0';
    char *hosts = line + strcspn(line, ".:");
    while (hosts > line && !strchr(WEIR_LIST_SEPARATORS "/", hosts[-1]))
        hosts--;
    char first = *hosts;
    *hosts = '\0';
    int rc = weir_port_list_read(ports, r, &at, WEIR_ALL_PORTS);
    *hosts = first;
    if (rc != WEIR_OK || at != hosts)
        return rc;
    bool ports_lead = ports->count > 0, has_attached_port = detach_port(hosts);
    rc = read_hosts(r, &at, row);
    if (rc <= 0 || (ports_lead && has_attached_port))
        return WEIR_MIN(rc, 0);
    const char *gap = weir_list_skip(at, " \"'");
    bool has_columns = *gap && strchr(WEIR_LIST_DELIMITERS, *gap);
    if (has_columns)
        ports->delimiter = *gap;
    rc = has_attached_port ? WEIR_OK : check_first_number(r, row->networks, at);
    rc = rc ? rc
            : weir_port_list_read(ports, r, &at,
                                  ports_lead    ? WEIR_NO_MORE_PORTS
                                  : has_columns ? WEIR_ADJACENT_PORTS
                                                : WEIR_ALL_PORTS);
    rc = rc || !ports->count ? rc : check_remark(r, ports, at, has_columns && !has_attached_port);
    return rc ? rc : 1;
}

/* The column of protocols may also hold what runs on the port, such as HTTPS, which says nothing here. */
static int read_cells(const struct weir_list_reader *r, const struct weir_list_row *row,
                      struct weir_port_list *ports) {
    struct weir_port_list named = {0};
    const char *at = row->ports, *protocol = row->protocol;
    int rc = weir_port_list_read(ports, r, &at, WEIR_ALL_PORTS), number = weir_value_protocol(protocol);
    rc = rc ? rc : weir_port_list_read(&named, r, &protocol, WEIR_NO_MORE_PORTS);
    unsigned protocols = number == WEIR_TCP   ? WEIR_OVER_TCP
                         : number == WEIR_UDP ? WEIR_OVER_UDP
                                              : named.leading;
    if (*row->protocol && !protocols)
        weir_list_remark(r, "'%.20s' is neither tcp nor udp, so both are expected", row->protocol);
    for (size_t i = 0; i < ports->count; i++)
        ports->items[i].protocols = ports->items[i].protocols ? ports->items[i].protocols : protocols;
    return rc ? rc : 1;
}

static int read_line(struct weir_service_list *out, const struct weir_list_reader *r,
                     struct weir_list_table *table, char *line) {
    struct weir_list_row row = {0};
    struct weir_port_list ports = {0};
    char shown[64];
    if (weir_cells_are_blank(line) || strchr("#", *weir_list_skip(line, WEIR_LIST_SEPARATORS)))
        return WEIR_OK;
    snprintf(shown, sizeof shown, "%s", line);
    if (!weir_text_has_address(line) && !weir_text_begins_with(line, "::") && !strstr(line, "[::]")) {
        if (weir_list_table_begin(table, line, 2)) {
            *table = weir_list_table_has_ports(table) ? *table : (struct weir_list_table){0};
            return WEIR_OK;
        }
        if (!out->count && strcspn(line, WEIR_DIGITS) >= strcspn(line, "#")) {
            weir_list_remark(r, "'%s' is taken for a title", shown);
            return WEIR_OK;
        }
    }
    int rc = weir_list_table_read(table, r, line, &row);
    rc = rc > 0 ? read_cells(r, &row, &ports) : rc < 0 ? rc : read_plain_line(r, line, &row, &ports);
    if (rc == 0 || (rc > 0 && !ports.count))
        return weir_list_fail(r, "'%s' is no service; write one such as 192.0.2.10 tcp/443", shown);
    rc = rc < 0 ? rc : weir_port_list_check(&ports, r);
    for (size_t i = 0; rc == WEIR_OK && i < row.network_count; i++)
        rc = add_services(out, r, row.networks[i], &ports);
    return rc;
}

int weir_service_list_read(struct weir_service_list *out, const char *path, struct weir_notices remarks,
                           struct weir_err *err) {
    struct weir_list_reader r = {.path = path, .remarks = remarks, .err = err};
    struct weir_list_table table = {0};
    char *line;
    int rc = weir_list_open(&r);
    while (rc == WEIR_OK) {
        rc = weir_list_next(&r, table.delimiter, &line);
        if (rc <= 0)
            break;
        rc = read_line(out, &r, &table, line);
    }
    weir_list_close(&r);
    return rc;
}

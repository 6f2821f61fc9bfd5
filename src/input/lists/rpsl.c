#include "input/lists/rpsl.h"

#include <string.h>

#include "base/text.h"

#define KEY_CHARACTERS "abcdefghijklmnopqrstuvwxyz-" WEIR_DIGITS

static int read_network(struct weir_rpsl *p, struct weir_network_entries *e, const char *value,
                        enum weir_entry_kind kind) {
    struct weir_address_range range;
    const char *end = value;
    int rc = weir_range_read(e->reader, &end, false, &range);
    if (rc < 0)
        return rc;
    if (rc == 0 || !strchr("#", *weir_list_skip(end, " \t")) || !weir_addr_equal(range.written, range.first))
        return weir_list_fail(e->reader, "expected one network without host bits, not '%.60s'", value);
    struct weir_address_range rest = range;
    struct weir_prefix widest;
    weir_range_take_prefix(&rest, &widest);
    p->has_objects = p->is_in_object = true;
    p->takes_name = widest.len >= WEIR_SHORTEST_LIKELY_LENGTH;
    if (!p->takes_name) {
        weir_list_remark(e->reader, "%s is left out, as it is nobody's own", weir_range_show(&range).text);
        return 1;
    }
    if (weir_entries_add(e, &range, "") != WEIR_OK)
        return e->reader->err->status;
    e->items[e->count - 1].kind = kind;
    return 1;
}

int weir_rpsl_line_read(struct weir_rpsl *p, struct weir_network_entries *e, char *line) {
    const char *start = weir_list_skip(line, " \t");
    size_t n = strspn(start, KEY_CHARACTERS);
    bool is_attribute = n > 0 && start[n] == ':' && !weir_looks_like_address(start);
    if (!is_attribute) {
        bool continues = p->is_in_object && *start && (start != line || *line == '+');
        if (!continues && *start != '#')
            p->is_in_object = p->takes_name = false;
        return continues || (*start == '%' && !strpbrk(start, WEIR_LIST_DELIMITERS)) ||
               weir_text_begins_with(start, "% ");
    }
    const char *value = weir_list_skip(start + n + 1, " \t");
    if (weir_text_begins_with(start, "route:") || weir_text_begins_with(start, "route6:"))
        return read_network(p, e, value, WEIR_ROUTE_OBJECT);
    if (weir_text_begins_with(start, "inetnum:") || weir_text_begins_with(start, "inet6num:"))
        return read_network(p, e, value, WEIR_INETNUM);
    if (!p->has_objects || (!p->is_in_object && weir_text_has_address(value)))
        return 0;
    p->is_in_object = true;
    if (!p->takes_name ||
        !(weir_text_begins_with(start, "netname:") || weir_text_begins_with(start, "descr:")))
        return 1;
    p->takes_name = false;
    return weir_entries_name(e, e->count - 1, weir_text_trim(line + (value - line))) == WEIR_OK
               ? 1
               : WEIR_EFORMAT;
}

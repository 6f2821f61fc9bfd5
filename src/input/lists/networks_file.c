#include "input/lists/networks_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "input/flowlog/cells.h"
#include "input/lists/list_table.h"
#include "input/lists/network_line.h"
#include "input/lists/router_config.h"
#include "input/lists/rpsl.h"

struct file {
    struct weir_network_entries entries;
    struct weir_list_table table;
    struct weir_router_config router;
    struct weir_rpsl rpsl;
    bool has_text; /* other than comments */
};

/* Reads networks with commas between. Returns 1, 0 if `list` is something else, or an error. */
static int read_argument(struct weir_network_entries *e, const char *list) {
    do {
        struct weir_address_range range;
        list += strspn(list, ", ");
        int rc = weir_range_read(e->reader, &list, true, &range);
        if (rc <= 0)
            return rc;
        if (weir_entries_add(e, &range, "") != WEIR_OK)
            return e->reader->err->status;
    } while (list[strspn(list, ", ")]);
    return 1;
}

/* A '!' before an address may also negate it, so that line is no comment. */
static bool is_comment(const char *line) {
    const char *first = weir_list_skip(line, WEIR_LIST_SEPARATORS);
    return *first == '\0' || *first == '#' || weir_cells_are_blank(line) ||
           weir_text_begins_with(line, "//") ||
           (*line == '!' && !weir_looks_like_address(weir_list_skip(line + 1, " \t")));
}

/* Whether the line can be a title: nothing in it is an attempt at a network, not even 10.1/16. */
static bool is_title(const char *line) {
    size_t n = strspn(line, WEIR_DIGITS);
    return !weir_text_has_address(line) && !(n > 0 && line[n] == '.' && isdigit((unsigned char)line[n + 1]));
}

static int read_row(struct file *f, char *line) {
    struct weir_list_row row;
    int rc = weir_list_table_read(&f->table, f->entries.reader, line, &row);
    for (size_t i = 0; rc > 0 && i < row.network_count; i++)
        if (weir_entries_add(&f->entries, &row.networks[i], row.name) != WEIR_OK)
            return f->entries.reader->err->status;
    return rc;
}

/* Returns 1, or an error. */
static int read_line(struct file *f, char *untrimmed) {
    struct weir_network_entries *e = &f->entries;
    int rc = f->table.delimiter ? 0 : weir_rpsl_line_read(&f->rpsl, e, untrimmed);
    bool is_numbered = untrimmed[0] == '#' && untrimmed[1] && strchr(WEIR_LIST_DELIMITERS, untrimmed[1]);
    if (rc != 0 || (is_comment(untrimmed) && !(is_numbered && !e->count)))
        return rc ? rc : 1;
    bool has_address = !is_title(untrimmed);
    if ((!has_address && weir_list_table_begin(&f->table, untrimmed, e->count ? 2 : 1)) || is_numbered) {
        f->has_text |= !is_numbered;
        return 1;
    }
    f->has_text = true;
    rc = has_address ? read_row(f, untrimmed) : 0;
    if (rc != 0)
        return rc;
    char *line = weir_text_trim(untrimmed);
    if (weir_text_begins_with(line, "; ") && weir_looks_like_address(weir_list_skip(line + 1, " ")))
        return weir_list_fail(e->reader,
                              "is this a comment? Begin it with '#' if so, or else remove the ';'");
    rc = weir_router_line_read(&f->router, e, line);
    rc = rc ? rc : weir_network_line_read(e, line);
    if (rc != 0)
        return rc;
    if (e->count || has_address)
        return weir_list_fail(e->reader, "'%.60s' is no network; write one such as 192.0.2.0/24", line);
    weir_list_remark(e->reader, "'%.60s' is taken for a title", line);
    return 1;
}

static int read_file(struct file *f, struct weir_networks *out) {
    struct weir_list_reader *r = f->entries.reader;
    size_t before = out->count;
    char *line;
    int rc = weir_list_open(r);
    while (rc == WEIR_OK) {
        rc = weir_list_next(r, f->table.delimiter, &line);
        if (rc <= 0)
            break;
        rc = read_line(f, line) < 0 ? r->err->status : WEIR_OK;
    }
    rc = rc ? rc : weir_entries_finish(&f->entries, out);
    r->line = 0;
    if (rc == WEIR_OK && out->count == before && f->has_text)
        rc = weir_list_fail(r, "no line has a network; write one a line, such as 192.0.2.0/24");
    weir_list_close(r);
    return rc;
}

int weir_networks_read(struct weir_networks *out, const char *source, struct weir_notices remarks,
                       struct weir_err *err) {
    struct weir_err cause;
    struct weir_list_reader reader = {.path = source, .remarks = remarks, .err = &cause};
    struct file f = {.entries = {.reader = &reader}};
    int rc = read_argument(&f.entries, source);
    if (rc > 0) {
        rc = weir_entries_finish(&f.entries, out);
    } else if (rc == 0 || access(source, F_OK) == 0) {
        f.entries.count = 0;
        rc = read_file(&f, out);
    }
    if (rc != WEIR_OK)
        *err = cause;
    free(f.entries.items);
    return weir_networks_finish(out) == WEIR_OK || rc != WEIR_OK ? rc : weir_err_no_memory(err);
}

#include "input/lists/interface_names_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "input/flowlog/cells.h"
#include "input/lists/address_range.h"
#include "input/lists/interface_row.h"

#define EXAMPLE "192.0.2.1 3 Uplink"

struct file {
    struct weir_list_reader reader;
    struct weir_interface_names *names;
    struct weir_interface_table table;
    bool has_titles, has_rows, has_addresses;
};

static bool is_comment(const char *line) {
    const char *first = weir_list_skip(line, WEIR_LIST_SEPARATORS);
    return *first == '#' || *first == '!' || weir_text_begins_with(first, "//") || weir_cells_are_blank(line);
}

/* A spreadsheet may have given the number ".0". */
static bool parse_index(const char *text, uint32_t *out) {
    size_t digits = strspn(text, WEIR_DIGITS);
    unsigned long long n = strtoull(text, NULL, 10);
    *out = (uint32_t)n;
    return digits > 0 && n <= UINT32_MAX && (!text[digits] || strcmp(text + digits, ".0") == 0);
}

/* Whether nothing in the row is an attempt at an entry, not even "core1 3 Uplink" or "3 Uplink". */
static bool is_title(const struct weir_interface_row *row) {
    uint32_t index;
    return !weir_looks_like_address(row->exporter) && strcasecmp(row->exporter, "none") != 0 &&
           !parse_index(row->exporter, &index) && !(parse_index(row->index, &index) && *row->name);
}

static int read_exporter(struct file *f, const char *text, struct weir_addr *out) {
    struct weir_prefix prefix;
    *out = (struct weir_addr){0};
    if (!*text && f->has_addresses) /* in a spreadsheet, this may mean "as above" */
        return weir_list_fail(&f->reader, "the exporter is empty; write its address in every row, or 'none' "
                                          "for flows that name no exporter");
    if (!*text || strcasecmp(text, "none") == 0)
        return WEIR_OK;
    if (!weir_prefix_parse(text, &prefix) || weir_prefix_host_bits(prefix))
        return weir_list_fail(&f->reader,
                              "'%.60s' is no exporter's address; write a line such as '" EXAMPLE
                              "', or begin it with 'none' for flows that name no exporter",
                              text);
    *out = prefix.addr;
    f->has_addresses = true;
    return WEIR_OK;
}

static int add(struct file *f, struct weir_link link, const char *name) {
    char before[WEIR_NAME_TEXT], after[WEIR_NAME_TEXT];
    bool is_repeated = weir_interface_names_get(f->names, link, before);
    if (!weir_interface_names_put(f->names, link, name))
        return weir_list_fail(&f->reader, "at most %d interfaces can be named", WEIR_MAX_INTERFACE_NAMES);
    weir_interface_names_get(f->names, link, after);
    if (is_repeated && strcmp(before, after) != 0)
        weir_list_remark(&f->reader, "interface %" PRIu32 " is listed again; '%s' replaces '%s'", link.index,
                         after, before);
    if (!weir_text_is_utf8(name))
        weir_list_remark(&f->reader, "the name is not UTF-8, and becomes '%s'", after);
    else if (strlen(name) >= WEIR_NAME_TEXT)
        weir_list_remark(&f->reader, "the name is cut to '%s'", after);
    return WEIR_OK;
}

static int read_row(struct file *f, const struct weir_interface_row *row) {
    struct weir_list_reader *r = &f->reader;
    struct weir_link link;
    f->has_rows = true;
    if (read_exporter(f, row->exporter, &link.exporter) != WEIR_OK)
        return r->err->status;
    if (!*row->index)
        return weir_list_fail(r, "the ifIndex is missing; write a line such as '" EXAMPLE "'");
    if (!parse_index(row->index, &link.index))
        return weir_list_fail(
            r, "'%.60s' is no ifIndex, which is a number from 1 to %" PRIu32 " in plain digits", row->index,
            UINT32_MAX);
    if (!*row->name && !f->table.delimiter)
        return weir_list_fail(r, "the name is missing; write a line such as '" EXAMPLE "'");
    if (!*row->name) {
        weir_list_remark(r, "interface %" PRIu32 " has no name, and is left out", link.index);
        return WEIR_OK;
    }
    if (link.index == 0)
        return weir_list_fail(r, "ifIndex 0 cannot be named: it stands for flows that name no interface");
    if (row->has_more)
        weir_list_remark(r, "what follows '%.60s' is ignored; put the name in quotes if that is part of it",
                         row->name);
    return add(f, link, row->name);
}

static int read_line(struct file *f, char *line) {
    struct weir_list_reader *r = &f->reader;
    struct weir_interface_row row;
    bool is_numbered = line[0] == '#' && line[1] && strchr(WEIR_LIST_DELIMITERS, line[1]);
    if (is_comment(line) && !is_numbered)
        return WEIR_OK;
    if (!weir_text_has_address(line) && weir_interface_table_begin(&f->table, line))
        return f->table.exporter >= 0 ? WEIR_OK
                                      : weir_list_fail(r, "no column is headed 'exporter'; add one with its "
                                                          "address, or with 'none' for flows that name none");
    if (is_numbered)
        return WEIR_OK;
    if (!weir_interface_row_split(&f->table, line, &row))
        return weir_list_fail(r, "a quote is never closed");
    if (f->has_rows || f->table.delimiter || !is_title(&row))
        return read_row(f, &row);
    f->has_titles = true;
    weir_list_remark(r, "the line that begins with '%.60s' is taken for a title", row.exporter);
    return WEIR_OK;
}

int weir_interface_names_read(struct weir_interface_names **out, const char *path,
                              struct weir_notices remarks, struct weir_err *err) {
    struct file f = {.reader = {.path = path, .remarks = remarks, .err = err}};
    char *line;
    *out = f.names = weir_interface_names_new();
    if (!f.names)
        return weir_err_no_memory(err);
    int rc = weir_list_open(&f.reader);
    while (rc == WEIR_OK) {
        rc = weir_list_next(&f.reader, f.table.delimiter, &line);
        if (rc <= 0)
            break;
        rc = read_line(&f, line);
    }
    f.reader.line = 0;
    if (rc == WEIR_OK && f.has_titles && !f.has_rows && !f.table.delimiter)
        rc = weir_list_fail(&f.reader, "no line names an interface; write lines such as '" EXAMPLE "'");
    weir_list_close(&f.reader);
    return rc;
}

#include "input/lists/interface_row.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "input/flowlog/cells.h"

enum {
    MAX_COLUMNS = 128, /* further ones are ignored */
    HEADINGS_TEXT = 4096,
};

/* In lower case and without punctuation, the best first. */
static const char *const exporter_headings[] = {
    "exporter",  "exporteraddress", "exporterip", "agent",  "agentaddress", "routerip",
    "deviceip",  "managementip",    "router",     "device", "hostname",     "host",
    "ipaddress", "address",         "ip",         NULL};
static const char *const index_headings[] = {"ifindex", "snmpindex", "interfaceindex",
                                             "index",   "interface", NULL};
static const char *const name_headings[] = {"name", "ifname", "interfacename", "interface", "port", NULL};
static const char *const description_headings[] = {"description", "ifalias", "alias",
                                                   "ifdescr",     "descr",   NULL};

static void simplify(char *heading) {
    char *to = heading;
    for (const char *from = heading; *from; from++)
        if (isalnum((unsigned char)*from))
            *to++ = (char)tolower((unsigned char)*from);
    *to = '\0';
}

/* Returns the column with the best of these headings, and erases that heading; or returns -1. */
static int take_column(char **cells, size_t count, const char *const *headings) {
    for (; *headings; headings++)
        for (size_t i = 0; i < count; i++)
            if (strcmp(cells[i], *headings) == 0) {
                *cells[i] = '\0';
                return (int)i;
            }
    return -1;
}

bool weir_interface_table_begin(struct weir_interface_table *t, const char *line) {
    for (const char *delimiter = WEIR_LIST_DELIMITERS; *delimiter; delimiter++) {
        char text[HEADINGS_TEXT], *cells[MAX_COLUMNS];
        snprintf(text, sizeof text, "%s", line);
        size_t count = weir_cells_split(text, *delimiter, cells, MAX_COLUMNS);
        for (size_t i = 0; i < count; i++)
            simplify(cells[i]);
        struct weir_interface_table found = {.delimiter = *delimiter};
        found.exporter = take_column(cells, count, exporter_headings);
        found.index = take_column(cells, count, index_headings);
        found.names[0] = take_column(cells, count, name_headings);
        found.names[1] = take_column(cells, count, description_headings);
        if (found.index >= 0 && (found.names[0] >= 0 || found.names[1] >= 0)) {
            *t = found;
            return true;
        }
    }
    return false;
}

/* Makes each doubled quote a single one. */
static char *unescape(char *cell) {
    char *to = cell;
    for (const char *from = cell; *from; from++) {
        from += from[0] == '"' && from[1] == '"';
        *to++ = *from;
    }
    *to = '\0';
    return cell;
}

static const char *cell_at(char **cells, size_t count, int column) {
    return column >= 0 && (size_t)column < count ? unescape(cells[column]) : "";
}

static void split_by_headings(const struct weir_interface_table *t, char *line,
                              struct weir_interface_row *out) {
    char *cells[MAX_COLUMNS];
    size_t count = weir_cells_split(line, t->delimiter, cells, MAX_COLUMNS);
    *out =
        (struct weir_interface_row){cell_at(cells, count, t->exporter), cell_at(cells, count, t->index), ""};
    for (size_t i = 0; i < WEIR_INTERFACE_NAME_COLUMNS && !*out->name; i++)
        out->name = cell_at(cells, count, t->names[i]);
}

/* A '#' after a space begins a comment, unless it is a number within a name, as in "Customer #12". */
static void cut_comment(char *line) {
    bool is_quoted = false;
    for (char *p = line; *p; p++) {
        is_quoted ^= *p == '"';
        if (!is_quoted && isblank((unsigned char)p[0]) && p[1] == '#' && !isdigit((unsigned char)p[2])) {
            *p = '\0';
            return;
        }
    }
}

/*
 * Takes the next cell that is not empty. Unless it is quoted, it ends at one of `ends`. Sets `*delimiter` to
 * the one that follows it, or to a space. Returns NULL if its quote is never closed.
 */
static char *take_cell(char **at, const char *ends, char *delimiter) {
    char *cell = *at + strspn(*at, " " WEIR_LIST_DELIMITERS), *end = NULL;
    if (*cell == '"' || *cell == '\'') {
        end = strchr(cell + 1, *cell);
        while (end && end[1] == *cell)
            end = strchr(end + 2, *cell);
        if (!end && *cell == '"')
            return NULL;
    }
    bool is_quoted = end;
    end = is_quoted ? end : cell + strcspn(cell, ends);
    *at = end + is_quoted + strspn(end + is_quoted, " ");
    *delimiter = ' ';
    if (**at && strchr(WEIR_LIST_DELIMITERS, **at))
        *delimiter = *(*at)++;
    *end = '\0';
    return unescape(weir_text_trim(cell + is_quoted));
}

/* The delimiter after each cell also ends the next. After a space, a name is the rest of the line. */
static bool split_by_position(char *line, struct weir_interface_row *out) {
    char delimiter[2] = "";
    cut_comment(line);
    out->exporter = take_cell(&line, " " WEIR_LIST_DELIMITERS, delimiter);
    bool is_spaced = *delimiter == ' ' || (*delimiter == '\t' && !strchr(line + strspn(line, "\t"), '\t'));
    out->index = take_cell(&line, is_spaced ? " \t" : delimiter, delimiter);
    out->name = take_cell(&line, *delimiter == ' ' ? "\t" : delimiter, delimiter);
    out->has_more = !weir_cells_are_blank(line);
    return out->exporter && out->index && out->name;
}

bool weir_interface_row_split(const struct weir_interface_table *t, char *line,
                              struct weir_interface_row *out) {
    weir_cells_plain_spaces(line);
    if (!t->delimiter || !strchr(line, t->delimiter))
        return split_by_position(line, out);
    split_by_headings(t, line, out);
    return true;
}

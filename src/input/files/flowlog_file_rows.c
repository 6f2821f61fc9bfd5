#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "input/files/flowlog_file_internal.h"
#include "input/flowlog/values.h"

enum {
    LINES_TO_HEADER = 100,
    LINES_IN_A_ROW = 20,
};

#define DELIMITERS "\t,;| "
#define AWS_HEADER                                                                                           \
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end "      \
    "action log-status"

static size_t split_copy(struct weir_table *t, const char *line, char delimiter, size_t most) {
    size_t size = strlen(line) + 1;
    if (!WEIR_GROW(t->copy, t->copy_capacity, size))
        return 0;
    t->cells = t->split;
    return weir_cells_split(memcpy(t->copy, line, size), delimiter, t->split, WEIR_MIN(most, WEIR_CELLS));
}

static void cut_at_spaces(char **cells, size_t count) {
    for (size_t i = 0; i < count; i++)
        cells[i][strcspn(cells[i], " ")] = '\0';
}

/* A title may well have the words "source" and "destination" in it, but then it has little else that fits. */
static bool is_convincing(const struct weir_columns *c, size_t count, char delimiter) {
    return delimiter != ' ' || c->found >= 5 || c->found == count;
}

bool weir_table_take_header(struct weir_input *s, const char *line) {
    struct weir_table *t = s->state;
    struct weir_columns best = {0}, c;
    for (const char *d = DELIMITERS; *d; d++) {
        size_t n = split_copy(t, line, *d, WEIR_CELLS),
               zeek = n > 0 && strcasecmp(t->split[0], "#fields") == 0;
        struct weir_addr address;
        cut_at_spaces(t->split, zeek ? n : 0);
        if (!weir_columns_find(&c, t->split + zeek, n - zeek, &s->options->table->columns) ||
            c.found <= best.found || !is_convincing(&c, n - zeek, *d) ||
            weir_value_address(t->split[zeek + c.at[WEIR_C_SRC] - 1], &address, &(uint16_t){0}))
            continue;
        best = c;
        t->layout = (struct weir_table_layout){*d, zeek};
    }
    if (best.found)
        t->rows.columns = best;
    return best.found;
}

/* A table without a header: by the numbers of --columns, or in the default format of AWS's flow logs. */
static bool take_first_row(struct weir_input *s, const char *line) {
    struct weir_table *t = s->state;
    const struct weir_column_choices *choices = &s->options->table->columns;
    if (!weir_choices_are_numbers(choices))
        return split_copy(t, line, ' ', WEIR_CELLS) == 14 && strcmp(t->split[0], "2") == 0 &&
               strncmp(t->split[2], "eni-", 4) == 0 && weir_table_take_header(s, AWS_HEADER);
    for (const char *d = DELIMITERS; *d; d++) {
        char *blanks[WEIR_CELLS];
        size_t n = split_copy(t, line, *d, WEIR_CELLS);
        struct weir_addr address;
        for (size_t i = 0; i < n; i++)
            blanks[i] = "";
        t->layout.delimiter = *d;
        if (weir_columns_find(&t->rows.columns, blanks, n, choices) &&
            weir_value_address(t->split[t->rows.columns.at[WEIR_C_SRC] - 1], &address, &(uint16_t){0}))
            return true;
    }
    return false;
}

static int not_a_table(const struct weir_input *s, bool text, struct weir_err *err) {
    if (text)
        return weir_stream_fail(
            &(struct weir_stream){s->stream.name}, err, WEIR_EFORMAT,
            "not a pcap, pcapng, nfcapd or IPFIX file, nor a table with columns for both addresses; "
            "name them with --columns src=NAME,dst=NAME, or give nfdump -o csv");
    return weir_stream_fail(
        &(struct weir_stream){s->stream.name}, err, WEIR_EFORMAT,
        "not a pcap, pcapng, nfcapd or IPFIX file, nor a table; if it is a capture in another "
        "format, convert it with 'editcap -F pcapng'");
}

static int next_line(struct weir_table *t, bool peek, char **line, struct weir_err *err) {
    *line = t->rest;
    t->rest = NULL;
    return *line ? 1 : (peek ? weir_lookahead_peek : weir_lookahead_next)(&t->lines, line, err);
}

static bool finish_object(struct weir_input *s) {
    struct weir_table *t = s->state;
    struct weir_objects *o = &t->objects;
    t->fault = weir_objects_parse(o) ? NULL : o->error.text;
    t->cells = o->cells;
    t->cell_count = o->count;
    if (!t->fault && o->layout != t->layout.names)
        weir_columns_find(&t->rows.columns, o->names, o->count, &s->options->table->columns);
    t->layout.names = t->fault ? t->layout.names : o->layout;
    return true;
}

static int next_object(struct weir_input *s, struct weir_err *err) {
    struct weir_table *t = s->state;
    for (char *line;;) {
        bool whole_line = !t->rest && !t->lines.lines.goes_on;
        int rc = next_line(t, false, &line, err);
        if (rc <= 0)
            return rc == 0 && t->objects.depth ? finish_object(s) : rc;
        if (t->objects.depth && whole_line && *line == '{') { /* the last one was cut off */
            t->rest = line;
            return finish_object(s);
        }
        t->line = t->objects.depth ? t->line : t->lines.lines.number + t->lines.lines.goes_on;
        if (weir_objects_scan(&t->objects, &line)) {
            t->rest = line;
            return finish_object(s);
        }
    }
}

/* A quoted cell may hold line breaks. Returns the whole row, which is then in the table's `joined`. */
static const char *join_lines(struct weir_table *t, bool peek, const char *line) {
    struct weir_err later; /* it comes again with the next line */
    size_t length = 0;
    char *next = NULL;
    for (unsigned n = 0; n < LINES_IN_A_ROW; n++, line = next) {
        if (!WEIR_GROW(t->joined, t->joined_capacity, length + strlen(line) + 2))
            break;
        length += (size_t)sprintf(t->joined + length, "%s%s", n ? " " : "", line);
        /* A stray quote must not swallow the rows after it. */
        if (!weir_cells_go_on(t->joined, t->layout.delimiter) || n + 1 == LINES_IN_A_ROW ||
            next_line(t, peek, &next, &later) <= 0)
            break;
        if (split_copy(t, next, t->layout.delimiter, WEIR_CELLS) >= WEIR_MAX(t->rows.columns.needed, 3) &&
            !strchr(next, '"')) {
            t->rest = peek ? NULL : next;
            break;
        }
    }
    return t->joined ? t->joined : "";
}

int weir_table_next(struct weir_input *s, bool peek, struct weir_err *err) {
    struct weir_table *t = s->state;
    char *line;
    int rc;
    if (!t->layout.delimiter)
        return peek ? 0 : next_object(s, err);
    while ((rc = next_line(t, peek, &line, err)) > 0) {
        const char *start = line + strspn(line, " \"");
        if (strncasecmp(start, "summary", 7) == 0 || strncasecmp(start, "no matching flows", 17) == 0)
            t->layout.in_summary = true;
        else if (*start == '#' || t->layout.in_summary)
            weir_table_take_header(s, line);
        else if (!weir_cells_are_blank(line))
            break;
    }
    if (rc <= 0)
        return rc;
    t->line = t->lines.number;
    t->text = weir_cells_go_on(line, t->layout.delimiter) ? join_lines(t, peek, line) : line;
    t->cell_count = split_copy(t, t->text, t->layout.delimiter, t->rows.columns.needed);
    cut_at_spaces(t->split, t->layout.first_words ? t->cell_count : 0);
    return 1;
}

static bool is_binary(const struct weir_table *t, const struct weir_stream *s) {
    return t->lines.lines.unit == 1 && memchr(s->at, 0, WEIR_MIN(s->left, 512));
}

int weir_table_begin(struct weir_input *s, struct weir_err *err) {
    struct weir_table *t = s->state;
    char *line;
    int rc = weir_lines_open(&t->lines.lines, &s->stream, err);
    if (rc < 0 || is_binary(t, &s->stream))
        return rc < 0 ? rc : not_a_table(s, false, err);
    t->lines.lines.in_pieces = true;
    for (unsigned n = 0; n < LINES_TO_HEADER && (rc = weir_lookahead_next(&t->lines, &line, err)) > 0; n++) {
        const char *start = line + strspn(line, " \t");
        if (*start == '{' || (*start == '[' && strchr("{]", start[1 + strspn(start + 1, " \t")]))) {
            t->rest = line;
            t->layout.delimiter = 0;
            t->rows.habits.decimal = '.';
            rc = next_object(s, err);
            t->pending = rc > 0;
            bool flows = t->rows.columns.at[WEIR_C_SRC] && t->rows.columns.at[WEIR_C_DST];
            return rc <= 0 || t->fault || flows || t->rows.columns.found >= 5 ? WEIR_MIN(rc, WEIR_OK)
                                                                              : not_a_table(s, true, err);
        }
        t->rest = !t->lines.lines.goes_on && take_first_row(s, line) ? line : NULL;
        if (t->rest || (!t->lines.lines.goes_on && weir_table_take_header(s, line))) {
            t->lines.lines.in_pieces = false;
            return WEIR_OK;
        }
    }
    return rc < 0 ? rc : not_a_table(s, true, err);
}

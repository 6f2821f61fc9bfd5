/* Finds the header and the rows of a flow log, whether delimited text or JSON, and splits rows into cells. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "input/files/flowlog_file_internal.h"
#include "input/flowlog/values.h"

enum {
    MAX_LINES_BEFORE_HEADER = 100,
    MAX_LINES_PER_ROW = 20,
    MIN_CONVINCING_COLUMNS = 5, /* recognised names that show a line to be about flows */
    BINARY_TEST_BYTES = 512,    /* searched for a zero byte, which means that the file is not text */
    AWS_COLUMNS = 14,
};

#define DELIMITERS "\t,;| "
#define AWS_HEADER                                                                                           \
    "version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end "      \
    "action log-status"

static size_t split_copy(struct weir_flowlog *t, const char *line, char delimiter, size_t max) {
    size_t size = strlen(line) + 1;
    if (!WEIR_GROW(t->copy, t->copy_capacity, size))
        return 0;
    t->cells = t->split;
    return weir_cells_split(memcpy(t->copy, line, size), delimiter, t->split, WEIR_MIN(max, WEIR_MAX_CELLS));
}

static void cut_at_spaces(char **cells, size_t count) {
    for (size_t i = 0; i < count; i++)
        cells[i][strcspn(cells[i], " ")] = '\0';
}

/* Tells a header from a title, which may hold the words "source" and "destination" but few other names. */
static bool is_convincing(const struct weir_columns *c, size_t count, char delimiter) {
    return delimiter != ' ' || c->found >= MIN_CONVINCING_COLUMNS || c->found == count;
}

bool weir_flowlog_try_header(struct weir_input *s, const char *line) {
    struct weir_flowlog *t = s->state;
    struct weir_columns best = {0}, c;
    for (const char *d = DELIMITERS; *d; d++) {
        size_t n = split_copy(t, line, *d, WEIR_MAX_CELLS),
               zeek = n > 0 && strcasecmp(t->split[0], "#fields") == 0;
        struct weir_addr address;
        cut_at_spaces(t->split, zeek ? n : 0);
        if (!weir_columns_find(&c, t->split + zeek, n - zeek, &s->options->flowlog->columns) ||
            c.found <= best.found || !is_convincing(&c, n - zeek, *d) ||
            weir_value_address(t->split[zeek + c.at[WEIR_C_SRC] - 1], &address, &(uint16_t){0}))
            continue;
        best = c;
        t->layout = (struct weir_flowlog_layout){*d, zeek};
    }
    if (best.found)
        t->rows.columns = best;
    return best.found;
}

/*
 * Whether `line` is the first row of a log without a header. The columns then come from the numbers in
 * --columns, or from the default format of AWS's flow logs.
 */
static bool try_headerless_row(struct weir_input *s, const char *line) {
    struct weir_flowlog *t = s->state;
    const struct weir_column_choices *choices = &s->options->flowlog->columns;
    if (!weir_column_choices_are_numbers(choices))
        return split_copy(t, line, ' ', WEIR_MAX_CELLS) == AWS_COLUMNS && strcmp(t->split[0], "2") == 0 &&
               strncmp(t->split[2], "eni-", 4) == 0 && weir_flowlog_try_header(s, AWS_HEADER);
    for (const char *d = DELIMITERS; *d; d++) {
        char *blanks[WEIR_MAX_CELLS];
        size_t n = split_copy(t, line, *d, WEIR_MAX_CELLS);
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

static int unknown_format(const struct weir_input *s, bool text, struct weir_err *err) {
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

static int next_line(struct weir_flowlog *t, bool peek, char **line, struct weir_err *err) {
    *line = t->rest;
    t->rest = NULL;
    return *line ? 1 : (peek ? weir_lookahead_peek : weir_lookahead_next)(&t->lines, line, err);
}

static bool finish_object(struct weir_input *s) {
    struct weir_flowlog *t = s->state;
    struct weir_json_objects *o = &t->objects;
    t->fault = weir_json_objects_parse(o) ? NULL : o->error.text;
    t->cells = o->cells;
    t->cell_count = o->count;
    if (!t->fault && o->names_hash != t->layout.names_hash)
        weir_columns_find(&t->rows.columns, o->names, o->count, &s->options->flowlog->columns);
    t->layout.names_hash = t->fault ? t->layout.names_hash : o->names_hash;
    return true;
}

static int next_object(struct weir_input *s, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    for (char *line;;) {
        bool whole_line = !t->rest && !t->lines.lines.continues;
        int rc = next_line(t, false, &line, err);
        if (rc <= 0)
            return rc == 0 && t->objects.depth ? finish_object(s) : rc;
        if (t->objects.depth && whole_line && *line == '{') { /* the previous object was cut off */
            t->rest = line;
            return finish_object(s);
        }
        t->line = t->objects.depth ? t->line : t->lines.lines.number + t->lines.lines.continues;
        if (weir_json_objects_scan(&t->objects, &line)) {
            t->rest = line;
            return finish_object(s);
        }
    }
}

/* Joins the lines of a row whose quoted cell holds line breaks. Returns the row, which is in `t->joined`. */
static const char *join_lines(struct weir_flowlog *t, bool peek, const char *line) {
    struct weir_err deferred; /* ignored: the error recurs when the next line is read */
    size_t length = 0;
    char *next = NULL;
    for (unsigned n = 0; n < MAX_LINES_PER_ROW; n++, line = next) {
        if (!WEIR_GROW(t->joined, t->joined_capacity, length + strlen(line) + 2))
            break;
        length += (size_t)sprintf(t->joined + length, "%s%s", n ? " " : "", line);
        /* An unmatched quote must not swallow the rows after it. */
        if (!weir_cells_end_in_quote(t->joined, t->layout.delimiter) || n + 1 == MAX_LINES_PER_ROW ||
            next_line(t, peek, &next, &deferred) <= 0)
            break;
        if (split_copy(t, next, t->layout.delimiter, WEIR_MAX_CELLS) >= WEIR_MAX(t->rows.columns.needed, 3) &&
            !strchr(next, '"')) {
            t->rest = peek ? NULL : next;
            break;
        }
    }
    return t->joined ? t->joined : "";
}

int weir_flowlog_next_row(struct weir_input *s, bool peek, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    char *line;
    if (!t->layout.delimiter)
        return peek ? 0 : next_object(s, err);
    for (;;) {
        int rc = next_line(t, peek, &line, err);
        if (rc <= 0)
            return rc;
        const char *start = line + strspn(line, " \"");
        if (strncasecmp(start, "summary", 7) == 0 || strncasecmp(start, "no matching flows", 17) == 0)
            t->layout.in_summary = true;
        else if (*start == '#' || t->layout.in_summary)
            weir_flowlog_try_header(s, line);
        else if (!weir_cells_are_blank(line))
            break;
    }
    t->line = t->lines.number;
    t->text = weir_cells_end_in_quote(line, t->layout.delimiter) ? join_lines(t, peek, line) : line;
    t->cell_count = split_copy(t, t->text, t->layout.delimiter, t->rows.columns.needed);
    cut_at_spaces(t->split, t->layout.cut_at_space ? t->cell_count : 0);
    return 1;
}

static bool is_binary(const struct weir_flowlog *t, const struct weir_stream *s) {
    return t->lines.lines.unit == 1 && memchr(s->at, 0, WEIR_MIN(s->left, BINARY_TEST_BYTES));
}

int weir_flowlog_begin(struct weir_input *s, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    char *line;
    int rc = weir_lines_open(&t->lines.lines, &s->stream, err);
    if (rc < 0 || is_binary(t, &s->stream))
        return rc < 0 ? rc : unknown_format(s, false, err);
    t->lines.lines.in_pieces = true;
    for (unsigned n = 0; n < MAX_LINES_BEFORE_HEADER; n++) {
        rc = weir_lookahead_next(&t->lines, &line, err);
        if (rc <= 0)
            break;
        const char *start = line + strspn(line, " \t");
        if (*start == '{' || (*start == '[' && strchr("{]", start[1 + strspn(start + 1, " \t")]))) {
            t->rest = line;
            t->layout.delimiter = 0;
            t->rows.locale.decimal = '.';
            rc = next_object(s, err);
            t->pending = rc > 0;
            bool flows = t->rows.columns.at[WEIR_C_SRC] && t->rows.columns.at[WEIR_C_DST];
            return rc <= 0 || t->fault || flows || t->rows.columns.found >= MIN_CONVINCING_COLUMNS
                       ? WEIR_MIN(rc, WEIR_OK)
                       : unknown_format(s, true, err);
        }
        t->rest = !t->lines.lines.continues && try_headerless_row(s, line) ? line : NULL;
        if (t->rest || (!t->lines.lines.continues && weir_flowlog_try_header(s, line))) {
            t->lines.lines.in_pieces = false;
            return WEIR_OK;
        }
    }
    return rc < 0 ? rc : unknown_format(s, true, err);
}

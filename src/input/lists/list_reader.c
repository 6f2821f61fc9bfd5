#include "input/lists/list_reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "input/flowlog/cells.h"

#define NO_BREAK_SPACE "\xc2\xa0"

enum {
    MESSAGE_TEXT = 900,
    MAX_LINES_IN_ROW = 200,
    MAX_DIGITS = 9,
};

int weir_list_open(struct weir_list_reader *r) {
    int rc = weir_stream_open(&r->stream, r->path, r->err);
    return rc ? rc : weir_lines_open(&r->lines, &r->stream, r->err);
}

void weir_list_close(struct weir_list_reader *r) {
    weir_lines_close(&r->lines);
    weir_stream_close(&r->stream);
    free(r->row);
}

static int join_lines(struct weir_list_reader *r, char delimiter, char **line) {
    size_t size = 0;
    for (int rc = 1; rc != 0 && r->lines.number - r->line < MAX_LINES_IN_ROW;) {
        size_t n = strlen(*line);
        if (!WEIR_GROW(r->row, r->row_capacity, size + n + 2))
            return weir_err_no_memory(r->err);
        memcpy(r->row + size, *line, n + 1);
        if (!weir_cells_end_in_quote(r->row, delimiter)) {
            *line = r->row;
            return 1;
        }
        size += n;
        r->row[size++] = ' ';
        rc = weir_lines_next(&r->lines, line, r->err);
        if (rc < 0)
            return rc;
    }
    return weir_list_fail(r, "a quote is never closed");
}

int weir_list_next(struct weir_list_reader *r, char delimiter, char **line) {
    int rc = weir_lines_next(&r->lines, line, r->err);
    r->line = r->lines.number;
    bool spans_lines = rc > 0 && delimiter && *weir_list_skip(*line, " \t") != '#' &&
                       weir_cells_end_in_quote(*line, delimiter);
    return spans_lines ? join_lines(r, delimiter, line) : rc;
}

WEIR_PRINTF(3, 0)
static void compose(const struct weir_list_reader *r, char out[MESSAGE_TEXT], const char *format,
                    va_list args) {
    int n = r->line ? snprintf(out, MESSAGE_TEXT, "line %" PRIu64 ": ", r->line) : 0;
    vsnprintf(out + n, MESSAGE_TEXT - (size_t)n, format, args);
}

int weir_list_fail(const struct weir_list_reader *r, const char *format, ...) {
    char text[MESSAGE_TEXT];
    va_list args;
    va_start(args, format);
    compose(r, text, format, args);
    va_end(args);
    weir_err_set(r->err, WEIR_EFORMAT, "%s: %s", r->path, text);
    return WEIR_EFORMAT;
}

void weir_list_remark(const struct weir_list_reader *r, const char *format, ...) {
    char text[MESSAGE_TEXT];
    va_list args;
    va_start(args, format);
    compose(r, text, format, args);
    va_end(args);
    weir_inform(&r->remarks, "%s: %s", r->path, text);
}

const char *weir_list_skip(const char *at, const char *characters) {
    at += strspn(at, characters);
    while (weir_text_begins_with(at, NO_BREAK_SPACE))
        at += 2 + strspn(at + 2, characters);
    return at;
}

bool weir_list_ends_word(const char *at) {
    return strchr(WEIR_LIST_SEPARATORS "#", *at) || weir_text_begins_with(at, NO_BREAK_SPACE);
}

bool weir_list_take_word(const char **at, const char *choices) {
    const char *word = weir_list_skip(*at, " \t");
    for (size_t n; *choices; choices += n + (choices[n] == ' ')) {
        n = strcspn(choices, " ");
        if (strncmp(word, choices, n) == 0 && weir_list_ends_word(word + n)) {
            *at = word + n;
            return true;
        }
    }
    return false;
}

bool weir_list_take_number(const char **at, unsigned *out) {
    const char *word = weir_list_skip(*at, " \t");
    size_t n = strspn(word, WEIR_DIGITS);
    const char *end = word + n + (weir_text_begins_with(word + n, ".0") ? 1 + strspn(word + n + 1, "0") : 0);
    if (n == 0 || n > MAX_DIGITS || !weir_list_ends_word(end))
        return false;
    *out = (unsigned)strtoul(word, NULL, 10);
    *at = end;
    return true;
}

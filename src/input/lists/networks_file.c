#include "input/lists/networks_file.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "input/files/lines.h"

#define SEPARATORS " \t,;|\"'"

/* Parses the word at `at` as a prefix, allowing spaces around the slash. Returns the word's end, or NULL. */
static const char *parse_prefix(const char *at, struct weir_prefix *out) {
    char word[WEIR_ADDR_TEXT + 20];
    size_t n = strcspn(at, SEPARATORS "/#");
    const char *end = at + n, *slash = end + strspn(end, " "), *mask = end;
    if (*slash == '/') {
        mask = slash + 1 + strspn(slash + 1, " ");
        end = mask + strcspn(mask, SEPARATORS "#");
    }
    int length = snprintf(word, sizeof word, "%.*s%s%.*s", (int)n, at, *slash == '/' ? "/" : "",
                          (int)(end - mask), mask);
    return length < (int)sizeof word && weir_prefix_parse(word, out) ? end : NULL;
}

/* Parses prefixes with commas between, and adds them if `store` is set. False for bad syntax or no memory. */
static bool add_list(struct weir_networks *out, const char *list, bool store) {
    struct weir_prefix prefix;
    do {
        list = parse_prefix(list + strspn(list, ", "), &prefix);
        if (!list || (store && weir_networks_add(out, prefix, "") != WEIR_OK))
            return false;
    } while (list[strspn(list, ", ")]);
    return true;
}

/* Returns the first cell of `text`, without quotes or a comment. Changes `text` in place. */
static char *parse_name(char *text) {
    bool commas = text[strspn(text, " ")] == ',';
    text += strspn(text, " \t,;|");
    if (*text == '"') {
        char *to = text;
        for (const char *from = text + 1; *from && (*from != '"' || *++from == '"'); from++)
            *to++ = *from;
        *to = '\0';
        return weir_text_trim(text);
    }
    for (char *hash = strchr(text, '#'); hash; hash = strchr(hash + 1, '#'))
        if (hash == text || isspace((unsigned char)hash[-1]))
            hash[0] = '\t';
    text[strcspn(text, commas ? "\t;|," : "\t;|")] = '\0';
    for (size_t n = strlen(text); n > 0 && strchr(", ", text[n - 1]); n--)
        text[n - 1] = '\0';
    return weir_text_trim(text);
}

/*
 * Finds the prefix at the start of the line, or else in a later cell. Returns the network's name, which may
 * be empty, or NULL if the line has no prefix.
 */
static char *parse_line(char *line, struct weir_prefix *prefix) {
    for (char *cell = line; *cell; cell += strcspn(cell, "\t,;|")) {
        char *start = cell + strspn(cell, SEPARATORS), *end = (char *)parse_prefix(start, prefix);
        if (end && cell == line)
            return parse_name(end + (*end == '"' || *end == '\''));
        if (end) {
            *cell = '\0';
            return parse_name(line);
        }
        cell = start;
    }
    return NULL;
}

/* Whether the line is a title or a header: nothing in it looks like an attempt at an address. */
static bool is_heading(const char *line) {
    for (const char *p = line; *p; p++)
        if (strncmp(p, "::", 2) == 0 ||
            (isdigit((unsigned char)p[0]) && (p[1] == '.' || p[1] == ':') && isxdigit((unsigned char)p[2])))
            return false;
    return true;
}

static int read_lines(struct weir_networks *out, struct weir_lines *lines, const char *path,
                      struct weir_err *err) {
    size_t before = out->count;
    bool has_heading = false;
    char *line;
    int rc = weir_lines_next(lines, &line, err);
    for (; rc > 0; rc = weir_lines_next(lines, &line, err)) {
        struct weir_prefix prefix;
        line = weir_text_trim(line);
        const char *first = line + strspn(line, SEPARATORS);
        if (*first == '\0' || *first == '#')
            continue;
        const char *name = parse_line(line, &prefix);
        if (name && !weir_text_is_utf8(name))
            return weir_err_set(err, WEIR_EFORMAT,
                                "%s: line %" PRIu64 ": the name '%.60s' is not UTF-8; save the file as that",
                                path, lines->number, name);
        if (name && weir_networks_add(out, prefix, name) != WEIR_OK)
            return weir_err_no_memory(err);
        has_heading |= !name;
        if (!name && (out->count > before || !is_heading(line)))
            return weir_err_set(err, WEIR_EFORMAT,
                                "%s: line %" PRIu64 ": '%.60s' is no network; write one such as 192.0.2.0/24",
                                path, lines->number, line);
    }
    if (rc == 0 && out->count == before && has_heading)
        return weir_err_set(err, WEIR_EFORMAT,
                            "%s: no line has a network; write one a line, such as 192.0.2.0/24", path);
    return rc;
}

int weir_networks_read(struct weir_networks *out, const char *source, struct weir_err *err) {
    int rc;
    if (add_list(out, source, false)) {
        rc = add_list(out, source, true) ? WEIR_OK : weir_err_no_memory(err);
    } else {
        struct weir_stream stream;
        struct weir_lines lines = {0};
        rc = weir_stream_open(&stream, source, err);
        rc = rc ? rc : weir_lines_open(&lines, &stream, err);
        rc = rc ? rc : read_lines(out, &lines, source, err);
        weir_lines_close(&lines);
        weir_stream_close(&stream);
    }
    weir_networks_finish(out);
    return rc;
}

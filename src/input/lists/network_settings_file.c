/* inih is not used here: it cuts a section's name at 49 bytes or at a ']', and hides sections without keys.
 */
#include "input/lists/network_settings_file.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "base/units.h"
#include "input/files/lines.h"
#include "model/detect_options.h"

#define COMMENT_MARKS "#;"

enum key {
    SENSITIVITY,
    LIMIT_PPS,
    LIMIT_BPS,
    BGP,
    KEYS
};

/* There is one for each name in the list, whether or not the file has it. */
struct section {
    const char *name;
    uint64_t line; /* of its heading, or 0 */
    struct weir_setting settings[KEYS];
};

struct reader {
    const char *path;
    struct weir_lines lines;
    struct section *sections, *current; /* sorted by name */
    size_t count;
    struct weir_err *err;
};

static bool parse_limit(const char *text, double *limit) {
    *limit = 0;
    return strcasecmp(text, "off") == 0 || (weir_parse_number(text, limit) && *limit >= 1);
}

static bool parse_yes_or_no(const char *text, double *is_yes) {
    bool yes = false, is_valid = weir_parse_yes_or_no(text, &yes);
    *is_yes = yes;
    return is_valid;
}

static const struct {
    const char *name, *expected;
    bool (*parse)(const char *text, double *value);
} keys[KEYS] = {
    [SENSITIVITY] = {"sensitivity", "off, low, normal or high", weir_sensitivity_parse},
    [LIMIT_PPS] = {"limit-pps", "off, or a rate from 1 up, such as 20000 or 20k", parse_limit},
    [LIMIT_BPS] = {"limit-bps", "off, or a rate from 1 up, such as 500M or 1.5G", parse_limit},
    [BGP] = {"bgp", "yes or no", parse_yes_or_no},
};

WEIR_PRINTF(2, 3) static int fail(const struct reader *r, const char *format, ...) {
    char cause[400];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    return weir_err_set(r->err, WEIR_EFORMAT, "%s: line %" PRIu64 ": %s", r->path, r->lines.number, cause);
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct section *)a)->name, ((const struct section *)b)->name);
}

static struct section *find_section(const struct reader *r, const char *name) {
    return bsearch(&(struct section){.name = name}, r->sections, r->count, sizeof *r->sections, by_name);
}

static int list_names(struct reader *r, const struct weir_networks *n) {
    r->sections = calloc(n->count + 1, sizeof *r->sections);
    if (!r->sections)
        return weir_err_no_memory(r->err);
    for (size_t i = 0; i < n->count; i++)
        r->sections[i].name = n->items[i].name;
    qsort(r->sections, n->count, sizeof *r->sections, by_name);
    for (size_t i = 0; i < n->count; i++)
        if (*r->sections[i].name && (!r->count || by_name(&r->sections[i], &r->sections[r->count - 1]) != 0))
            r->sections[r->count++] = r->sections[i];
    return WEIR_OK;
}

static int unknown_name(const struct reader *r, const char *name) {
    for (const struct section *s = r->sections; s < r->sections + r->count; s++)
        if (strcasecmp(s->name, name) == 0)
            return fail(r, "--networks has no network named '%s'; write '%s'", name, s->name);
    return fail(r, "--networks has no network named '%s'; put the name there, after its prefix", name);
}

/* The next ']' that has nothing but a comment after it, or NULL. */
static const char *heading_end(const char *from) {
    const char *end = strchr(from, ']');
    while (end && !strchr(COMMENT_MARKS, end[1 + strspn(end + 1, " \t")]))
        end = strchr(end + 1, ']');
    return end;
}

/* A name may itself hold a ']' and a comment's mark, so each possible end is tried. */
static int read_heading(struct reader *r, const char *line) {
    const char *end = heading_end(line);
    char text[2 * WEIR_NAME_TEXT], name[WEIR_NAME_TEXT];
    if (!end)
        return fail(r, "expected '[name]' on a line of its own");
    for (r->current = NULL; end && !r->current; end = heading_end(end + 1)) {
        snprintf(text, sizeof text, "%.*s", (int)(end - line - 1), line + 1);
        snprintf(name, sizeof name, "%s", weir_text_trim(text)); /* cut and cleaned as the list's names are */
        r->current = find_section(r, weir_text_clean(name));
    }
    if (!r->current)
        return weir_text_is_utf8(line) ? unknown_name(r, name)
                                       : fail(r, "the name is not UTF-8; save the file as that");
    if (r->current->line)
        return fail(r, "[%s] is already on line %" PRIu64 "; join the two", name, r->current->line);
    r->current->line = r->lines.number;
    return WEIR_OK;
}

/* As in the configuration file, case and leading dashes do not matter, and '_' is '-'. KEYS if unknown. */
static enum key key_named(char *name) {
    enum key key = 0;
    for (char *c = strchr(name, '_'); c; c = strchr(c, '_'))
        *c = '-';
    while (key < KEYS && strcasecmp(name + strspn(name, "-"), keys[key].name) != 0)
        key++;
    return key;
}

static char *without_quotes(char *value) {
    size_t n = strlen(value);
    if (n < 2 || !strchr("\"'", *value) || value[n - 1] != *value)
        return value;
    value[n - 1] = '\0';
    return value + 1;
}

static int read_setting(struct reader *r, char *line) {
    line[strcspn(line, COMMENT_MARKS)] = '\0';
    char *sign = strpbrk(line, "=:");
    if (!sign)
        return fail(r, "expected '[name]' or 'key = value', not '%.60s'", line);
    *sign = '\0';
    char *name = weir_text_trim(line);
    const char *value = without_quotes(weir_text_trim(sign + 1));
    enum key key = key_named(name);
    if (key == KEYS)
        return fail(r, "'%.60s' is no setting; expected sensitivity, limit-pps, limit-bps or bgp", name);
    if (!r->current)
        return fail(r, "%s is in no section; put '[name]' above it, with a name from --networks", name);
    struct weir_setting *setting = &r->current->settings[key];
    if (setting->is_set)
        return fail(r, "%s is set twice for [%s]", name, r->current->name);
    setting->is_set = keys[key].parse(value, &setting->value);
    return setting->is_set ? WEIR_OK
                           : fail(r, "%s: expected %s, not '%.60s'", name, keys[key].expected, value);
}

static int read_lines(struct reader *r) {
    char *line;
    int rc = weir_lines_next(&r->lines, &line, r->err);
    for (; rc > 0; rc = weir_lines_next(&r->lines, &line, r->err)) {
        line = weir_text_trim(line);
        if (*line && !strchr(COMMENT_MARKS, *line) &&
            (*line == '[' ? read_heading(r, line) : read_setting(r, line)) != WEIR_OK)
            return r->err->status;
    }
    return rc;
}

static struct weir_setting own_or(struct weir_setting own, struct weir_setting inherited) {
    return own.is_set ? own : inherited;
}

/* An entry comes after its parent in the list, so the parent has its settings by then. */
static void apply(const struct reader *r, struct weir_networks *n) {
    static const struct weir_network outermost;
    for (struct weir_network *net = n->items; net < n->items + n->count; net++) {
        const struct weir_network *parent = net->parent < 0 ? &outermost : &n->items[net->parent];
        const struct section *section = find_section(r, net->name);
        if (!section) /* it has no name, so neither has any entry around it */
            continue;
        const struct weir_setting *own = section->settings;
        net->strictness = own_or(own[SENSITIVITY], parent->strictness);
        net->limit_pps = own_or(own[LIMIT_PPS], parent->limit_pps);
        net->limit_bps = own_or(own[LIMIT_BPS], parent->limit_bps);
        net->forbids_bgp = own[BGP].is_set ? own[BGP].value == 0 : parent->forbids_bgp;
        n->has_sensitivity_on |= net->strictness.value > 0;
        n->has_sensitivity_off |= net->strictness.is_set && net->strictness.value == 0;
        n->has_limits |= net->limit_pps.is_set || net->limit_bps.is_set;
    }
}

int weir_network_settings_read(struct weir_networks *networks, const char *path, struct weir_err *err) {
    struct reader r = {.path = path, .err = err};
    struct weir_stream stream;
    int rc = weir_stream_open(&stream, path, err);
    rc = rc ? rc : weir_lines_open(&r.lines, &stream, err);
    rc = rc ? rc : list_names(&r, networks);
    rc = rc ? rc : read_lines(&r);
    if (rc == WEIR_OK && r.count > 0)
        apply(&r, networks);
    weir_lines_close(&r.lines);
    weir_stream_close(&stream);
    free(r.sections);
    return rc;
}

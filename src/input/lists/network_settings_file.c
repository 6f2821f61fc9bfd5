/* inih is not used here: it cuts a section's name at 49 bytes or at a ']', and hides sections without keys.
 */
#include "input/lists/network_settings_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "base/units.h"
#include "input/lists/list_reader.h"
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
    struct weir_list_reader list;
    struct section *sections, *current; /* sorted by name */
    size_t count;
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

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct section *)a)->name, ((const struct section *)b)->name);
}

static struct section *find_section(const struct reader *r, const char *name) {
    return bsearch(&(struct section){.name = name}, r->sections, r->count, sizeof *r->sections, by_name);
}

static int list_names(struct reader *r, const struct weir_networks *n) {
    r->sections = calloc(n->count + 1, sizeof *r->sections);
    if (!r->sections)
        return weir_err_no_memory(r->list.err);
    for (size_t i = 0; i < n->count; i++)
        r->sections[i].name = n->items[i].name;
    qsort(r->sections, n->count, sizeof *r->sections, by_name);
    for (size_t i = 0; i < n->count; i++)
        if (*r->sections[i].name && (!r->count || by_name(&r->sections[i], &r->sections[r->count - 1]) != 0))
            r->sections[r->count++] = r->sections[i];
    return WEIR_OK;
}

/* Whether `full` is `name` and a number, as "Customer #12" is. */
static bool adds_number(const char *full, const char *name) {
    return weir_text_begins_with(full, name) && weir_text_begins_with(full + strlen(name), " #");
}

static int unknown_name(const struct reader *r, const char *name) {
    for (const struct section *s = r->sections; s < r->sections + r->count; s++)
        if (strcasecmp(s->name, name) == 0 || adds_number(s->name, name))
            return weir_list_fail(&r->list, "--networks has no network named '%s'; write '%s'", name,
                                  s->name);
    return weir_list_fail(&r->list,
                          "--networks has no network named '%s'; put the name there, after its prefix", name);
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
        return weir_list_fail(&r->list, "expected '[name]' on a line of its own");
    for (r->current = NULL; end && !r->current; end = heading_end(end + 1)) {
        snprintf(text, sizeof text, "%.*s", (int)(end - line - 1), line + 1);
        snprintf(name, sizeof name, "%s", weir_text_trim(text)); /* cut and cleaned as the list's names are */
        r->current = find_section(r, weir_text_clean(name));
    }
    if (!r->current)
        return weir_text_is_utf8(line)
                   ? unknown_name(r, name)
                   : weir_list_fail(&r->list, "the name is not UTF-8; save the file as that");
    if (r->current->line)
        return weir_list_fail(&r->list, "[%s] is already on line %" PRIu64 "; join the two", name,
                              r->current->line);
    r->current->line = r->list.line;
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
        return weir_list_fail(&r->list, "expected '[name]' or 'key = value', not '%.60s'", line);
    *sign = '\0';
    char *name = weir_text_trim(line);
    const char *value = without_quotes(weir_text_trim(sign + 1));
    enum key key = key_named(name);
    if (key == KEYS)
        return weir_list_fail(
            &r->list, "'%.60s' is no setting; expected sensitivity, limit-pps, limit-bps or bgp", name);
    if (!r->current)
        return weir_list_fail(
            &r->list, "%s is in no section; put '[name]' above it, with a name from --networks", name);
    struct weir_setting *setting = &r->current->settings[key];
    if (setting->is_set)
        return weir_list_fail(&r->list, "%s is set twice for [%s]", name, r->current->name);
    setting->is_set = keys[key].parse(value, &setting->value);
    return setting->is_set
               ? WEIR_OK
               : weir_list_fail(&r->list, "%s: expected %s, not '%.60s'", name, keys[key].expected, value);
}

static int read_lines(struct reader *r) {
    char *line;
    int rc = weir_list_next(&r->list, 0, &line);
    for (; rc > 0; rc = weir_list_next(&r->list, 0, &line)) {
        line = weir_text_trim(line);
        if (*line && !strchr(COMMENT_MARKS, *line) &&
            (*line == '[' ? read_heading(r, line) : read_setting(r, line)) != WEIR_OK)
            return r->list.err->status;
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
    struct reader r = {.list = {.path = path, .err = err}};
    int rc = weir_list_open(&r.list);
    rc = rc ? rc : list_names(&r, networks);
    rc = rc ? rc : read_lines(&r);
    if (rc == WEIR_OK && r.count > 0)
        apply(&r, networks);
    weir_list_close(&r.list);
    free(r.sections);
    return rc;
}

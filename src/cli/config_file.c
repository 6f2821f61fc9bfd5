#include "cli/config_file.h"

#include <ctype.h>
#include <ini.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "cli/command_id.h"
#include "input/files/lines.h"

struct parser {
    struct weir_settings *settings;
    const bool *given; /* by row of weir_options: the command line has set it */
    bool has_format;   /* the command line has chosen an output format */
    struct weir_lines lines;
    char *value;               /* of the current line */
    char where[PATH_MAX + 32]; /* "FILE: line N: ", for messages */
    struct weir_err *err;
};

/* Returns the value without the quotes around it or a comment after it. Changes `value` in place. */
static char *bare_value(char *value) {
    value = weir_text_trim(value);
    char *close = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
    if (close && strchr("#;", close[1 + strspn(close + 1, " \t")])) {
        *close = '\0';
        return value + 1;
    }
    for (char *c = value; *c; c++)
        if ((*c == '#' || *c == ';') && (c == value || isblank((unsigned char)c[-1])))
            *c = '\0';
    return weir_text_trim(value);
}

/*
 * inih's reader. inih gets the line without its value, which goes to `r->value`, as inih's buffer is too
 * short for some URLs and filters.
 */
static char *next_line(char *out, int size, void *parser) {
    struct parser *r = parser;
    char *line;
    if (r->err->status || weir_lines_next(&r->lines, &line, r->err) <= 0)
        return NULL;
    snprintf(r->where, sizeof r->where, "%s: line %" PRIu64 ": ", r->settings->config, r->lines.number);
    line = weir_text_trim(line);
    int name = (int)strcspn(line, "=:#;");
    bool is_setting = name > 0 && *line != '[';
    r->value = is_setting && (line[name] == '=' || line[name] == ':') ? bare_value(line + name + 1) : NULL;
    snprintf(out, (size_t)size, "%.*s%s", WEIR_MIN(name, 100), line, is_setting ? "=" : "");
    return out;
}

/* Whether `name` is the option's name, ignoring case and leading dashes, and taking '_' for '-'. */
static bool is_named(const struct weir_option *o, const char *name) {
    const char *own = o->name;
    for (name += strspn(name, "-");
         own && *own && *own == (*name == '_' ? '-' : tolower((unsigned char)*name)); name++)
        own++;
    return own && !*own && !*name;
}

static int apply(struct parser *r, const struct weir_option *o) {
    struct weir_settings *s = r->settings;
    char *value = WEIR_GROW(s->owned, s->owned_capacity, s->owned_count + 1)
                      ? strdup(r->value ? r->value : "yes")
                      : NULL;
    if (!value)
        return weir_err_no_memory(r->err);
    s->owned[s->owned_count++] = value;
    if (o->value && !r->value)
        return weir_err_set(r->err, WEIR_EUSAGE, "%s%s needs a value, as in '%s = %s'", r->where, o->name,
                            o->name, o->value);
    if (!weir_text_is_utf8(value))
        return weir_err_set(r->err, WEIR_EUSAGE, "%sthe value of %s is not UTF-8; save the file as that",
                            r->where, o->name);
    return weir_option_apply(s, o, value, r->where, r->err);
}

/*
 * inih's handler, which returns 0 on an error. Outside a command's section, an option that only other
 * commands take is skipped.
 */
static int on_setting(void *parser, const char *section, const char *name, const char *unused) {
    struct parser *r = parser;
    enum weir_command_id command = weir_command_id_named(section);
    const struct weir_option *own = NULL;
    bool known = false;
    (void)unused;
    if (*section && !command && strcasecmp(section, "weir") != 0)
        return !weir_err_set(r->err, WEIR_EUSAGE,
                             "%sthis is in [%s], which is no command; use [weir], or one such as [monitor]",
                             r->where, section);
    for (const struct weir_option *o = weir_options; o < weir_options + weir_option_count; o++)
        if (is_named(o, name) && !o->command_line_only && (!command || o->commands & command)) {
            known = true;
            own = o->commands & r->settings->command ? o : own;
        }
    if (!known)
        return !weir_err_set(r->err, WEIR_EUSAGE,
                             "%s'%s' is no setting; write 'name = value', with a name from 'weir %s --help'",
                             r->where, name, command ? weir_command_name(command) : r->settings->argv[0]);
    if (!own || (command && command != r->settings->command) || r->given[own - weir_options] ||
        (own->format && r->has_format))
        return true;
    return apply(r, own) == WEIR_OK;
}

int weir_config_read(struct weir_settings *s, const bool given[WEIR_MOST_OPTIONS], struct weir_err *err) {
    struct parser r = {s, given, s->format != WEIR_AS_TEXT, .err = err};
    struct weir_stream stream;
    err->status = WEIR_OK;
    if (weir_stream_open(&stream, s->config, err) == WEIR_OK &&
        weir_lines_open(&r.lines, &stream, err) == WEIR_OK) {
        int line = ini_parse_stream(next_line, &r, on_setting, &r);
        if (line != 0 && !err->status)
            weir_err_set(err, WEIR_EUSAGE, "%s: line %d: expected 'name = value' or '[command]'", s->config,
                         line);
    }
    weir_lines_close(&r.lines);
    weir_stream_close(&stream);
    return err->status;
}

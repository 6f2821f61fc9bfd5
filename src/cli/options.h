/* The table of options. A new option is one row in options.c. */
#pragma once

#include "cli/option_types.h"
#include "cli/settings.h"

enum {
    WEIR_MOST_OPTIONS = 192
};

/* A row without a name is a heading in the help. */
struct weir_option {
    const char *name;
    const char *value;                   /* its name in the help; NULL for a switch */
    unsigned commands;                   /* the ids of the commands that take it, as bits */
    const struct weir_option_type *type; /* NULL for a switch that only selects a format */
    size_t offset;                       /* of its field in struct weir_settings */
    const char *help;
    char letter;             /* its short form, or 0 */
    bool command_line_only;  /* not allowed in a configuration file */
    enum weir_format format; /* the output format that it selects, if not text */
};

extern const struct weir_option weir_options[];
extern const size_t weir_option_count;

/*
 * Parses `text` into the option's field of `s`. The settings may point to `text` afterwards. `where` goes
 * before the option's name in an error message.
 */
int weir_option_apply(struct weir_settings *s, const struct weir_option *o, const char *text,
                      const char *where, struct weir_err *err);

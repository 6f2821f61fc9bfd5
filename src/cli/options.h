/* The table of options. A new option is one row in options.c. */
#pragma once

#include "cli/option_types.h"
#include "cli/settings.h"

enum {
    WEIR_MOST_OPTIONS = 128
};

/* A row without a name is a heading in the help. */
struct weir_option {
    const char *name;
    const char *value; /* its name in the help; NULL for a switch */
    unsigned commands;
    const struct weir_option_kind *kind;
    size_t offset; /* of its field in struct weir_settings */
    const char *help;
    char letter;
    bool once;               /* it is no setting to keep in a file */
    enum weir_format format; /* the output format that it selects, if not text */
};

extern const struct weir_option weir_options[];
extern const size_t weir_option_count;

/* `text` is lent to the settings. `where` goes before the option's name in a message. */
int weir_option_apply(struct weir_settings *s, const struct weir_option *o, const char *text,
                      const char *where, struct weir_err *err);

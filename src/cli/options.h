/* The table of options. A new option is one row in options.c. */
#pragma once

#include <stddef.h>

#include "cli/settings.h"

/* A type of value. */
struct weir_option_kind {
    const char *expected; /* completes "expected ..." */
    bool (*parse)(const char *text, void *field);
};

struct weir_option {
    const char *name;
    const char *value; /* its name in the help; NULL for a switch */
    unsigned commands;
    const struct weir_option_kind *kind;
    size_t offset; /* of its field in struct weir_settings */
    const char *help;
    char letter;
    enum weir_format format; /* the output format that it selects, if not text */
};

extern const struct weir_option weir_options[];
extern const size_t weir_option_count;

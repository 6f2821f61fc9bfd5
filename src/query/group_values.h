/* The value that a group has for a key: as text, with its name, and as a term of a filter. */
#pragma once

#include "query/query.h"

enum {
    WEIR_TERM_TEXT = 4 * WEIR_NAME_TEXT + 96
};

struct weir_group_value {
    bool is_number, is_none; /* none: it has no exporter, or no network */
    uint32_t number;
    char text[WEIR_NAME_TEXT];
    char label[WEIR_LABEL_TEXT]; /* empty if no name is known */
    char term[WEIR_TERM_TEXT];   /* narrows a filter to this value */
};

void weir_group_value(const struct weir_query_result *r, const struct weir_group *g,
                      const struct weir_key *key, struct weir_group_value *out);

/* Flows as JSON objects, one a line or in an array: finds where each ends, and lays it out as a row. */
#pragma once

#include <jansson.h>

#include "input/flowlog/cells.h"

/* Starts as zeros. */
struct weir_objects {
    char *text; /* of the object so far */
    size_t length, capacity;
    unsigned depth;
    bool in_string, escaped, too_long;

    json_t *object;
    json_error_t error;
    char *names[WEIR_CELLS], *cells[WEIR_CELLS];
    char numbers[WEIR_CELLS][32];
    size_t count;
    unsigned long long layout; /* a hash of the names */
};

/* Takes text up to the end of an object and returns true, or takes all of it. */
bool weir_objects_scan(struct weir_objects *o, char **text);

/* After that: fills in names and cells, or returns false and `error`. Either way it starts anew. */
bool weir_objects_parse(struct weir_objects *o);
void weir_objects_free(struct weir_objects *o);

/* Flows as JSON objects, one per line or in an array: finds where each object ends, and makes a row of it. */
#pragma once

#include <jansson.h>

#include "input/flowlog/cells.h"

/* Starts as zeros. */
struct weir_json_objects {
    char *text; /* of the object so far */
    size_t length, capacity;
    unsigned depth;
    bool in_string, escaped, too_long;

    json_t *object;
    json_error_t error;
    char *names[WEIR_MAX_CELLS], *cells[WEIR_MAX_CELLS];
    char numbers[WEIR_MAX_CELLS][32];
    size_t count;
    unsigned long long names_hash;
};

/* Consumes `*text` up to the end of an object and returns true, or consumes all of it and returns false. */
bool weir_json_objects_scan(struct weir_json_objects *o, char **text);

/*
 * Parses the scanned object into `names` and `cells`, or sets `error` and returns false. In both cases the
 * next scan starts a new object.
 */
bool weir_json_objects_parse(struct weir_json_objects *o);
void weir_json_objects_free(struct weir_json_objects *o);

/* Networks in the lines of a router's configuration: prefix lists, standard access lists and routes. */
#pragma once

#include "input/lists/network_entries.h"

/* What earlier lines have begun. Initialise it to zeros. */
struct weir_router_config {
    char list[WEIR_NAME_TEXT]; /* the name of the latest prefix list */
    unsigned open_braces;
    uint64_t sequence; /* of the latest entry of a list */
};

/* Returns 1, 0 if the line is of no known kind, or an error. */
int weir_router_line_read(struct weir_router_config *c, struct weir_network_entries *e, const char *line);

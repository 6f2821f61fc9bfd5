/* Networks in a registry's route, route6, inetnum and inet6num objects (RFC 2622). */
#pragma once

#include "input/lists/network_entries.h"

/* What earlier lines have begun. Initialise it to zeros. */
struct weir_rpsl {
    bool has_objects; /* the file has had one with a network */
    bool is_in_object;
    bool takes_name; /* the object has a network, which is the latest entry and has no name yet */
};

/* Takes every line, untrimmed. Returns 1, 0 if the line is no part of an object, or an error. */
int weir_rpsl_line_read(struct weir_rpsl *p, struct weir_network_entries *e, char *line);

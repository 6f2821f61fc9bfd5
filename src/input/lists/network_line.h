/* A line of a list that has no headings: one or more networks, with a name before or after them. */
#pragma once

#include "input/lists/network_entries.h"

/* Changes `line`. Returns 1, 0 if no cell begins with a network, or an error. */
int weir_network_line_read(struct weir_network_entries *e, char *line);

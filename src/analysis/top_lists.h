/* Access to the state of the top lists, for queries of stored summaries. */
#pragma once

#include "sketch/majority_table.h"

/*
 * Reads only the sources and the destinations of a stored part into `state`, which weir_top.create() made.
 * Points `hosts` at those two tables, whose keys are addresses.
 */
void weir_top_read_hosts(void *state, struct weir_wire *w, const struct weir_majority *hosts[2]);

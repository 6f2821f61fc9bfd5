/* The user's lists as they were understood, for --check-config. */
#pragma once

#include <stdio.h>

#include "input/lists/lists.h"

/* Writes each list that `files` names: a heading, and a line for each prefix, service or interface. */
void weir_lists_text(const struct weir_lists *lists, const struct weir_list_files *files, FILE *out);

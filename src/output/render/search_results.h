/* The flows that a search found, as CSV, text and JSON. */
#pragma once

#include "input/lists/labels.h"
#include "model/search_result.h"
#include "output/render/terminal.h"

void weir_flows_csv(const struct weir_found_flow *flows, size_t count, const struct weir_labels *labels,
                    FILE *out);
void weir_flows_text(const struct weir_found_flow *flows, size_t count, const struct weir_terminal *term);

/* With `hostnames`, adds the names that reverse DNS has found. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_search_result_json(const struct weir_search_result *found, const struct weir_labels *labels,
                            bool hostnames, FILE *out);

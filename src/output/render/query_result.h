/* The result of a query as JSON, CSV and text. */
#pragma once

#include <jansson.h>

#include "output/render/terminal.h"
#include "query/query.h"

/* `warnings` is an array of texts to include, or NULL. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_query_result_json(const struct weir_query_result *r, json_t *warnings, FILE *out);

void weir_query_result_csv(const struct weir_query_result *r, FILE *out);

/* The table and the totals. */
void weir_query_result_text(const struct weir_query_result *r, const struct weir_terminal *term);

/* Tells `notices` what limits the result: sampling, input that was skipped, and groups that did not fit. */
void weir_query_result_caveats(const struct weir_query_result *r, const struct weir_notices *notices);

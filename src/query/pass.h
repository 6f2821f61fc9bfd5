/* One pass over a query's files, which counts their records in the groups, the totals and the series. */
#pragma once

#include "query/query.h"
#include "store/archive/file_selection.h"

/*
 * Reads `files` as `r->reading` says, and sets `r->totals`. `flow_set_bytes` is the memory for the flows of
 * packets. Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_query_pass(struct weir_query_result *r, struct weir_file_selection *files, struct weir_span span,
                    size_t flow_set_bytes);

/*
 * --reverse-dns: looks up all the hosts of an output at once, before it is printed, so that the renderers
 * find their names in the cache. A warning tells of hosts that are left without an answer.
 */
#pragma once

#include "model/report.h"
#include "model/search_result.h"
#include "store/sqlite/service_inventory.h"

/* With `is_brief`, only the subjects of the incidents in its summary. */
void weir_look_up_report_hosts(const struct weir_report *r, bool is_brief);

void weir_look_up_flow_hosts(const struct weir_search_result *found);

/* The hosts of the first `limit` services that the query finds. */
int weir_look_up_service_hosts(const struct weir_history *history, const struct weir_inventory_query *query,
                               uint64_t limit, struct weir_err *err);

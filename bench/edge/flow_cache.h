/* A router's flow cache. Once a second it exports the flows that have seen FIN or RST, or timed out. */
#pragma once

#include "flow_export.h"
#include "plan.h"

enum {
    ACTIVE_TIMEOUT = 60,
    INACTIVE_TIMEOUT = 15
};

struct flow_cache *open_flow_cache(struct plan *plan, const struct capture *capture);
/* `cache` is a struct flow_cache. */
void meter_packet(void *cache, const struct packet *p);
/* Flows that are still in the cache are never exported. */
void close_flow_cache(struct flow_cache *c);

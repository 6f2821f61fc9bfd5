/*
 * What the files behind routes.h share. routes.c follows the findings, route_limit.c shares the places under
 * --bgp-max-routes, manual_routes.c takes the operator's orders, and saved_routes.c keeps all in the store.
 */
#pragma once

#include "os/lock.h"
#include "output/bgp/holds.h"
#include "output/bgp/incident_routes.h"
#include "output/bgp/routes.h"

#define WEIR_UNTIL_CLOSED INT64_C(-1) /* in place of the time at which an order ends */

/* A flood that is open, has routes, or is unblocked. */
struct weir_routed_incident {
    uint64_t id, merged_into;
    struct weir_prefix subject;
    enum weir_confidence confidence;
    struct weir_route_list routes;

    bool is_counted; /* it has had an automatic route since it last opened, so `doublings` is settled */
    unsigned doublings;
    int64_t hold_from;          /* when its latest automatic route was admitted */
    int64_t blocked_until;      /* of its manual routes */
    bool is_blocked_while_open; /* they also stay for as long as it is open */
    int64_t unblocked_until;    /* 0, a time, or WEIR_UNTIL_CLOSED */

    /* Not saved. */
    bool is_open;
    bool is_dormant; /* inherited, and without traffic since `inherited_end` */
    int64_t inherited_end;
    bool had_place; /* a route that it has just given up was admitted */
    bool has_explained, has_warned_of_limit;
};

struct weir_routes {
    struct weir_bgp_hooks hooks;
    struct weir_announcer *announcer;
    const struct weir_bgp_options *options;
    const struct weir_lists *lists;
    weir_silenced_fn *is_silenced; /* may be NULL */
    void *silences;
    int64_t now;
    bool has_started, has_stopped;

    struct weir_routed_incident *incidents; /* in the order in which they came */
    size_t count, capacity;
    struct weir_holds holds;
    uint64_t saved_hash; /* of the state as last saved */

    /* What other threads may read, as of the last weir_routes_apply. */
    struct weir_lock lock;
    struct weir_route_status *listed;
    size_t listed_count;
};

/* routes.c. Each returns NULL if there is none, or no memory. Adding one may move the others. */
struct weir_routed_incident *weir_routes_find(const struct weir_routes *r, uint64_t id);
struct weir_routed_incident *weir_routes_find_or_add(struct weir_routes *r, uint64_t id);

/* Drops the routes that have ended or are not allowed, admits others, and announces and saves the result. */
void weir_routes_apply(struct weir_routes *r);

/*
 * route_limit.c: sets each route's `is_admitted`, drops the held routes that must give way, and puts the
 * admitted ones in `out`, one for each NLRI. False if out of memory.
 */
bool weir_routes_admit(struct weir_routes *r, struct weir_route_list *out);

/* Whether these routes fit beside those that would not give way to them, and replace the incident's own. */
bool weir_routes_have_room(const struct weir_routes *r, uint64_t incident,
                           const struct weir_route_list *routes);

/* saved_routes.c: saves the state, if it has changed. */
void weir_routes_save(struct weir_routes *r);

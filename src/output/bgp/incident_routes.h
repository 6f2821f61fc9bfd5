/* The routes of one incident: which ones its rules give, and which of them are allowed. */
#pragma once

#include "base/error.h"
#include "input/lists/lists.h"
#include "output/bgp/command.h"

struct weir_route {
    char text[WEIR_FILTER_RULE_TEXT];
    uint64_t nlri;
    struct weir_prefix src, dst; /* `src` has length 0 for any source */
    enum weir_bgp_action kind;
    bool is_rate_limit;
    bool is_manual;
    bool is_for_limit; /* its flood passed a fixed limit, which applies whatever the sensitivity */
    bool is_admitted;  /* it has a place under --bgp-max-routes; otherwise it waits */
    bool is_missing;   /* it is admitted, but ExaBGP did not have it when last looked at; not saved */
    int64_t since;     /* when it began to wait, or either of those two last changed */
};

/* All zeros is empty. The owner frees `items`. */
struct weir_route_list {
    struct weir_route *items;
    size_t count, capacity;
};

/* The route with this NLRI, or NULL. */
struct weir_route *weir_route_list_find(const struct weir_route_list *list, uint64_t nlri);

/* Appends a route, unless the list has one with its NLRI. False if out of memory. */
bool weir_route_list_add(struct weir_route_list *list, const struct weir_route *route);

/* Gives a new route the state of the one with its NLRI in `old`. Without one, it waits from `now`. */
void weir_route_succeed(struct weir_route *route, const struct weir_route_list *old, int64_t now);

struct weir_route weir_blackhole_route(const struct weir_bgp_options *o, struct weir_prefix host);

/*
 * Appends the routes of a flood, those of its main vector first. Unless they are `manual`, only rules that
 * advise an action give one. False if out of memory.
 */
bool weir_incident_routes(const struct weir_incident *incident, const struct weir_bgp_options *o, bool manual,
                          struct weir_route_list *out);

/* Whether the options and the lists allow the route. If not, and `why` is not NULL, it gets the reason. */
bool weir_route_is_allowed(const struct weir_route *route, const struct weir_bgp_options *o,
                           const struct weir_lists *lists, const char **why);

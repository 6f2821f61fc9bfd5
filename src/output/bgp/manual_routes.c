/* The operator's orders: block, unblock, and lifting a subject's routes. Declared in routes.h. */
#include <stdlib.h>

#include "output/bgp/internal.h"

/* Puts the routes that a block would announce in `out`. */
static int routes_to_block(const struct weir_routes *r, const struct weir_incident *incident,
                           struct weir_route_list *out, struct weir_err *err) {
    char subject[WEIR_ADDR_TEXT];
    const char *objection = NULL;
    if (r->options->action == WEIR_BGP_OFF)
        objection = "BGP is off; set --bgp";
    else if (!r->has_started || r->has_stopped)
        objection = "weir is not watching traffic now";
    else if (incident->kind != WEIR_FLOOD)
        objection = "only a flood can be blocked";
    else if (!weir_incident_routes(incident, r->options, true, out))
        return weir_err_no_memory(err);
    else if (out->count == 0)
        objection = "it has no rule";
    for (size_t k = 0; k < out->count; k++)
        weir_route_is_allowed(&out->items[k], r->options, r->lists, &objection);
    weir_prefix_format_short(incident->subject, subject);
    if (objection)
        return weir_err_set(err, WEIR_EUSAGE, "cannot block %s: %s", subject, objection);
    if (!weir_routes_have_room(r, incident->id, out))
        return weir_err_set(err, WEIR_EUSAGE,
                            "cannot block %s: that would make more than %llu routes; unblock another "
                            "incident, or raise --bgp-max-routes",
                            subject, (unsigned long long)r->options->max_routes);
    return WEIR_OK;
}

int weir_routes_block(struct weir_routes *r, const struct weir_incident *incident, int64_t duration,
                      struct weir_err *err) {
    struct weir_route_list routes = {0};
    int rc = routes_to_block(r, incident, &routes, err);
    struct weir_routed_incident *i = rc == WEIR_OK ? weir_routes_find_or_add(r, incident->id) : NULL;
    if (!i) {
        free(routes.items);
        return rc ? rc : weir_err_no_memory(err);
    }
    for (size_t k = 0; k < routes.count; k++)
        weir_route_succeed(&routes.items[k], &i->routes, r->now);
    for (size_t k = 0; k < i->routes.count; k++)
        if (!i->routes.items[k].is_manual)
            weir_route_list_add(&routes, &i->routes.items[k]);
    free(i->routes.items);
    i->routes = routes;
    i->subject = incident->subject;
    i->unblocked_until = 0;
    i->is_blocked_while_open = duration == 0;
    i->blocked_until = weir_hold_end(r->now, duration ? duration : r->options->hold, 0);
    if (i->is_blocked_while_open) /* it must not cut a doubled hold short */
        i->blocked_until =
            WEIR_MAX(i->blocked_until, weir_hold_end(i->hold_from, r->options->hold, i->doublings));
    weir_routes_apply(r);
    return WEIR_OK;
}

/* An attack that returns as a new incident gets the same route again, which the closed one still holds. */
static bool is_forerunner(const struct weir_routed_incident *earlier, const struct weir_routed_incident *i) {
    return !earlier->is_open &&
           (earlier->merged_into == i->id || weir_prefix_compare(earlier->subject, i->subject) == 0);
}

int weir_routes_unblock(struct weir_routes *r, uint64_t incident, int64_t duration, struct weir_err *err) {
    if (!r->has_started || r->has_stopped)
        return weir_err_set(err, WEIR_EUSAGE, "cannot unblock: weir is not watching traffic now");
    struct weir_routed_incident *i = weir_routes_find_or_add(r, incident);
    if (!i)
        return weir_err_no_memory(err);
    for (size_t k = 0; k < r->count; k++)
        if (is_forerunner(&r->incidents[k], i))
            r->incidents[k].routes.count = 0;
    i->routes.count = 0;
    i->unblocked_until = duration ? weir_hold_end(r->now, duration, 0) : WEIR_UNTIL_CLOSED;
    weir_routes_apply(r);
    return WEIR_OK;
}

void weir_routes_lift(struct weir_routes *r, struct weir_prefix subject) {
    for (size_t n = 0; n < r->count; n++) {
        struct weir_routed_incident *i = &r->incidents[n];
        size_t kept = 0;
        for (size_t k = 0; k < i->routes.count && !weir_prefix_encloses(subject, i->subject); k++)
            if (!weir_prefix_encloses(subject, i->routes.items[k].dst) && kept++ != k)
                i->routes.items[kept - 1] = i->routes.items[k];
        i->routes.count = kept;
    }
    weir_routes_apply(r);
}

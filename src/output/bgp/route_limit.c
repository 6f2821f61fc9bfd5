/* Shares the places under --bgp-max-routes. Incidents that want the same route share one place. */
#include <stdlib.h>

#include "output/bgp/internal.h"

/* Places are given in this order. */
enum claim {
    MANUAL,
    ADMITTED, /* of an open incident, and already in place */
    CHANGED,  /* of an open incident that has just given up a route */
    WAITING,
    HELD, /* its incident has closed */
};

static enum claim claim_of(const struct weir_routed_incident *i, const struct weir_route *route) {
    if (route->is_manual)
        return MANUAL;
    if (!i->is_open)
        return HELD;
    return route->is_admitted ? ADMITTED : i->had_place ? CHANGED : WAITING;
}

/* The hold begins anew with each route, as each may be the one that hides the attack. */
static void note_admission(struct weir_routes *r, struct weir_routed_incident *i, struct weir_route *route) {
    route->since = r->now;
    if (!route->is_manual)
        i->hold_from = r->now;
}

static void warn_of_limit(struct weir_routes *r, struct weir_routed_incident *i, enum claim claim) {
    char subject[WEIR_ADDR_TEXT];
    weir_prefix_format_short(i->subject, subject);
    if (claim == HELD)
        weir_inform(&r->hooks.notices, "a held route for %s gives way at --bgp-max-routes", subject);
    else if (!i->has_warned_of_limit)
        weir_warn(&r->hooks.notices,
                  "a route for %s waits, as it would make more than %llu; --bgp-max-routes raises the limit",
                  subject, (unsigned long long)r->options->max_routes);
    i->has_warned_of_limit = true;
}

static bool admit_claims(struct weir_routes *r, struct weir_routed_incident *i, enum claim claim,
                         struct weir_route_list *admitted) {
    size_t kept = 0;
    bool ok = true;
    for (size_t k = 0; k < i->routes.count; k++) {
        struct weir_route *route = &i->routes.items[k];
        if (claim_of(i, route) == claim) {
            bool fits =
                admitted->count < r->options->max_routes || weir_route_list_find(admitted, route->nlri);
            if (fits && !route->is_admitted)
                note_admission(r, i, route);
            if (fits)
                ok &= weir_route_list_add(admitted, route);
            else
                warn_of_limit(r, i, claim);
            route->is_admitted = fits;
            if (!fits && claim == HELD)
                continue;
        }
        if (kept++ != k)
            i->routes.items[kept - 1] = *route;
    }
    i->routes.count = kept;
    return ok;
}

bool weir_routes_admit(struct weir_routes *r, struct weir_route_list *out) {
    bool ok = true;
    for (enum claim claim = MANUAL; claim <= HELD; claim++)
        for (size_t k = 0; k < r->count; k++) /* of the held routes, the oldest give way first */
            ok &= admit_claims(r, &r->incidents[claim == HELD ? r->count - 1 - k : k], claim, out);
    for (size_t k = 0; k < r->count; k++)
        r->incidents[k].had_place = false;
    return ok;
}

bool weir_routes_have_room(const struct weir_routes *r, uint64_t incident,
                           const struct weir_route_list *routes) {
    struct weir_route_list all = {0};
    bool ok = true;
    for (size_t k = 0; k < routes->count; k++)
        ok &= weir_route_list_add(&all, &routes->items[k]);
    for (size_t n = 0; n < r->count; n++) {
        const struct weir_routed_incident *i = &r->incidents[n];
        for (size_t k = 0; k < i->routes.count && i->id != incident; k++)
            if (claim_of(i, &i->routes.items[k]) <= ADMITTED)
                ok &= weir_route_list_add(&all, &i->routes.items[k]);
    }
    free(all.items);
    return ok && all.count <= r->options->max_routes;
}

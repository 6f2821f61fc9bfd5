#include "output/bgp/incident_routes.h"

#include <string.h>

#include "base/dynamic_array.h"
#include "detect/rules/vectors.h"

struct weir_route *weir_route_list_find(const struct weir_route_list *list, uint64_t nlri) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].nlri == nlri)
            return &list->items[i];
    return NULL;
}

bool weir_route_list_add(struct weir_route_list *list, const struct weir_route *route) {
    if (weir_route_list_find(list, route->nlri))
        return true;
    if (!WEIR_GROW(list->items, list->capacity, list->count + 1))
        return false;
    list->items[list->count++] = *route;
    return true;
}

void weir_route_succeed(struct weir_route *route, const struct weir_route_list *old, int64_t now) {
    const struct weir_route *same = weir_route_list_find(old, route->nlri);
    route->is_admitted = same && same->is_admitted;
    route->is_missing = same && same->is_missing;
    route->since = same ? same->since : now;
}

struct weir_route weir_blackhole_route(const struct weir_bgp_options *o, struct weir_prefix host) {
    struct weir_route route = {.dst = host, .kind = WEIR_BGP_BLACKHOLE};
    route.nlri = weir_bgp_nlri(weir_bgp_blackhole(o, host, route.text));
    return route;
}

static bool add_flowspecs(const struct weir_filter_rule *rule, bool manual, struct weir_route_list *out) {
    enum weir_action action = weir_filter_rule_flowspec_action(rule);
    if (action == WEIR_NO_ACTION && !manual)
        return true;
    for (unsigned source = 0; source < weir_filter_rule_flowspecs(rule); source++) {
        struct weir_route route = {.dst = rule->dst,
                                   .kind = WEIR_BGP_FLOWSPEC,
                                   .is_rate_limit = action == WEIR_RATE_LIMIT,
                                   .is_manual = manual};
        if (rule->source_count)
            route.src = weir_filter_rule_source(rule, source);
        route.nlri = weir_bgp_nlri(weir_filter_rule_flowspec(rule, source, route.text));
        if (!weir_route_list_add(out, &route))
            return false;
    }
    return true;
}

static bool add_routes(const struct weir_incident *incident, const struct weir_bgp_options *o, bool manual,
                       struct weir_route_list *out) {
    if (o->action == WEIR_BGP_BLACKHOLE) {
        struct weir_route route = weir_blackhole_route(o, incident->subject);
        route.is_manual = manual;
        return weir_route_list_add(out, &route);
    }
    for (unsigned i = 0; i < incident->vector_count && o->action == WEIR_BGP_FLOWSPEC; i++)
        if (!add_flowspecs(&incident->vectors[i].rule, manual, out))
            return false;
    return true;
}

bool weir_incident_routes(const struct weir_incident *incident, const struct weir_bgp_options *o, bool manual,
                          struct weir_route_list *out) {
    size_t first = out->count;
    bool ok = add_routes(incident, o, manual, out), is_for_limit = false;
    for (unsigned i = 0; i < incident->vector_count; i++)
        is_for_limit |= strcmp(incident->vectors[i].name, weir_limit_vector.label.name) == 0;
    for (size_t k = first; k < out->count; k++)
        out->items[k].is_for_limit = is_for_limit;
    return ok;
}

/* Whether the network settings turn the sensitivity off in all of `prefix`. */
static bool is_unwatched(const struct weir_networks *n, struct weir_prefix prefix) {
    const struct weir_network *around = weir_networks_find(n, prefix);
    return around && around->strictness.is_set && around->strictness.value == 0 &&
           !weir_networks_have_sensitivity_in(n, prefix);
}

static const char *objection(const struct weir_route *route, const struct weir_bgp_options *o,
                             const struct weir_lists *lists) {
    if (route->kind != o->action)
        return "--bgp has changed";
    if (route->dst.len == 0 || !weir_networks_find(&lists->labels.networks, route->dst))
        return "it is not inside --networks";
    if (!weir_networks_allow_bgp(&lists->labels.networks, route->dst))
        return "--network-settings forbids BGP there";
    if (weir_networks_cover(&lists->ignored, route->dst))
        return "it is in --ignore";
    if (route->src.len && weir_networks_cover(&lists->ignored, route->src))
        return "its source is in --ignore";
    if (!route->is_manual && !route->is_for_limit && is_unwatched(&lists->labels.networks, route->dst))
        return "--network-settings turns the sensitivity off there";
    if (route->kind == WEIR_BGP_BLACKHOLE && weir_prefix_host_bits(route->dst) > 0)
        return "a blackhole drops all traffic, so it is never wider than one host";
    if (route->is_rate_limit && !route->is_manual && !o->rate_limits)
        return "a rate limit is announced only with --bgp-rate-limits";
    return NULL;
}

bool weir_route_is_allowed(const struct weir_route *route, const struct weir_bgp_options *o,
                           const struct weir_lists *lists, const char **why) {
    const char *reason = objection(route, o, lists);
    if (reason && why)
        *why = reason;
    return !reason;
}

/* Routes, holds and the operator's orders in the store, and the routes that release 1 left there. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "output/bgp/internal.h"

#define STATE_KEY WEIR_BGP_KEYS "routes"

static void route_wire(struct weir_wire *w, struct weir_route *route) {
    WEIR_WIRE_TEXT(w, route->text);
    weir_wire_prefix(w, &route->src);
    weir_wire_prefix(w, &route->dst);
    WEIR_WIRE_UP_TO(w, route->kind, WEIR_BGP_FLOWSPEC);
    WEIR_WIRE(w, route->is_rate_limit);
    WEIR_WIRE(w, route->is_manual);
    WEIR_WIRE(w, route->is_for_limit);
    weir_wire_time(w, &route->since);
}

static void incident_wire(struct weir_wire *w, struct weir_routed_incident *i) {
    WEIR_WIRE(w, i->merged_into);
    weir_wire_prefix(w, &i->subject);
    WEIR_WIRE_UP_TO(w, i->confidence, WEIR_LOW_CONFIDENCE);
    WEIR_WIRE(w, i->is_counted);
    WEIR_WIRE_UP_TO(w, i->doublings, WEIR_MAX_DOUBLINGS);
    weir_wire_time(w, &i->hold_from);
    weir_wire_time(w, &i->blocked_until);
    WEIR_WIRE(w, i->is_blocked_while_open);
    weir_wire_time(w, &i->unblocked_until);
}

/* A route that waits is not saved: it comes again when its traffic is seen. */
static void write_incident(struct weir_wire *w, struct weir_routed_incident *i) {
    size_t admitted = 0;
    for (size_t k = 0; k < i->routes.count; k++)
        admitted += i->routes.items[k].is_admitted;
    if (!admitted && !i->unblocked_until && !i->is_counted)
        return;
    WEIR_WIRE(w, i->id);
    incident_wire(w, i);
    WEIR_WIRE(w, admitted);
    for (size_t k = 0; k < i->routes.count; k++)
        if (i->routes.items[k].is_admitted)
            route_wire(w, &i->routes.items[k]);
}

static void read_incident(struct weir_wire *w, struct weir_routes *r) {
    struct weir_routed_incident read = {.id = weir_wire_number(w, 0)};
    incident_wire(w, &read);
    for (uint64_t left = weir_wire_number(w, 0); left > 0 && !w->bad; left--) {
        struct weir_route route = {.is_admitted = true};
        route_wire(w, &route);
        route.nlri = weir_bgp_nlri(route.text);
        w->bad |= !weir_route_list_add(&read.routes, &route);
    }
    struct weir_routed_incident *i = w->bad ? NULL : weir_routes_find_or_add(r, read.id);
    free(i ? i->routes.items : read.routes.items);
    if (i)
        *i = read;
}

void weir_routes_save(struct weir_routes *r) {
    struct weir_wire w = {0};
    if (r->count == 0 && r->holds.count == 0 && r->saved_hash == 0)
        return;
    weir_holds_wire(&w, &r->holds);
    for (size_t k = 0; k < r->count; k++)
        write_incident(&w, &r->incidents[k]);
    uint64_t hash = w.bad ? r->saved_hash : XXH3_64bits(w.data, w.size);
    if (hash != r->saved_hash)
        r->hooks.save(r->hooks.context, STATE_KEY, weir_wire_written(&w));
    r->saved_hash = hash;
    free(w.data);
}

void weir_routes_restore(void *routes, const char *key, struct weir_cur value) {
    struct weir_routes *r = routes;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    if (strcmp(key, STATE_KEY) != 0) {
        weir_announcer_restore(r->announcer, key, value);
        return;
    }
    r->saved_hash = XXH3_64bits(value.at, value.left);
    weir_holds_wire(&w, &r->holds);
    if (w.bad)
        r->holds.count = 0;
    while (w.in.left > 0 && !w.bad)
        read_incident(&w, r);
    if (w.bad)
        weir_warn(&r->hooks.notices,
                  "the stored routes are damaged, so holds, blocks and unblocks may be lost");
}

/* ---- Release 1 ---- */

/* Whether `key` is that of a message in the delivery queue of this channel and address. */
static bool is_message_of(const char *key, const char *channel, const char *address) {
    char queue[32];
    snprintf(queue, sizeof queue, "/%016" PRIx64 "/",
             (uint64_t)XXH3_64bits_withSeed(address, strlen(address), XXH3_64bits(channel, strlen(channel))));
    return strstr(key, queue) && !strstr(key, "/told/");
}

/*
 * A blackhole stays while its incident is open. A FlowSpec route is withdrawn, as nothing is known of its
 * collateral; the incident gets a new one if its traffic goes on.
 */
static void adopt(struct weir_routes *r, const char *pipe, uint64_t incident, const char *announcement) {
    struct weir_prefix host;
    weir_announcer_inherit(r->announcer, pipe, announcement);
    struct weir_routed_incident *i =
        weir_bgp_parse_blackhole(announcement, &host) ? weir_routes_find_or_add(r, incident) : NULL;
    if (!i)
        return;
    struct weir_route route = weir_blackhole_route(r->options, host);
    route.is_admitted = true;
    i->subject = host;
    i->is_counted = true;
    weir_route_list_add(&i->routes, &route);
}

/* A message has a number, an incident, a time, two flags, and the announcements, one on each line. */
void weir_routes_restore_queued(void *routes, const char *key, struct weir_cur value) {
    struct weir_routes *r = routes;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    const char *pipe = r->options->pipe;
    if (is_message_of(key, "bgp-dry-run", ""))
        pipe = "";
    else if (!pipe || !is_message_of(key, "exabgp", pipe))
        return;
    weir_wire_number(&w, 0);
    uint64_t incident = weir_wire_number(&w, 0);
    weir_wire_number(&w, 0);
    bool closes = weir_wire_number(&w, 0);
    weir_wire_number(&w, 0);
    struct weir_cur text = weir_wire_blob(&w, w.in);
    char *lines = w.bad || closes || !text.left ? NULL : strndup((const char *)text.at, text.left);
    for (char *rest = lines; rest;) {
        const char *line = strsep(&rest, "\n");
        if (*line && strlen(line) < WEIR_BGP_COMMAND_TEXT)
            adopt(r, pipe, incident, line);
    }
    free(lines);
    weir_routes_save(r); /* at once, as the notifier is about to delete the message */
}

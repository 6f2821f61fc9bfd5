#include "output/bgp/routes.h"

#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/timestamp.h"
#include "detect/exclusions.h"
#include "output/bgp/internal.h"

#define LONGEST_DORMANCY (600 * WEIR_SECOND) /* since an inherited incident's last traffic */

struct weir_routes *weir_routes_new(const struct weir_bgp_hooks *hooks, const struct weir_bgp_options *o,
                                    const struct weir_lists *lists) {
    struct weir_routes *r = calloc(1, sizeof *r);
    if (!r)
        return NULL;
    r->hooks = *hooks;
    r->options = o;
    r->lists = lists;
    r->lock = WEIR_LOCK_INIT;
    r->announcer = weir_announcer_new(hooks);
    if (r->announcer)
        return r;
    free(r);
    return NULL;
}

void weir_routes_stop(struct weir_routes *r, double seconds) {
    if (!r || r->has_stopped)
        return;
    r->has_stopped = true;
    weir_announcer_stop(r->announcer, seconds);
}

void weir_routes_free(struct weir_routes *r) {
    if (!r)
        return;
    weir_routes_stop(r, 0);
    weir_announcer_free(r->announcer);
    for (size_t k = 0; k < r->count; k++)
        free(r->incidents[k].routes.items);
    free(r->incidents);
    free(r->listed);
    free(r);
}

void weir_routes_stored(void *routes, uint64_t number) {
    const struct weir_routes *r = routes;
    weir_announcer_stored(r->announcer, number);
}

struct weir_routed_incident *weir_routes_find(const struct weir_routes *r, uint64_t id) {
    for (size_t k = 0; k < r->count; k++)
        if (r->incidents[k].id == id)
            return &r->incidents[k];
    return NULL;
}

struct weir_routed_incident *weir_routes_find_or_add(struct weir_routes *r, uint64_t id) {
    struct weir_routed_incident *i = weir_routes_find(r, id);
    if (i || !WEIR_GROW(r->incidents, r->capacity, r->count + 1))
        return i;
    r->incidents[r->count] = (struct weir_routed_incident){.id = id};
    return &r->incidents[r->count++];
}

void weir_routes_set_silenced(struct weir_routes *r, weir_silenced_fn *is_silenced, void *context) {
    r->is_silenced = is_silenced;
    r->silences = context;
}

/* ---- Which routes stay ---- */

static bool is_in_silence(const struct weir_routes *r, struct weir_prefix prefix) {
    return r->is_silenced && r->is_silenced(r->silences, prefix);
}

static bool may_act_automatically(const struct weir_routes *r, const struct weir_routed_incident *i) {
    return (i->confidence == WEIR_HIGH_CONFIDENCE || r->options->confidence == WEIR_LOW_CONFIDENCE) &&
           !i->unblocked_until && !is_in_silence(r, i->subject);
}

static int64_t held_until(const struct weir_routes *r, const struct weir_routed_incident *i,
                          const struct weir_route *route) {
    return route->is_manual ? i->blocked_until : weir_hold_end(i->hold_from, r->options->hold, i->doublings);
}

static bool is_in_place(enum weir_route_state state) {
    return state == WEIR_ROUTE_ANNOUNCED || state == WEIR_ROUTE_DRY_RUN;
}

/* Whether the incident was merged into a wider one, and ExaBGP has all routes of that one. */
static bool is_covered(const struct weir_routes *r, const struct weir_routed_incident *i) {
    const struct weir_routed_incident *wider = i->merged_into ? weir_routes_find(r, i->merged_into) : NULL;
    struct weir_route_status s;
    for (size_t k = 0; wider && k < wider->routes.count; k++)
        if (!weir_announcer_describe(r->announcer, wider->routes.items[k].nlri, &s) || !is_in_place(s.state))
            return false;
    for (size_t k = 0; wider && k < wider->routes.count; k++)
        if (weir_prefix_encloses(wider->routes.items[k].dst, i->subject))
            return true;
    return false;
}

/* An inherited incident stays open for a while after a start, however long ago its traffic ended. */
static bool may_be_going_on(const struct weir_routes *r, const struct weir_routed_incident *i) {
    return i->is_open && (!i->is_dormant || r->now - i->inherited_end < LONGEST_DORMANCY);
}

static bool stays(const struct weir_routes *r, const struct weir_routed_incident *i,
                  const struct weir_route *route) {
    bool is_held = r->now < held_until(r, i, route);
    if (!weir_route_is_allowed(route, r->options, r->lists, NULL))
        return false;
    if (route->is_manual)
        return is_held || (i->is_blocked_while_open && may_be_going_on(r, i));
    return may_act_automatically(r, i) && !is_in_silence(r, route->dst) &&
           (may_be_going_on(r, i) || (route->is_admitted && is_held && !is_covered(r, i)));
}

/* A route is announced since ExaBGP has had it, which may be long after it was first wanted. */
static void note_arrival(const struct weir_routes *r, struct weir_route *route) {
    struct weir_route_status s;
    if (!route->is_admitted || !weir_announcer_describe(r->announcer, route->nlri, &s) ||
        route->is_missing == !is_in_place(s.state))
        return;
    route->is_missing = !route->is_missing;
    route->since = r->now;
}

static void drop_ended(struct weir_routes *r, struct weir_routed_incident *i) {
    size_t kept = 0;
    i->hold_from = WEIR_MIN(i->hold_from, r->now); /* a replay may go back in time */
    for (size_t k = 0; k < i->routes.count; k++) {
        struct weir_route *route = &i->routes.items[k];
        if (!stays(r, i, route))
            continue;
        note_arrival(r, route);
        if (route->kind == WEIR_BGP_BLACKHOLE) /* a reload may have changed its next hop or community */
            weir_bgp_blackhole(r->options, route->dst, route->text);
        if (kept++ != k)
            i->routes.items[kept - 1] = *route;
    }
    i->routes.count = kept;
}

/* An attack counts as having returned when it gets a route, on a subject that had one before. */
static void note_hold(struct weir_routes *r, struct weir_routed_incident *i) {
    bool has_route = false;
    for (size_t k = 0; k < i->routes.count; k++)
        has_route |= i->routes.items[k].is_admitted && !i->routes.items[k].is_manual;
    if (has_route && i->is_open && !i->is_counted) {
        i->doublings = weir_holds_doublings(&r->holds, i->subject, r->now);
        i->hold_from = r->now;
    }
    i->is_counted = i->is_open && (i->is_counted || has_route);
    if (has_route)
        weir_holds_note(&r->holds, i->subject, i->doublings, r->now);
}

static void forget_finished(struct weir_routes *r) {
    size_t kept = 0;
    for (size_t k = 0; k < r->count; k++) {
        struct weir_routed_incident *i = &r->incidents[k];
        if (i->is_open || i->routes.count || i->unblocked_until)
            r->incidents[kept++] = *i;
        else
            free(i->routes.items);
    }
    r->count = kept;
}

/* ---- Announcing and listing them ---- */

static void announce(struct weir_routes *r, const struct weir_route_list *admitted) {
    char(*announcements)[WEIR_BGP_COMMAND_TEXT] = calloc(admitted->count + 1, sizeof *announcements);
    for (size_t k = 0; announcements && k < admitted->count; k++)
        weir_bgp_announcement(r->options, admitted->items[k].text, announcements[k]);
    if (announcements)
        weir_announcer_want(r->announcer, r->options, announcements, admitted->count);
    free(announcements);
}

/* The caller holds the lock. The state of an admitted route is filled in when the list is read. */
static void publish(struct weir_routes *r) {
    size_t count = 0;
    for (size_t n = 0; n < r->count; n++)
        count += r->incidents[n].routes.count;
    struct weir_route_status *s = reallocarray(r->listed, count + 1, sizeof *s);
    if (!s)
        return;
    r->listed = s;
    r->listed_count = count;
    for (size_t n = 0; n < r->count; n++)
        for (size_t k = 0; k < r->incidents[n].routes.count; k++, s++) {
            const struct weir_routed_incident *i = &r->incidents[n];
            const struct weir_route *route = &i->routes.items[k];
            *s = (struct weir_route_status){
                .incident = i->id,
                .subject = i->subject,
                .state = route->is_admitted ? WEIR_ROUTE_PENDING : WEIR_ROUTE_WAITING,
                .since = route->since,
                .held_until = route->is_admitted ? held_until(r, i, route) : 0,
                .is_manual = route->is_manual,
            };
            weir_bgp_announcement(r->options, route->text, s->command);
        }
}

void weir_routes_apply(struct weir_routes *r) {
    struct weir_route_list admitted = {0};
    if (!r->has_started || r->has_stopped)
        return;
    for (size_t k = 0; k < r->count; k++)
        drop_ended(r, &r->incidents[k]);
    bool ok = weir_routes_admit(r, &admitted);
    for (size_t k = 0; k < r->count; k++)
        note_hold(r, &r->incidents[k]);
    forget_finished(r);
    weir_routes_save(r);
    weir_lock_acquire(&r->lock);
    if (ok)
        announce(r, &admitted);
    publish(r);
    weir_lock_release(&r->lock);
    free(admitted.items);
}

struct weir_route_status *weir_routes_list(struct weir_routes *r, size_t *count) {
    weir_lock_acquire(&r->lock);
    struct weir_route_status *all = calloc(r->listed_count + 1, sizeof *all);
    *count = 0;
    for (size_t k = 0; all && k < r->listed_count; k++) {
        struct weir_route_status *s = &all[*count];
        *s = r->listed[k];
        *count += s->state == WEIR_ROUTE_WAITING ||
                  weir_announcer_describe(r->announcer, weir_bgp_nlri(s->command), s);
    }
    weir_lock_release(&r->lock);
    return all;
}

bool weir_routes_status(struct weir_routes *r, struct weir_target_status *out) {
    if (!weir_announcer_status(r->announcer, out))
        return false;
    weir_lock_acquire(&r->lock);
    for (size_t k = 0; k < r->listed_count; k++)
        out->waiting += r->listed[k].state == WEIR_ROUTE_WAITING;
    weir_lock_release(&r->lock);
    return true;
}

/* ---- Following the incidents ---- */

static void explain_no_route(struct weir_routes *r, struct weir_routed_incident *i,
                             const struct weir_incident *found, const char *objection) {
    char subject[WEIR_ADDR_TEXT];
    const char *advice = r->options->action == WEIR_BGP_FLOWSPEC ? found->mitigation.advice : "";
    if (i->has_explained || r->options->action == WEIR_BGP_OFF || i->confidence != WEIR_HIGH_CONFIDENCE ||
        !weir_networks_find(&r->lists->labels.networks, i->subject))
        return;
    i->has_explained = true;
    weir_warn(&r->hooks.notices, "no route for %s (%s): %s%s%s",
              weir_prefix_format_short(i->subject, subject), found->title, objection, *advice ? ". " : "",
              advice);
}

/* Whether the incident has widened beyond this route, and none of its `present` routes takes its place. */
static bool is_left_behind(const struct weir_route *route, const struct weir_incident *found,
                           const struct weir_route_list *present) {
    for (unsigned k = 0; k < found->vector_count; k++)
        if (weir_prefix_compare(found->vectors[k].rule.dst, route->dst) == 0)
            return false;
    for (size_t k = 0; k < present->count; k++)
        if (present->items[k].dst.len < route->dst.len &&
            weir_prefix_encloses(present->items[k].dst, route->dst))
            return false;
    return route->dst.len > found->subject.len;
}

/* Replaces the incident's automatic routes with those of its present rules. */
static void follow_rules(struct weir_routes *r, struct weir_routed_incident *i,
                         const struct weir_incident *found) {
    struct weir_route_list given = {0}, routes = {0};
    const char *objection = "no rule is safe to announce";
    bool ok = weir_incident_routes(found, r->options, false, &given);
    for (size_t k = 0; k < i->routes.count; k++)
        if (i->routes.items[k].is_manual && stays(r, i, &i->routes.items[k]))
            ok &= weir_route_list_add(&routes, &i->routes.items[k]);
    for (size_t k = 0; k < given.count; k++) {
        struct weir_route *route = &given.items[k];
        weir_route_succeed(route, &i->routes, r->now);
        if (weir_route_is_allowed(route, r->options, r->lists, &objection))
            ok &= weir_route_list_add(&routes, route);
    }
    bool has_none = routes.count == 0;
    for (size_t k = 0; k < i->routes.count; k++) {
        const struct weir_route *old = &i->routes.items[k];
        if (old->is_admitted && r->now < held_until(r, i, old) && is_left_behind(old, found, &routes))
            ok &= weir_route_list_add(&routes, old);
        i->had_place |= old->is_admitted && !weir_route_list_find(&routes, old->nlri);
    }
    free(given.items);
    free(ok ? i->routes.items : routes.items);
    if (ok)
        i->routes = routes;
    if (ok && has_none)
        explain_no_route(r, i, found, objection);
}

/* An inherited incident may be long over, so it keeps the routes that it had until its traffic is seen. */
static void observe(struct weir_routes *r, const struct weir_incident *found) {
    struct weir_routed_incident *i =
        found->open ? weir_routes_find_or_add(r, found->id) : weir_routes_find(r, found->id);
    if (!i || i->is_open)
        return;
    i->merged_into = found->merged_into;
    if (!found->open) {
        if (weir_incident_is_ignored(&r->lists->ignored, found)) /* no route is hiding this one */
            i->routes.count = 0;
        return;
    }
    i->is_open = true;
    i->subject = found->subject;
    i->confidence = found->confidence;
    i->is_dormant &= found->end <= i->inherited_end;
    if (!i->is_dormant && may_act_automatically(r, i))
        follow_rules(r, i, found);
}

void weir_routes_inherit(struct weir_routes *r, const struct weir_incident *incident) {
    struct weir_routed_incident *i =
        incident->kind == WEIR_FLOOD ? weir_routes_find_or_add(r, incident->id) : NULL;
    if (!i)
        return;
    i->subject = incident->subject;
    i->is_open = i->is_dormant = true;
    i->inherited_end = incident->end;
}

void weir_routes_update(struct weir_routes *r, const struct weir_findings *findings, int64_t now) {
    r->now = now;
    r->has_started = true;
    for (size_t k = 0; k < r->count; k++) {
        struct weir_routed_incident *i = &r->incidents[k];
        i->is_open = false;
        if (i->unblocked_until > 0 && i->unblocked_until <= now)
            i->unblocked_until = 0;
    }
    for (size_t k = 0; k < findings->incident_count; k++)
        if (findings->incidents[k].kind == WEIR_FLOOD)
            observe(r, &findings->incidents[k]);
    for (size_t k = 0; k < r->count; k++) {
        struct weir_routed_incident *i = &r->incidents[k];
        if (!i->is_open && i->unblocked_until == WEIR_UNTIL_CLOSED)
            i->unblocked_until = 0;
    }
    weir_routes_apply(r);
}

void weir_routes_configure(struct weir_routes *r, const struct weir_bgp_options *o,
                           const struct weir_lists *lists) {
    r->options = o;
    r->lists = lists;
    weir_routes_apply(r);
}

void weir_routes_test(const struct weir_bgp_options *o, const struct weir_incident *incident,
                      const struct weir_notices *notices) {
    struct weir_route_list routes = {0};
    char announcement[WEIR_BGP_COMMAND_TEXT], withdrawal[WEIR_BGP_COMMAND_TEXT];
    weir_incident_routes(incident, o, true, &routes);
    for (size_t k = 0; k < routes.count; k++) {
        weir_inform(notices, "BGP dry run: %s", weir_bgp_announcement(o, routes.items[k].text, announcement));
        weir_inform(notices, "BGP dry run: %s", weir_bgp_withdrawal(announcement, withdrawal));
    }
    free(routes.items);
}

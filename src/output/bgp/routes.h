/*
 * BGP routes that follow the incidents. Each update works out, from the current findings, the holds and the
 * operator's orders, which routes are wanted. The announcer then makes those ExaBGP's routes.
 *
 * Times are the traffic's, in nanoseconds. Call the functions from the engine's thread, unless they say
 * otherwise. Only stopping waits for ExaBGP.
 */
#pragma once

#include "input/lists/lists.h"
#include "output/bgp/announcer.h"

struct weir_routes;

/*
 * NULL if out of memory. The options and the lists are borrowed until the next weir_routes_configure. Nothing
 * is announced or withdrawn before the first update.
 */
struct weir_routes *weir_routes_new(const struct weir_bgp_hooks *hooks, const struct weir_bgp_options *o,
                                    const struct weir_lists *lists);

/*
 * Withdraws all routes, and waits up to `seconds` for that. They stay in the store, for the next run. No hook
 * is called afterwards. Both functions take NULL, and freeing also stops.
 */
void weir_routes_stop(struct weir_routes *r, double seconds);
void weir_routes_free(struct weir_routes *r);

/*
 * Before the first update, call these three in this order: for each stored value under WEIR_BGP_KEYS; for
 * each under WEIR_ALERT_KEYS, where release 1 kept its routes; and for each incident that was left open.
 */
void weir_routes_restore(void *routes, const char *key, struct weir_cur value);
void weir_routes_restore_queued(void *routes, const char *key, struct weir_cur value);
void weir_routes_inherit(struct weir_routes *r, const struct weir_incident *incident);

/* From any thread, also after stopping: answers the hook `confirm`. */
void weir_routes_stored(void *routes, uint64_t number);

/* After a reload. What is no longer allowed goes at once; what is newly allowed comes with the next update.
 */
void weir_routes_configure(struct weir_routes *r, const struct weir_bgp_options *o,
                           const struct weir_lists *lists);

/* Call it each second, or each window on a hub. An incident that is not among the findings has closed. */
void weir_routes_update(struct weir_routes *r, const struct weir_findings *findings, int64_t now);

/*
 * Announces a flood's present rules, or its blackhole, whatever their collateral and the confidence. They
 * stay for `duration`; or with 0, until the incident has closed and --bgp-hold has passed. They do not follow
 * the attack, though automatic routes may join them. This ends an unblock. WEIR_EUSAGE, with the reason, if
 * no such route is allowed or there is no room.
 */
int weir_routes_block(struct weir_routes *r, const struct weir_incident *incident, int64_t duration,
                      struct weir_err *err);

/*
 * Withdraws an incident's routes, and those of closed incidents that have its subject or were merged into it.
 * A route that any other incident wants stays. It gets no automatic route for `duration`; or with 0, until it
 * closes.
 */
int weir_routes_unblock(struct weir_routes *r, uint64_t incident, int64_t duration, struct weir_err *err);

/* Sets the test for subjects that get no automatic route. Each update asks it; it must not call back. */
typedef bool weir_silenced_fn(void *context, struct weir_prefix subject);
void weir_routes_set_silenced(struct weir_routes *r, weir_silenced_fn *is_silenced, void *context);

/* Withdraws the routes, held and manual ones too, whose destination or subject lies within `subject`. */
void weir_routes_lift(struct weir_routes *r, struct weir_prefix subject);

/* From any thread: the routes of all incidents, which the caller frees. NULL if out of memory. */
struct weir_route_status *weir_routes_list(struct weir_routes *r, size_t *count);

/* From any thread: BGP's status as an alert target. False while BGP is off. */
bool weir_routes_status(struct weir_routes *r, struct weir_target_status *out);

/* For --test-alert: logs the commands that would announce and withdraw the routes of a made-up flood. */
void weir_routes_test(const struct weir_bgp_options *o, const struct weir_incident *incident,
                      const struct weir_notices *notices);

/*
 * Keeps ExaBGP's routes equal to the wanted ones, on a thread of its own. After a change of --exabgp it also
 * withdraws the routes of the former pipe. What may be announced is saved in the store, so that a run can
 * withdraw what a killed one left. Any thread may call these functions, and only stopping waits for ExaBGP.
 */
#pragma once

#include "base/cursor.h"
#include "base/error.h"
#include "model/status.h"
#include "output/bgp/route_status.h"

#define WEIR_BGP_KEYS "bgp/" /* prefix of all keys that this folder saves */

struct weir_bgp_hooks {
    struct weir_notices notices;
    /* Saves a value in the store; an empty value deletes the key. It is called from several threads. */
    void (*save)(void *context, const char *key, struct weir_cur value);
    void *context;
    /*
     * Optional. Asks for a call of weir_routes_stored with `number`, once all that was saved before is
     * committed. New routes wait for that call, though not for long.
     */
    void (*confirm)(void *confirm_context, uint64_t number);
    void *confirm_context;
};

struct weir_announcer;

/* NULL if out of memory. It sends nothing before the first weir_announcer_want. */
struct weir_announcer *weir_announcer_new(const struct weir_bgp_hooks *hooks);

/* Withdraws all routes, waits up to `seconds` for that, and ends the thread. No hook is called afterwards. */
void weir_announcer_stop(struct weir_announcer *a, double seconds);

/* It must have been stopped. */
void weir_announcer_free(struct weir_announcer *a);

/* Takes back a saved value, if `key` is one of the announcer's. */
void weir_announcer_restore(struct weir_announcer *a, const char *key, struct weir_cur value);

/* Answers the hook `confirm`. It takes no lock. */
void weir_announcer_stored(struct weir_announcer *a, uint64_t number);

/* Adds a route that an earlier run may have left announced through `pipe`, which is "" for a dry run. */
void weir_announcer_inherit(struct weir_announcer *a, const char *pipe, const char *announcement);

/* Sets the wanted routes, and the pipes and the limit. No two announcements may have the same NLRI. */
void weir_announcer_want(struct weir_announcer *a, const struct weir_bgp_options *o,
                         char (*announcements)[WEIR_BGP_COMMAND_TEXT], size_t count);

/* Fills in `command`, `state` and `answer` for the wanted route with this NLRI. False if there is none. */
bool weir_announcer_describe(struct weir_announcer *a, uint64_t nlri, struct weir_route_status *out);

/* False while BGP is off. */
bool weir_announcer_status(struct weir_announcer *a, struct weir_target_status *out);

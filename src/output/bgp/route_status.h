/* A route, as it is shown to people. */
#pragma once

#include "output/bgp/command.h"

enum {
    WEIR_BGP_ANSWER_TEXT = 128
};

enum weir_route_state {
    WEIR_ROUTE_ANNOUNCED, /* ExaBGP has accepted it; or, where no answers are read, it is in the pipe */
    WEIR_ROUTE_WAITING,   /* for room under --bgp-max-routes */
    WEIR_ROUTE_REFUSED,   /* by ExaBGP */
    WEIR_ROUTE_PENDING,   /* not yet delivered to ExaBGP */
    WEIR_ROUTE_DRY_RUN,
};

/* Times are the traffic's, in nanoseconds. */
struct weir_route_status {
    uint64_t incident;
    struct weir_prefix subject;
    char command[WEIR_BGP_COMMAND_TEXT]; /* that announces it */
    enum weir_route_state state;
    char answer[WEIR_BGP_ANSWER_TEXT]; /* ExaBGP's, if it refused; otherwise "" */
    int64_t since;                     /* when it was announced, or began to wait */
    int64_t held_until;                /* it stays at least until then; 0 while it waits */
    bool is_manual;
};

static inline const char *weir_route_state_name(enum weir_route_state state) {
    static const char *const names[] = {
        [WEIR_ROUTE_ANNOUNCED] = "announced", [WEIR_ROUTE_WAITING] = "waiting",
        [WEIR_ROUTE_REFUSED] = "refused",     [WEIR_ROUTE_PENDING] = "pending",
        [WEIR_ROUTE_DRY_RUN] = "dry-run",
    };
    return names[state];
}

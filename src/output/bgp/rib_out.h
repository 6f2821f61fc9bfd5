/*
 * The routes that one ExaBGP should have and those that it may have, and the next command that brings the two
 * together. BGP calls such a table an Adj-RIB-Out. This file does no I/O.
 */
#pragma once

#include "output/bgp/route_status.h"

struct weir_rib_entry {
    char announcement[WEIR_BGP_COMMAND_TEXT];
    uint64_t id, nlri, peers; /* hashes: of the whole announcement, and see command.h */
    bool is_wanted;
    bool may_stand;          /* ExaBGP may have it, so it must be withdrawn once it is not wanted */
    bool is_due;             /* it is to be announced, for the first time or again */
    bool was_never_accepted; /* it is still withdrawn, in case the refusal was meant for another command */
    enum weir_route_state state;
    char answer[WEIR_BGP_ANSWER_TEXT];
    unsigned refused_withdrawals;
    double retry_at; /* of a refused withdrawal, by weir_time_monotonic */
};

/* All zeros is an empty table. The owner frees `entries`. */
struct weir_rib_out {
    struct weir_rib_entry *entries;
    size_t count, capacity;
    bool has_changed; /* an entry has come or gone; the owner clears this */
};

struct weir_rib_command {
    char text[WEIR_BGP_COMMAND_TEXT];
    uint64_t id; /* of its entry */
    bool withdraws;
    bool stood; /* the entry's `may_stand` before this command */
};

/* Adds a route that an earlier run may have left announced. */
void weir_rib_out_inherit(struct weir_rib_out *rib, const char *announcement, enum weir_route_state state);

/* Makes these announcements the wanted ones. No two may have the same NLRI. */
void weir_rib_out_want(struct weir_rib_out *rib, char (*announcements)[WEIR_BGP_COMMAND_TEXT], size_t count);

/* Makes every wanted route due. If ExaBGP `has_lost` its routes, they also count as pending again. */
void weir_rib_out_refresh(struct weir_rib_out *rib, bool has_lost);

/*
 * Chooses the next command; false if none is due. Announcements come before withdrawals, so that a changed
 * rule leaves no gap, except where ExaBGP would then have more than `max_routes`.
 */
bool weir_rib_out_next(const struct weir_rib_out *rib, uint64_t max_routes, double now,
                       struct weir_rib_command *out);

/* Notes that the command has been written. Its outcome follows, unless the pipe breaks first. */
void weir_rib_out_sent(struct weir_rib_out *rib, const struct weir_rib_command *c);

/*
 * The outcomes. `state` is what an announced route then counts as. Each returns false if it only repeats the
 * last outcome for that route.
 */
bool weir_rib_out_accepted(struct weir_rib_out *rib, const struct weir_rib_command *c,
                           enum weir_route_state state);
bool weir_rib_out_refused(struct weir_rib_out *rib, const struct weir_rib_command *c, const char *answer,
                          double now);

/* How many routes are still to be announced or withdrawn. */
size_t weir_rib_out_backlog(const struct weir_rib_out *rib);

/* Whether it has a route that ExaBGP has never been given. */
bool weir_rib_out_has_unsent(const struct weir_rib_out *rib);

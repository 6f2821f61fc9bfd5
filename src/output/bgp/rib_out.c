#include "output/bgp/rib_out.h"

#include <stdio.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/hash.h"

enum {
    MAX_REFUSED_WITHDRAWALS = 3, /* of one route, which is then given up */
    WITHDRAWAL_RETRY_SECONDS = 1,
};

static uint64_t id_of(const char *announcement) {
    return XXH3_64bits(announcement, strlen(announcement));
}

static struct weir_rib_entry *find(const struct weir_rib_out *rib, uint64_t id) {
    for (size_t i = 0; i < rib->count; i++)
        if (rib->entries[i].id == id)
            return &rib->entries[i];
    return NULL;
}

/* NULL if out of memory. */
static struct weir_rib_entry *find_or_add(struct weir_rib_out *rib, const char *announcement) {
    struct weir_rib_entry *e = find(rib, id_of(announcement));
    if (e || !WEIR_GROW(rib->entries, rib->capacity, rib->count + 1))
        return e;
    e = &rib->entries[rib->count++];
    *e = (struct weir_rib_entry){.id = id_of(announcement),
                                 .nlri = weir_bgp_nlri(announcement),
                                 .peers = weir_bgp_peers(announcement),
                                 .state = WEIR_ROUTE_PENDING};
    snprintf(e->announcement, sizeof e->announcement, "%s", announcement);
    rib->has_changed = true;
    return e;
}

static void remove_finished(struct weir_rib_out *rib) {
    size_t kept = 0;
    for (size_t i = 0; i < rib->count; i++)
        if ((rib->entries[i].is_wanted || rib->entries[i].may_stand) && kept++ != i)
            rib->entries[kept - 1] = rib->entries[i];
    rib->has_changed |= kept < rib->count;
    rib->count = kept;
}

void weir_rib_out_inherit(struct weir_rib_out *rib, const char *announcement, enum weir_route_state state) {
    struct weir_rib_entry *e = find_or_add(rib, announcement);
    if (!e)
        return;
    e->may_stand = true;
    e->state = state;
}

void weir_rib_out_want(struct weir_rib_out *rib, char (*announcements)[WEIR_BGP_COMMAND_TEXT], size_t count) {
    for (size_t i = 0; i < rib->count; i++) {
        struct weir_rib_entry *e = &rib->entries[i];
        e->is_due |= !e->is_wanted; /* should it be wanted again, its withdrawal may be under way */
        e->is_wanted = false;
    }
    for (size_t i = 0; i < count; i++) {
        struct weir_rib_entry *e = find_or_add(rib, announcements[i]);
        if (!e)
            continue;
        e->is_due |= !e->may_stand && e->state == WEIR_ROUTE_PENDING;
        e->is_wanted = true;
        e->refused_withdrawals = 0;
    }
    remove_finished(rib);
}

void weir_rib_out_refresh(struct weir_rib_out *rib, bool has_lost) {
    for (size_t i = 0; i < rib->count; i++) {
        rib->entries[i].is_due = true;
        if (has_lost)
            rib->entries[i].state = WEIR_ROUTE_PENDING;
    }
}

/* A route that is no longer wanted, and has the NLRI of `e`: to the same peers, or to others. */
static const struct weir_rib_entry *predecessor(const struct weir_rib_out *rib,
                                                const struct weir_rib_entry *e, bool same_peers) {
    for (const struct weir_rib_entry *old = rib->entries; old < rib->entries + rib->count; old++)
        if (!old->is_wanted && old->nlri == e->nlri && (old->peers == e->peers) == same_peers)
            return old;
    return NULL;
}

static bool choose(const struct weir_rib_entry *e, struct weir_rib_command *out) {
    *out = (struct weir_rib_command){.id = e->id, .withdraws = !e->is_wanted, .stood = e->may_stand};
    if (out->withdraws)
        weir_bgp_withdrawal(e->announcement, out->text);
    else
        memcpy(out->text, e->announcement, sizeof out->text);
    return true;
}

bool weir_rib_out_next(const struct weir_rib_out *rib, uint64_t max_routes, double now,
                       struct weir_rib_command *out) {
    uint64_t standing = 0;
    for (size_t i = 0; i < rib->count; i++)
        standing += rib->entries[i].may_stand;
    for (size_t i = 0; i < rib->count; i++) {
        const struct weir_rib_entry *e = &rib->entries[i];
        if (!e->is_wanted || !e->is_due)
            continue;
        /* The old peers may include the new ones, so a later withdrawal would remove the new route. */
        const struct weir_rib_entry *old = predecessor(rib, e, false);
        if (old && old->retry_at <= now)
            return choose(old, out);
        if (e->may_stand || standing < max_routes || predecessor(rib, e, true))
            return choose(e, out);
    }
    for (size_t i = 0; i < rib->count; i++)
        if (!rib->entries[i].is_wanted && rib->entries[i].retry_at <= now)
            return choose(&rib->entries[i], out);
    return false;
}

void weir_rib_out_sent(struct weir_rib_out *rib, const struct weir_rib_command *c) {
    struct weir_rib_entry *e = find(rib, c->id);
    if (e && !c->withdraws) {
        e->may_stand = true;
        e->is_due = false;
    }
}

bool weir_rib_out_accepted(struct weir_rib_out *rib, const struct weir_rib_command *c,
                           enum weir_route_state state) {
    struct weir_rib_entry *e = find(rib, c->id);
    if (!e)
        return false;
    bool is_news = c->withdraws || e->state != state;
    e->state = c->withdraws ? WEIR_ROUTE_PENDING : state;
    e->may_stand = !c->withdraws;
    e->was_never_accepted = false;
    for (struct weir_rib_entry *other = rib->entries; other < rib->entries + rib->count; other++) {
        if (other == e || other->nlri != e->nlri)
            continue;
        if (c->withdraws)
            other->is_due = true; /* the withdrawal may have removed that one too */
        else if (other->peers == e->peers && !other->is_wanted)
            other->may_stand = false; /* it has been replaced */
    }
    remove_finished(rib);
    return is_news;
}

bool weir_rib_out_refused(struct weir_rib_out *rib, const struct weir_rib_command *c, const char *answer,
                          double now) {
    struct weir_rib_entry *e = find(rib, c->id);
    if (!e)
        return false;
    bool is_news =
        c->withdraws ? e->refused_withdrawals == 0 && !e->was_never_accepted : e->state != WEIR_ROUTE_REFUSED;
    if (c->withdraws) {
        e->may_stand = ++e->refused_withdrawals < MAX_REFUSED_WITHDRAWALS && !e->was_never_accepted;
        e->retry_at = now + WITHDRAWAL_RETRY_SECONDS;
    } else {
        e->was_never_accepted |= !c->stood;
        e->state = WEIR_ROUTE_REFUSED;
        snprintf(e->answer, sizeof e->answer, "%s", answer);
    }
    remove_finished(rib);
    return is_news;
}

size_t weir_rib_out_backlog(const struct weir_rib_out *rib) {
    size_t backlog = 0;
    for (size_t i = 0; i < rib->count; i++)
        backlog += !rib->entries[i].is_wanted || rib->entries[i].state == WEIR_ROUTE_PENDING;
    return backlog;
}

bool weir_rib_out_has_unsent(const struct weir_rib_out *rib) {
    for (size_t i = 0; i < rib->count; i++)
        if (!rib->entries[i].may_stand)
            return true;
    return false;
}

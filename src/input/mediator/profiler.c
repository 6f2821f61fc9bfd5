#include "input/mediator/profiler.h"

#include <stdlib.h>

#include "base/hash.h"

#define HALVING_PERIOD (120 * WEIR_SECOND)
#define LONGEST_FLOW_MEMORY (300 * WEIR_SECOND) /* beyond twice its own length */
#define SHORT_FLOW WEIR_SECOND
#define LONGEST_IDLE (3600 * WEIR_SECOND)

enum {
    WAIT_SECONDS = 180,   /* for which an awaited reverse keeps its place */
    LEAST_TO_HALVE = 256, /* records; fewer would leave too little to judge by */
    LEAST_SEGMENTS = 4,   /* in a flow without flags that is taken as established; SYNs are repeated thrice */
};

static void halve(struct weir_profile_counts *c) {
    uint64_t *const counts[] = {&c->flows,         &c->packets, &c->ipv6,          &c->with_interface,
                                &c->without_times, &c->tcp,     &c->tcp_with_flags};
    for (size_t i = 0; i < WEIR_LEN(counts); i++)
        *counts[i] /= 2;
    if (c->watched >= LEAST_TO_HALVE) {
        c->watched /= 2;
        c->reversed_here /= 2;
        c->reversed_elsewhere /= 2;
    }
    if (c->idle_flows >= LEAST_TO_HALVE / 8) {
        c->idle_flows /= 2;
        c->idle_milliseconds /= 2;
    }
}

static void add_times(struct weir_exporter_profile *profile, const struct weir_exported_flow *f) {
    const struct weir_record *r = f->pair;
    int64_t span = r->last - r->first, idle = f->seen - r->last;
    bool is_outdated = f->seen - profile->longest_seen_at > 2 * profile->longest_flow + LONGEST_FLOW_MEMORY;
    if (span > profile->longest_flow || is_outdated)
        profile->longest_flow = span;
    if (span >= profile->longest_flow - profile->longest_flow / 8) /* about as long */
        profile->longest_seen_at = f->seen;
    /* TCP flows are exported at their FIN, and long ones at the active timeout. An archive has no export
     * times. */
    if (r->flow.protocol == WEIR_UDP && span <= SHORT_FLOW && idle < LONGEST_IDLE &&
        f->exporter->stats->last_heard) {
        profile->counts.idle_flows++;
        profile->counts.idle_milliseconds += (uint64_t)WEIR_MAX(idle, 0) / WEIR_MILLISECOND;
    }
}

/* A flood's bare ACKs have no reverse, so an unsampled flow must have more than one segment. */
static bool is_established(const struct weir_record *r, bool is_packet) {
    if (r->marks & WEIR_MARK_NO_FLAGS)
        return r->sampling || r->volume.packets >= LEAST_SEGMENTS;
    return r->marks & WEIR_MARK_ACK && (r->sampling || is_packet || r->volume.packets > 1);
}

static uint64_t fold(struct weir_addr a) {
    return a.lo + 3 * a.hi;
}

/* Returns whether the record is an awaited reverse, or more of one. */
static bool take_reverse(struct weir_profiler *p, uint64_t hash, struct weir_exporter_profile *profile,
                         uint32_t device) {
    struct weir_awaited_reverse *a = &p->awaited[hash % WEIR_AWAITED_REVERSES];
    if (a->tag != ((uint32_t)(hash >> 32) | 1))
        return false;
    if (a->has_come)
        return true;
    struct weir_profile_counts *owner = &p->owners[hash % WEIR_AWAITED_REVERSES]->counts;
    a->has_come = true;
    owner->reversed_here += a->device == device;
    owner->reversed_elsewhere += a->device != device;
    /* An exporter that always reports second would otherwise never have anything watched. */
    if (owner != &profile->counts) {
        profile->counts.watched++;
        profile->counts.reversed_here += a->device == device;
        profile->counts.reversed_elsewhere += a->device != device;
    }
    return true;
}

/*
 * Without sampling, the reverse is a flow between the same two hosts. With sampling that is seldom caught, so
 * it is any packet from the destination.
 */
static void watch_directions(struct weir_profiler *p, const struct weir_exported_flow *f,
                             struct weir_exporter_profile *profile, uint32_t device) {
    const struct weir_record *r = f->pair;
    uint64_t src = fold(r->flow.src), dst = fold(r->flow.dst);
    uint32_t second = (uint32_t)(f->seen / WEIR_SECOND);
    if (take_reverse(p, weir_hash_pair(src, r->sampling ? 0 : dst, 0), profile, device) && !r->sampling)
        return;
    uint64_t reverse = weir_hash_pair(dst, r->sampling ? 0 : src, 0);
    struct weir_awaited_reverse *a = &p->awaited[reverse % WEIR_AWAITED_REVERSES];
    if (a->tag && llabs((int64_t)second - a->second) <= WAIT_SECONDS)
        return;
    *a = (struct weir_awaited_reverse){(uint32_t)(reverse >> 32) | 1, second, device};
    p->owners[reverse % WEIR_AWAITED_REVERSES] = profile;
    profile->counts.watched++;
}

void weir_profiler_add(struct weir_profiler *p, const struct weir_exported_flow *f, size_t records,
                       uint64_t device) {
    struct weir_exporter_profile *profile = &f->exporter->stats->profile;
    struct weir_profile_counts *c = &profile->counts;
    const struct weir_record *r = f->pair;
    if (WEIR_UNLIKELY(f->seen - profile->halved_at > HALVING_PERIOD) && c->flows >= LEAST_TO_HALVE) {
        profile->halved_at = f->seen;
        halve(c);
    }
    profile->is_sampled = r->sampling != 0;
    c->flows++;
    c->packets += f->is_packet;
    c->ipv6 += !weir_addr_is_v4(r->flow.src);
    c->with_interface += f->origin.in_if || f->origin.out_if;
    c->without_times += f->has_guessed_times;
    if (!f->is_packet && !f->has_guessed_times)
        add_times(profile, f);
    if (r->flow.protocol != WEIR_TCP || r->flow.transport == WEIR_LATER_FRAGMENT)
        return;
    c->tcp++;
    c->tcp_with_flags += !(r->marks & WEIR_MARK_NO_FLAGS);
    if (records == 2) {
        c->watched++;
        c->reversed_here++;
    } else if (is_established(r, f->is_packet)) {
        watch_directions(p, f, profile, (uint32_t)device);
    }
}

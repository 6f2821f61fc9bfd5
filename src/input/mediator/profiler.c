#include "input/mediator/profiler.h"

#include <stdlib.h>

#include "base/hash.h"

#define HALVING_PERIOD (120 * WEIR_SECOND)
#define MAXIMUM_MEMORY (300 * WEIR_SECOND) /* for which a longest time stays, beyond twice itself */
#define SHORT_FLOW (2 * WEIR_SECOND)
#define LONGEST_IDLE (3600 * WEIR_SECOND)

enum {
    WAIT_SECONDS = 180,      /* for which a pair or a source is remembered */
    LONG_FLOW_SECONDS = 600, /* and a long flow, beyond twice its span */
    ROUNDING_SECONDS = 2,
    LEAST_TO_HALVE = 256, /* records; fewer would leave too little to judge by */
    LEAST_SEGMENTS = 4,   /* in a flow without flags that is taken as established; SYNs are repeated thrice */
};

static uint32_t tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 32) | 1;
}

static void halve(struct weir_profile_counts *c, bool is_sampled) {
    uint64_t *const counts[] = {&c->flows,         &c->packets, &c->ipv6,          &c->with_interface,
                                &c->without_times, &c->tcp,     &c->tcp_with_flags};
    for (size_t i = 0; i < WEIR_LEN(counts); i++)
        *counts[i] /= 2;
    if (c->watched >= (is_sampled ? 2 * WEIR_SAMPLES_FOR_ONE_DIRECTION : LEAST_TO_HALVE)) {
        c->watched /= 2;
        c->reversed_here /= 2;
        c->reversed_elsewhere /= 2;
    }
    if (c->idle_flows >= LEAST_TO_HALVE / 8) {
        c->idle_flows /= 2;
        c->idle_milliseconds /= 2;
    }
}

static void add_to_maximum(struct weir_recent_maximum *m, int64_t value, int64_t now) {
    if (value > m->value || now - m->seen_at > 2 * m->value + MAXIMUM_MEMORY)
        m->value = value;
    if (value >= m->value - m->value / 8) /* about as large */
        m->seen_at = now;
}

/* A flow was cut by the active timeout if its next record has the same start, or follows without a pause. */
static void watch_long_flow(struct weir_profiler *p, struct weir_exporter_profile *profile,
                            const struct weir_exported_flow *f, const struct weir_record *r,
                            uint64_t device) {
    uint64_t meter = weir_hash_pair(f->exporter->stats->domain, f->origin.in_if, device);
    uint64_t hash = weir_hash_bytes(&r->flow, sizeof r->flow, meter);
    struct weir_long_flow *place = &p->long_flows[hash % WEIR_LONG_FLOWS];
    const struct weir_long_flow before = *place, now = {tag_of(hash), (uint32_t)(r->first / WEIR_SECOND),
                                                        (uint32_t)(r->last / WEIR_SECOND)};
    int64_t interval = (int64_t)now.last - before.last;
    if (before.tag == now.tag ||
        llabs(interval) >
            LONG_FLOW_SECONDS + 2 * (int64_t)WEIR_MIN(before.last - before.first, LONG_FLOW_SECONDS))
        *place = now;
    if (before.tag != now.tag || interval <= ROUNDING_SECONDS)
        return;
    bool keeps_start = llabs((int64_t)now.first - before.first) <= 1;
    if (!keeps_start && llabs((int64_t)now.first - before.last) > ROUNDING_SECONDS)
        return;
    profile->cuts++;
    add_to_maximum(&profile->active_timeout,
                   (keeps_start ? interval : (int64_t)now.first - before.first) * WEIR_SECOND, f->seen);
}

static void add_times(struct weir_profiler *p, struct weir_exporter_profile *profile,
                      const struct weir_exported_flow *f, const struct weir_record *r, uint64_t device) {
    int64_t idle = f->seen - r->last;
    bool is_short = r->last - r->first <= SHORT_FLOW;
    add_to_maximum(&profile->longest_record, r->last - r->first, f->seen);
    if (!is_short && !(r->tcp_flags & (WEIR_TCP_FIN | WEIR_TCP_RST)))
        watch_long_flow(p, profile, f, r, device);
    /* TCP flows are exported at their FIN, and long ones at the active timeout. An archive has no export
     * times. */
    if (r->flow.protocol == WEIR_UDP && is_short && idle < LONGEST_IDLE && f->exporter->stats->last_heard) {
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

/* Returns whether the record is an awaited reverse, or more of one. */
static bool take_reverse(struct weir_profiler *p, uint64_t hash, struct weir_exporter_profile *profile,
                         uint32_t device) {
    struct weir_awaited_reverse *a = &p->awaited[hash % WEIR_AWAITED_REVERSES];
    if (a->tag != tag_of(hash))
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

static void watch_pair(struct weir_profiler *p, const struct weir_flow *flow, uint32_t second,
                       struct weir_exporter_profile *profile, uint32_t device) {
    if (take_reverse(p, weir_hash_hosts(flow->src, flow->dst, 0), profile, device))
        return;
    uint64_t reverse = weir_hash_hosts(flow->dst, flow->src, 0);
    struct weir_awaited_reverse *a = &p->awaited[reverse % WEIR_AWAITED_REVERSES];
    if (a->tag && llabs((int64_t)second - a->second) <= WAIT_SECONDS)
        return;
    *a = (struct weir_awaited_reverse){tag_of(reverse), second, device};
    p->owners[reverse % WEIR_AWAITED_REVERSES] = profile;
    profile->counts.watched++;
}

static void watch_sample(struct weir_profiler *p, const struct weir_flow *flow, uint16_t second,
                         struct weir_profile_counts *c, uint16_t device) {
    uint64_t src = weir_hash_addr(flow->src, 0), dst = weir_hash_addr(flow->dst, 0);
    const struct weir_sampled_source *reverse = &p->sources[dst % WEIR_SAMPLED_SOURCES];
    bool has_sent = reverse->tag == tag_of(dst) && abs((int16_t)(second - reverse->second)) <= WAIT_SECONDS;
    c->watched++;
    c->reversed_here += has_sent && reverse->device == device;
    c->reversed_elsewhere += has_sent && reverse->device != device;
    p->sources[src % WEIR_SAMPLED_SOURCES] = (struct weir_sampled_source){tag_of(src), second, device};
}

void weir_profiler_prefetch(const struct weir_profiler *p, const struct weir_record *r) {
    const struct weir_flow *flow = &r->flow;
    if (flow->protocol != WEIR_TCP)
        return;
    if (r->sampling) {
        weir_prefetch(&p->sources[weir_hash_addr(flow->src, 0) % WEIR_SAMPLED_SOURCES]);
        weir_prefetch(&p->sources[weir_hash_addr(flow->dst, 0) % WEIR_SAMPLED_SOURCES]);
    } else {
        weir_prefetch(&p->awaited[weir_hash_hosts(flow->src, flow->dst, 0) % WEIR_AWAITED_REVERSES]);
        weir_prefetch(&p->awaited[weir_hash_hosts(flow->dst, flow->src, 0) % WEIR_AWAITED_REVERSES]);
    }
}

void weir_profiler_add(struct weir_profiler *p, const struct weir_exported_flow *f,
                       const struct weir_record *r, size_t records, uint64_t device) {
    struct weir_exporter_profile *profile = &f->exporter->stats->profile;
    struct weir_profile_counts *c = &profile->counts;
    if (WEIR_UNLIKELY(f->seen - profile->halved_at > HALVING_PERIOD) && c->flows >= LEAST_TO_HALVE) {
        profile->halved_at = f->seen;
        halve(c, profile->is_sampled);
    }
    profile->is_sampled = r->sampling != 0;
    c->flows++;
    c->packets += f->is_packet;
    c->ipv6 += !weir_addr_is_v4(r->flow.src);
    c->with_interface += f->origin.in_if || f->origin.out_if;
    c->without_times += f->has_guessed_times;
    if (!f->is_packet && !f->has_guessed_times)
        add_times(p, profile, f, r, device);
    if (r->flow.protocol != WEIR_TCP || r->flow.transport == WEIR_LATER_FRAGMENT)
        return;
    c->tcp++;
    c->tcp_with_flags += !(r->marks & WEIR_MARK_NO_FLAGS);
    if (records == 2) {
        c->watched++;
        c->reversed_here++;
    } else if (is_established(r, f->is_packet)) {
        if (r->sampling)
            watch_sample(p, &r->flow, (uint16_t)(f->seen / WEIR_SECOND), c, (uint16_t)device);
        else
            watch_pair(p, &r->flow, (uint32_t)(f->seen / WEIR_SECOND), profile, (uint32_t)device);
    }
}

#include "traffic.h"

#include "room.h"

/* The most by which the daily rhythm and the swell together raise an ordinary rate. */
static const double headroom = 1.5 * 1.2;
static const double pareto_shape = 1.1;

/* The sessions of one crowd whose lengths are within a factor of two. Only those arrive of which a packet
 * would be sampled if they had the greatest of these lengths. */
struct arrivals {
    const struct crowd *crowd;
    struct span length;
    double rate, seen; /* arrivals a second at the peak; the chance that a session is among them */
};

struct running {
    struct session session;
    uint64_t next;
    uint32_t next_free;
};

struct due {
    double time;
    uint32_t index;
    bool is_arrival;
};

struct player {
    const struct plan *plan;
    struct weir_random random;
    double from, log_unsampled;
    bool warm_up;
    struct arrivals *arrivals;
    struct running *running; /* from 1 */
    struct due *heap;
    size_t arrivals_count, arrivals_room, running_count, running_room, heap_count, heap_room;
    uint32_t first_free;
    const struct event *outages[MOST_EVENTS];
    size_t outage_count;
};

static void push(struct player *p, struct due due) {
    MAKE_ROOM(p->heap, p->heap_room, p->heap_count + 1);
    size_t at = p->heap_count++;
    for (; at && p->heap[(at - 1) / 2].time > due.time; at = (at - 1) / 2)
        p->heap[at] = p->heap[(at - 1) / 2];
    p->heap[at] = due;
}

/* Moves the first entry to a later time, or removes it if that is infinite. */
static void postpone(struct player *p, double time) {
    struct due due = p->heap[0];
    due.time = time;
    if (isinf(time))
        due = p->heap[--p->heap_count];
    size_t at = 0;
    for (size_t child = 1; child < p->heap_count; child = 2 * at + 1) {
        child += child + 1 < p->heap_count && p->heap[child + 1].time < p->heap[child].time;
        if (p->heap[child].time >= due.time)
            break;
        p->heap[at] = p->heap[child];
        at = child;
    }
    p->heap[at] = due;
}

/* How many packets pass before the next sample, given that it is among the first share `seen` of outcomes. */
static uint64_t skipped(struct player *p, double seen) {
    if (p->plan->world.sampling == 1)
        return 0;
    return (uint64_t)(log1p(-seen * weir_random_unit(&p->random)) / p->log_unsampled);
}

static bool is_down(const struct player *p, uint32_t host, double time) {
    for (size_t i = 0; i < p->outage_count; i++)
        if (p->outages[i]->subject == host && time >= p->outages[i]->start && time < p->outages[i]->end)
            return true;
    return false;
}

static uint64_t first_packet_from(const struct session *s, double time) {
    uint64_t low = 0, high = s->length;
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        if (packet_time(s, middle) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void begin(struct player *p, struct session s, uint64_t first) {
    if (is_down(p, s.server, s.start)) {
        s.script = RETRIES;
        s.length = WEIR_MIN(s.length, 5);
    }
    if (first < s.length && s.start < p->from) {
        /* Old sessions enter a flow cache over a minute, so that their active timeouts are out of step. */
        const double from = p->from + (p->warm_up ? uniform(&p->random, 0, 60) : 0);
        if (packet_time(&s, first) < from)
            first = first_packet_from(&s, from) + skipped(p, 1);
    }
    if (first >= s.length)
        return;
    uint32_t index = p->first_free;
    if (index) {
        p->first_free = p->running[index].next_free;
    } else {
        index = (uint32_t)++p->running_count;
        MAKE_ROOM(p->running, p->running_room, p->running_count + 1);
    }
    p->running[index] = (struct running){s, first};
    push(p, (struct due){packet_time(&s, first), index, false});
}

static void open_standing(struct player *p, const struct crowd *c) {
    for (uint32_t i = 0; i < c->standing; i++) {
        const double start = c->start + c->ramp * weir_random_unit(&p->random),
                     seconds = c->end - start - 0.5;
        const double pace = c->rate / (1 - c->back) / c->standing * uniform(&p->random, 0.7, 1.3);
        struct session s =
            draw_session(&p->plan->world, c, start, 8 + (uint64_t)(pace * seconds), &p->random);
        s.duration = seconds;
        begin(p, s, skipped(p, 1));
    }
}

static void add_arrivals(struct player *p, const struct crowd *c) {
    const struct span all = c->script == SHOT ? exactly(c->answered > 0 ? 2 : 1) : c->length;
    const size_t first = p->arrivals_count;
    double counted = 0;
    for (uint32_t low = all.low; low <= all.high; low *= 2) {
        const struct span length = {low, WEIR_MIN(2 * low - 1, all.high)};
        const double weight = pow(low, -pareto_shape) - pow(length.high + 1, -pareto_shape);
        const double seen = -expm1(length.high * p->log_unsampled);
        counted += weight * counted_packets(c, (length.low + length.high) / 2.0);
        MAKE_ROOM(p->arrivals, p->arrivals_room, p->arrivals_count + 1);
        p->arrivals[p->arrivals_count++] = (struct arrivals){c, length, weight * seen, seen};
    }
    for (size_t i = first; i < p->arrivals_count; i++) {
        struct arrivals *a = &p->arrivals[i];
        a->rate *= c->rate / counted * (c->label ? 1 : headroom);
        const double early = p->from - longest_duration(c, a->length.high);
        const double start = c->label ? fmax(c->start, early) : early;
        push(p, (struct due){start + weir_random_exponential(&p->random, 1 / a->rate), (uint32_t)i, true});
    }
}

/* The crowd's rate at `time`, over its peak. Each ordinary crowd swells and ebbs over minutes. */
static double level(const struct player *p, const struct crowd *c, double time) {
    if (c->label)
        return time >= c->end ? 0 : time >= c->start + c->ramp ? 1 : (time - c->start) / c->ramp;
    const double own = (double)(c - p->plan->crowds), swell = 1 + 0.2 * sin(time / (20 + 3 * own) + own);
    return daily_rhythm(&p->plan->world, time) * swell / headroom;
}

static void arrive(struct player *p, struct due due) {
    const struct arrivals *a = &p->arrivals[due.index];
    const struct crowd *c = a->crowd;
    const double next = due.time + weir_random_exponential(&p->random, 1 / a->rate);
    postpone(p, c->label && next >= c->end ? INFINITY : next);
    if (!chance(&p->random, level(p, c, due.time)))
        return;
    const uint64_t length = within(&p->random, a->length), first = skipped(p, a->seen);
    if (first < length)
        begin(p, draw_session(&p->plan->world, c, due.time, length, &p->random), first);
}

/* Returns whether the edge sees the packet. */
static bool advance(struct player *p, struct due due, struct packet *packet) {
    struct running *r = &p->running[due.index];
    const struct session *s = &r->session;
    const bool over = (s->crowd->label && due.time >= s->crowd->end) ||
                      (s->script != RETRIES && is_down(p, s->server, due.time));
    const bool sent = !over && make_packet(s, r->next, packet);
    packet->time = due.time;
    r->next += 1 + skipped(p, 1);
    if (over || r->next >= s->length) {
        postpone(p, INFINITY);
        r->next_free = p->first_free;
        p->first_free = due.index;
    } else {
        postpone(p, packet_time(s, r->next));
    }
    return sent && is_visible(&p->plan->world, packet->src, packet->dst);
}

void play(const struct plan *plan, bool warm_up, double until, void (*deliver)(void *, const struct packet *),
          void *context) {
    struct player p = {.plan = plan,
                       .random = keyed(plan->world.seed, 998),
                       .warm_up = warm_up,
                       .from = warm_up ? -WARM_UP : 0,
                       .log_unsampled = log1p(-1.0 / plan->world.sampling)};
    for (size_t i = 0; i < plan->event_count; i++)
        if (plan->events[i].is_outage)
            p.outages[p.outage_count++] = &plan->events[i];
    for (size_t i = 0; i < plan->crowd_count; i++)
        (plan->crowds[i].standing ? open_standing : add_arrivals)(&p, &plan->crowds[i]);
    while (p.heap_count && p.heap[0].time < until) {
        struct packet packet;
        if (p.heap[0].is_arrival)
            arrive(&p, p.heap[0]);
        else if (advance(&p, p.heap[0], &packet))
            deliver(context, &packet);
    }
    free(p.arrivals);
    free(p.running);
    free(p.heap);
}

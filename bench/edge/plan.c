#include "plan.h"

#include <assert.h>

enum {
    LEAST_SAMPLES = 30
};

void add_crowd(struct plan *plan, const struct crowd *c) {
    assert(plan->crowd_count < MOST_CROWDS);
    plan->crowds[plan->crowd_count++] = *c;
}

void adopt(struct event *e, struct crowd model) {
    model.rate = e->crowd.rate;
    model.start = e->crowd.start;
    model.end = e->crowd.end;
    model.ramp = e->crowd.ramp;
    model.label = e->crowd.label;
    e->crowd = model;
}

static bool claim(struct plan *plan, struct event *e, uint32_t first, uint32_t size) {
    for (const struct event *other = plan->events; other < e; other++)
        if (first < other->subject + other->subject_size && other->subject < first + size)
            return false;
    e->subject = first;
    e->subject_size = size;
    e->crowd.servers = (struct population){BLOCK, first, size};
    return true;
}

void aim_at_server(struct plan *plan, struct event *e, enum role role, struct weir_random *r) {
    uint32_t rank = weir_random_zipf(r, SERVERS_IN_ROLE);
    for (uint32_t tries = 1; !claim(plan, e, server_address(role, rank), 1); tries++)
        rank = tries < SERVERS_IN_ROLE ? (rank + 1) % SERVERS_IN_ROLE : tries; /* then one without a past */
}

void aim_at_block(struct plan *plan, struct event *e, struct population among, uint32_t size,
                  struct weir_random *r) {
    for (int tries = 0; !claim(plan, e, draw_host(&plan->world, &among, r) & ~(size - 1), size); tries++) {
        if (tries == 20)
            among = QUIET_HOSTS;
        if (tries >= 1000)
            size = WEIR_MAX(size / 2, 1);
    }
}

static struct event *open_event(struct plan *plan, const struct kind *kind, double start, double seconds,
                                struct weir_random *r) {
    assert(plan->event_count < MOST_EVENTS);
    struct event *e = &plan->events[plan->event_count++];
    const double link = plan->world.link * daily_rhythm(&plan->world, start);
    const double floor = fmax(plan->least_rate, (double)LEAST_SAMPLES * plan->world.sampling);
    const double least = fmax(plan->least_share * link, floor);
    *e = (struct event){.kind = kind, .start = start, .end = start + seconds, .least = least};
    e->crowd = (struct crowd){.start = start, .end = e->end, .label = (uint16_t)plan->event_count};
    e->crowd.rate = log_uniform(r, least, fmax(least, plan->most_share * link));
    if (kind->category == HARMLESS)
        e->crowd.ramp = seconds * uniform(r, 0.1, 0.6);
    else if (chance(r, 0.5))
        e->crowd.ramp = log_uniform(r, 0.5, fmin(15, seconds / 3));
    return e;
}

void add_events(struct plan *plan, const struct kind *const *kinds, size_t count) {
    double next = plan->lead, last = plan->lead;
    for (size_t i = 0; i < count; i++) {
        struct weir_random r = keyed(plan->world.seed, 1000 + i);
        const double seconds =
            log_uniform(&r, fmax(plan->longest / 5, fmin(plan->longest, 15)), plan->longest);
        double start = next + weir_random_unit(&r);
        if (plan->duration > 0)
            start = plan->lead +
                    (plan->duration - plan->lead) * ((double)i + uniform(&r, 0, 0.8)) / (double)count;
        struct event *e = open_event(plan, kinds[i], start, seconds, &r);
        if (i == 0 && plan->lead == 0) {
            e->start = e->crowd.ramp = 0;
            e->crowd.start = -WARM_UP;
        }
        kinds[i]->draw(plan, e, &r);
        add_crowd(plan, &e->crowd);
        if (e->start >= next)
            next = start + seconds + uniform(&r, 3, 10);
        else if (plan->lead == 0)
            next = e->end;
        last = fmax(last, e->end);
    }
    if (plan->duration == 0)
        plan->duration = last + 5;
}

#include "detect/meters.h"

#include <math.h>

#include "base/hash.h"

enum {
    WAYS = 4
};

void weir_meters_init(struct weir_meters *m, struct weir_arena *arena, uint32_t count) {
    *m = (struct weir_meters){weir_arena_alloc(arena, count / WAYS, sizeof *m->sets), count / WAYS};
}

/* Close to exp(-seconds / span), and several times as quick. */
static float fading(uint32_t seconds, double span) {
    float x = (float)seconds * (float)(1 / span);
    return x > 16 ? 0 : 1 / (1 + x * (1 + x * (0.5F + x * (0.15F + x * 0.06F))));
}

static void fade(struct weir_meter *meter, uint32_t age) {
    float past = fading(age - meter->touched, WEIR_PAST_SECONDS);
    meter->recent *= fading(age - meter->touched, WEIR_RECENT_SECONDS);
    meter->stray *= past;
    meter->good *= past;
    meter->one_way *= past;
    meter->touched = age;
}

static struct weir_meter *set_of(const struct weir_meters *m, uint64_t key) {
    return m->sets[weir_hash_range((uint32_t)(key >> 32), m->set_count)];
}

void weir_meters_prefetch(const struct weir_meters *m, uint64_t key) {
    weir_prefetch(set_of(m, key));
    weir_prefetch(set_of(m, key) + WAYS / 2);
}

struct weir_meter *weir_meters_find(const struct weir_meters *m, uint64_t key, uint32_t age) {
    struct weir_meter *set = set_of(m, key);
    unsigned place = 0;
    for (unsigned way = 0; way < WAYS; way++)
        place = set[way].tag == ((uint32_t)key | 1) ? way + 1 : place;
    if (!place)
        return NULL;
    fade(&set[place - 1], age);
    return &set[place - 1];
}

struct weir_meter *weir_meters_take(struct weir_meters *m, uint64_t key, uint32_t age) {
    struct weir_meter *meter = weir_meters_find(m, key, age), *set = set_of(m, key);
    if (meter)
        return meter;
    float least = INFINITY;
    for (struct weir_meter *other = set; other < set + WAYS; other++) {
        float size = (other->stray + other->good) * fading(age - other->touched, WEIR_PAST_SECONDS) +
                     other->recent * fading(age - other->touched, WEIR_RECENT_SECONDS);
        if (!other->watch && size < least) {
            least = size;
            meter = other;
        }
    }
    if (meter)
        *meter = (struct weir_meter){.tag = (uint32_t)key | 1, .touched = age, .since = age};
    return meter;
}

double weir_meter_span(uint32_t age) {
    return WEIR_PAST_SECONDS * (1 - fading(age + 1, WEIR_PAST_SECONDS));
}

static bool is_worth_keeping(const struct weir_meter *meter, uint32_t age) {
    return (meter->stray + meter->good) * fading(age - meter->touched, WEIR_PAST_SECONDS) >= 4;
}

void weir_meters_wire(struct weir_meters *m, uint32_t age, struct weir_wire *w) {
    struct weir_meter *all = m->sets[0];
    for (size_t at = 0, count = (size_t)m->set_count * WAYS; !w->bad; at++) {
        size_t next = at;
        while (!w->reading && next < count && !is_worth_keeping(&all[next], age))
            next++;
        if ((at += weir_wire_up_to(w, next - at, count - at)) == count)
            return;
        struct weir_meter copy = all[at];
        fade(&copy, age);
        WEIR_WIRE(w, copy.tag);
        WEIR_WIRE_UP_TO(w, copy.since, age);
        copy.stray = (float)weir_wire_number(w, (uint64_t)copy.stray);
        copy.good = (float)weir_wire_number(w, (uint64_t)copy.good);
        copy.one_way = (float)weir_wire_number(w, (uint64_t)copy.one_way);
        if (w->reading)
            all[at] = copy;
    }
}

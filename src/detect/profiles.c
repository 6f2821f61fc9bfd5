#include "detect/profiles.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"

#include "detect/baselines.h"

enum {
    WAYS = WEIR_PROFILE_WAYS,
    SETS_AGED_A_SECOND = 4,
    BARE_IP4_SEGMENT = WEIR_BARE_SEGMENT - 20, /* bytes */
};

void weir_profiles_init(struct weir_profiles *t, struct weir_arena *arena, uint32_t count) {
    t->sets = weir_arena_alloc(arena, count / WAYS, sizeof *t->sets);
    t->items = weir_arena_alloc(arena, count, sizeof *t->items);
    t->set_count = count / WAYS;
}

uint32_t weir_profile_history(const struct weir_profiles *t, const struct weir_profile *p) {
    return t->history - WEIR_MIN(t->history, t->age - p->since);
}

/* How many seconds a usual count stands for. */
static float seconds_of(uint32_t history) {
    double span = WEIR_THRESHOLD(profile_span);
    return (float)span * (1 - weir_decay(history, span));
}

/* The mean age of steady traffic is half of a short history, and a little less of a longer one. */
double weir_profile_maturity(const struct weir_profiles *t, const struct weir_profile *p) {
    double mature_age = fmin(WEIR_THRESHOLD(own_past_age), weir_profile_history(t, p) / 3.0);
    return p->usual_age < mature_age ? p->usual_age / mature_age : 1;
}

double weir_profile_usual(const struct weir_profiles *t, const struct weir_profile *p,
                          enum weir_profile_count which) {
    uint32_t history = weir_profile_history(t, p);
    return history ? p->usual[which] / seconds_of(history) : 0;
}

double weir_profile_expected(const struct weir_profiles *t, const struct weir_profile *p,
                             enum weir_profile_count which) {
    return weir_profile_usual(t, p, which) * weir_profile_seconds(t, p);
}

/* Moves this share of `present` into `usual`, as if it had come evenly from `since` to `updated`. */
static void learn(const struct weir_profiles *t, struct weir_profile *p, float share) {
    float span = (float)WEIR_THRESHOLD(profile_span), kept = weir_decay(t->age - p->since, span),
          added = share * (weir_decay(t->age - p->updated, span) + kept) / 2;
    float before = p->usual[WEIR_IN_PACKETS] * kept, fresh = p->present[WEIR_IN_PACKETS] * added,
          age_before = p->usual_age + (float)(t->age - p->since),
          fresh_age = (float)(t->age - p->since + t->age - p->updated) / 2;
    if (before + fresh > 0)
        p->usual_age = (before * age_before + fresh * fresh_age) / (before + fresh);
    for (unsigned i = 0; i < WEIR_CHECKED; i++) {
        p->usual[i] = p->usual[i] * kept + p->present[i] * added;
        p->present[i] *= 1 - share;
    }
    for (unsigned i = WEIR_CHECKED; i < WEIR_PROFILE_COUNTS; i++)
        p->usual[i] *= kept;
    p->since = t->age;
}

void weir_profile_start_afresh(const struct weir_profiles *t, struct weir_profile *p) {
    learn(t, p, (float)(1 - 1 / weir_profile_seconds(t, p)));
}

static bool may_be_start_of_surge(const struct weir_profiles *t, const struct weir_profile *p) {
    double seconds = t->age - p->since, times = WEIR_THRESHOLD(profile_surge_times_usual) * seconds;
    return seconds < WEIR_THRESHOLD(profile_surge_wait) &&
           (p->present[WEIR_IN_PACKETS] > times * weir_profile_usual(t, p, WEIR_IN_PACKETS) ||
            p->present[WEIR_IN_OPENS] >
                times * weir_profile_usual(t, p, WEIR_IN_OPENS) + WEIR_THRESHOLD(profile_surge_opens));
}

WEIR_NOINLINE static void begin_second(const struct weir_profiles *t, struct weir_profile *p, float *size) {
    bool is_held = t->age <= p->hold_until && t->age - p->since < WEIR_THRESHOLD(profile_longest_hold);
    if (p->is_flooded) {
        uint32_t history = weir_profile_history(t, p);
        for (unsigned i = 0; i < WEIR_CHECKED && history > 0; i++) /* the usual rates stay as they are */
            p->usual[i] *= seconds_of(t->history) / seconds_of(history);
        memset(p->present, 0, sizeof p->present);
        p->since = t->age;
        p->is_flooded = is_held;
    } else if (!is_held && !may_be_start_of_surge(t, p)) {
        learn(t, p, 1);
    }
    p->updated = t->age;
    *size = p->usual[WEIR_IN_PACKETS];
}

static uint32_t set_number(const struct weir_profiles *t, uint64_t key) {
    return weir_hash_range((uint32_t)(key >> 32), t->set_count);
}

/* Returns the key's way in its set, counted from 1; or 0. */
WEIR_INLINE unsigned position_in(const struct weir_profile_set *set, uint64_t key) {
    unsigned position = 0;
    for (unsigned way = 0; way < WAYS; way++)
        position |= (way + 1) & -(unsigned)(set->tags[way] == ((uint32_t)key | 1));
    return WEIR_MIN(position, WAYS);
}

/* Of a missing profile, it prefetches what the choice among those that it could displace reads. */
void weir_profiles_prefetch(const struct weir_profiles *t, uint64_t key) {
    size_t number = set_number(t, key), position = position_in(&t->sets[number], key);
    const char *first = (const char *)&t->items[number * WAYS + position - (position > 0)];
    for (size_t i = 0, step = position ? sizeof *t->items / (WAYS - 1) : sizeof *t->items; i < WAYS; i++)
        weir_prefetch(first + i * step);
}

struct weir_profile *weir_profiles_find(const struct weir_profiles *t, uint64_t key) {
    size_t number = set_number(t, key);
    struct weir_profile_set *set = &t->sets[number];
    unsigned position = position_in(set, key);
    if (!position)
        return NULL;
    struct weir_profile *p = &t->items[number * WAYS + position - 1];
    if (p->updated != t->age)
        begin_second(t, p, &set->sizes[position - 1]);
    return p;
}

struct weir_profile *weir_profiles_get(struct weir_profiles *t, uint64_t key) {
    struct weir_profile *p = weir_profiles_find(t, key);
    if (p)
        return p;
    size_t number = set_number(t, key);
    struct weir_profile_set *set = &t->sets[number];
    struct weir_profile *ways = &t->items[number * WAYS];
    float least = INFINITY;
    for (unsigned way = 0; way < WAYS; way++) {
        if (set->sizes[way] >= least || ways[way].candidate)
            continue;
        float size = set->sizes[way] + ways[way].present[WEIR_IN_PACKETS];
        p = size < least ? &ways[way] : p;
        least = fminf(size, least);
    }
    if (p) {
        set->tags[p - ways] = (uint32_t)key | 1;
        set->sizes[p - ways] = 0;
        *p = (struct weir_profile){.updated = t->age, .since = t->age};
    }
    return p;
}

/* The classes part empty packets, bare ACKs, short and long requests, and full packets. */
static unsigned size_class_of(float size) {
    static const float starts[WEIR_SIZE_CLASSES] = {0, 48, 76, 100, 160, 320, 640, 1100};
    unsigned size_class = 0;
    for (unsigned i = 1; i < WEIR_SIZE_CLASSES; i++)
        size_class += size >= starts[i];
    return size_class;
}

void weir_profile_add_inbound(struct weir_profile *p, const struct weir_record *r) {
    float packets = (float)(int64_t)WEIR_MAX(r->volume.packets, 1), bytes = (float)(int64_t)r->volume.bytes;
    float size = bytes / packets, once = r->marks & WEIR_MARK_CONTINUES ? 0 : (float)WEIR_MAX(r->sampling, 1);
    p->present[WEIR_IN_PACKETS] += packets;
    p->present[WEIR_IN_LOAD] += packets + bytes / WEIR_BYTES_PER_LOAD;
    p->present[WEIR_IN_BY_SIZE + size_class_of(size)] += packets;
    if (r->flow.protocol != WEIR_TCP)
        return;
    bool is_unknown = r->marks & WEIR_MARK_NO_FLAGS || r->volume.bytes == 0;
    bool has_data = r->tcp_flags & WEIR_TCP_PSH || is_unknown ||
                    size > (float)(weir_addr_is_v4(r->flow.src) ? BARE_IP4_SEGMENT : WEIR_BARE_SEGMENT);
    p->present[WEIR_IN_DATA] += has_data ? once : 0;
    p->present[WEIR_IN_CLOSES] += r->tcp_flags & (WEIR_TCP_FIN | WEIR_TCP_RST) || is_unknown ? once : 0;
}

void weir_profile_add_outbound(struct weir_profile *p, const struct weir_record *r) {
    if (r->flow.protocol == WEIR_TCP && !(r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS)))
        return;
    p->present[WEIR_OUT_PACKETS] += (float)(int64_t)r->volume.packets;
    p->present[WEIR_OUT_BYTES] += (float)(int64_t)r->volume.bytes;
}

void weir_profiles_age(struct weir_profiles *t) {
    for (unsigned n = 0; n < SETS_AGED_A_SECOND; n++) {
        size_t number = t->next_to_age;
        for (unsigned way = 0; way < WAYS; way++)
            if (t->sets[number].tags[way] && t->items[number * WAYS + way].updated != t->age)
                begin_second(t, &t->items[number * WAYS + way], &t->sets[number].sizes[way]);
        t->next_to_age = (t->next_to_age + 1) % t->set_count;
    }
}

/*
 * Each saved profile follows the number of entries that were skipped before it. What was known of its peers
 * is left out, as the memory of peers is not saved.
 */
void weir_profiles_wire(struct weir_profiles *t, struct weir_wire *w) {
    WEIR_WIRE(w, t->history);
    for (size_t at = 0, count = (size_t)t->set_count * WAYS; !w->bad; at++) {
        size_t next = at;
        while (!w->reading && next < count &&
               t->items[next].usual[WEIR_IN_PACKETS] < WEIR_THRESHOLD(profile_worth_saving))
            next++;
        at += weir_wire_up_to(w, next - at, count - at);
        if (at == count)
            return;
        struct weir_profile *p = &t->items[at];
        WEIR_WIRE(w, t->sets[at / WAYS].tags[at % WAYS]);
        WEIR_WIRE_UP_TO(w, p->since, t->age);
        for (unsigned i = 0; i < WEIR_CHECKED; i++) {
            float saved = (float)weir_wire_number(w, (uint64_t)fminf(p->usual[i], 0x1p62F));
            p->usual[i] = w->reading ? saved : p->usual[i];
        }
        if (w->reading) {
            t->sets[at / WAYS].sizes[at % WAYS] = p->usual[WEIR_IN_PACKETS];
            p->usual_age = (float)WEIR_THRESHOLD(own_past_age);
        }
    }
}

#include "detect/daily_rates.h"

#include <math.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "detect/rules/thresholds.h"

enum {
    WAYS = WEIR_DAILY_WAYS,
    HOUR_SECONDS = 3600,
    DAY_HOURS = 24,
    LAST_DAY = 1 << 18, /* beyond any time in nanoseconds */
};

void weir_daily_rates_init(struct weir_daily_rates *t, struct weir_arena *arena, uint32_t count) {
    *t = (struct weir_daily_rates){weir_arena_alloc(arena, count / WAYS, sizeof *t->sets), count / WAYS};
}

/* Hours since 1970. */
static uint32_t hour_of(int64_t time) {
    return (uint32_t)(WEIR_MAX(time, 0) / WEIR_SECOND / HOUR_SECONDS);
}

/* The entry for the key at that hour of the day. If there is none, the one to displace, whose tag differs. */
static struct weir_daily_rate *entry_for(const struct weir_daily_rates *t, uint64_t key, uint32_t hour,
                                         uint32_t *tag) {
    uint64_t hash = weir_hash_with(key, hour % DAY_HOURS);
    struct weir_daily_rate *set = t->sets[weir_hash_range((uint32_t)(hash >> 32), t->set_count)],
                           *least = set;
    *tag = (uint32_t)hash | 1;
    for (struct weir_daily_rate *e = set; e < set + WAYS; e++) {
        if (e->tag == *tag)
            return e;
        /* Yesterday's entries must outlast today's smaller ones, so each day of age only halves an entry. */
        if (ldexp(e->load, (int)e->day - (int)least->day) < least->load)
            least = e;
    }
    return least;
}

static bool is_remembered(uint32_t then, uint32_t today) {
    return then < today && today - then <= WEIR_THRESHOLD(daily_memory) / (DAY_HOURS * HOUR_SECONDS);
}

/* The entry as a new day finds it: with the highest load that is still remembered as the earlier one. */
static struct weir_daily_rate as_of(struct weir_daily_rate e, uint32_t today) {
    if (e.day == today)
        return e;
    float latest = is_remembered(e.day, today) ? e.load : 0,
          earlier = is_remembered(e.earlier_day, today) ? e.earlier_load : 0;
    return (struct weir_daily_rate){e.tag, today, latest >= earlier ? e.day : e.earlier_day, 0,
                                    fmaxf(latest, earlier)};
}

void weir_daily_rates_add(struct weir_daily_rates *t, uint64_t key, int64_t from, int64_t to, double load) {
    uint32_t last = hour_of(to);
    for (uint32_t hour = WEIR_MAX(hour_of(from), last - WEIR_MIN(last, DAY_HOURS - 1)); hour <= last;
         hour++) {
        uint32_t tag, day = hour / DAY_HOURS;
        struct weir_daily_rate *e = entry_for(t, key, hour, &tag);
        *e = e->tag == tag ? as_of(*e, day) : (struct weir_daily_rate){.tag = tag, .day = day};
        e->load = fmaxf(e->load, (float)load);
    }
}

double weir_daily_rates_at(const struct weir_daily_rates *t, uint64_t key, int64_t time) {
    int64_t margin = (int64_t)WEIR_THRESHOLD(daily_margin) * WEIR_SECOND;
    double load = 0;
    for (uint32_t hour = hour_of(time - margin); hour <= hour_of(time + margin); hour++) {
        uint32_t tag, day = hour / DAY_HOURS;
        const struct weir_daily_rate *e = entry_for(t, key, hour, &tag);
        if (e->tag == tag)
            load = fmax(load, as_of(*e, day).earlier_load);
    }
    return load;
}

void weir_daily_rates_wire(struct weir_daily_rates *t, struct weir_wire *w) {
    for (struct weir_daily_rate *e = t->sets[0]; e < t->sets[0] + (size_t)t->set_count * WAYS; e++) {
        if (!WEIR_WIRE(w, e->tag))
            continue;
        WEIR_WIRE_UP_TO(w, e->day, LAST_DAY);
        WEIR_WIRE_UP_TO(w, e->earlier_day, LAST_DAY);
        float load = (float)weir_wire_number(w, (uint64_t)fminf(e->load, 0x1p62F));
        float earlier_load = (float)weir_wire_number(w, (uint64_t)fminf(e->earlier_load, 0x1p62F));
        if (w->reading)
            *e = (struct weir_daily_rate){e->tag, e->day, e->earlier_day, load, earlier_load};
    }
}

#include "detect/prefix_changes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/timestamp.h"
#include "detect/rules/thresholds.h"
#include "sketch/hhh_query.h"
#include "stats/holt_winters.h"

enum {
    ENTRIES = 8192,
    REMEMBERED = 1024, /* prefixes of a past snapshot */
    SERIES = 512,
    FOLLOWED_CLUSTERS = 128, /* series that may be of clusters */
    NEW_CLUSTERS = 16,       /* series that one window may start for clusters */
    CHANGES = 1024,
};

/* A prefix's bytes in the current interval. */
struct entry {
    struct weir_prefix prefix;
    bool is_dst;
    uint64_t low, high;
    uint64_t covered; /* the part of `missed` from the windows in which it was present */
};

/* What is remembered of a past interval. */
struct snapshot {
    double missed[2]; /* by side: the most that an absent prefix had */
    uint32_t count;
    struct remembered {
        uint32_t tag;
        float low, high;
    } items[REMEMBERED];
};

/* The forecast of one prefix or cluster. */
struct series {
    uint64_t key;
    struct weir_change latest;
    bool changed;
    unsigned light_for; /* intervals since it was last heavy */
    uint64_t low, high; /* of a cluster, in this interval so far */
    struct weir_forecast forecast;
};

struct weir_changes {
    int64_t interval, start; /* `start` is that of the current interval, or -1 */
    bool resuming;           /* from an earlier run, so the intervals since `start` were not seen */
    bool whole;              /* the current interval was seen from its start */
    uint64_t total, missed[2];
    struct weir_keyset keys;
    struct entry *entries;
    struct snapshot *past; /* a ring */
    uint64_t steps;
    struct series *series;
    uint32_t series_count, series_capacity, period;
    struct kept {
        struct weir_change change;
        bool in_this_window;
    } * kept;
    uint32_t kept_count, kept_capacity;
};

struct weir_changes *weir_changes_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                      const struct weir_detect_options *options) {
    struct weir_changes *c = weir_arena_alloc(arena, 1, sizeof *c);
    if (!c)
        return NULL;
    struct weir_summary_shape limited = {.scale = WEIR_MIN(WEIR_MAX(shape->scale, -3), 0)};
    *c = (struct weir_changes){.interval = options->interval,
                               .start = -1,
                               .series_capacity = weir_scaled(&limited, SERIES),
                               .period = (uint32_t)(options->season / options->interval),
                               .kept_capacity = weir_scaled(&limited, CHANGES)};
    weir_keyset_init(&c->keys, arena, weir_scaled(&limited, ENTRIES));
    c->entries = weir_arena_alloc(arena, c->keys.capacity, sizeof *c->entries);
    c->past = weir_arena_alloc(arena, WEIR_FORECAST_HISTORY, sizeof *c->past);
    c->kept = weir_arena_alloc(arena, c->kept_capacity, sizeof *c->kept);
    c->series = weir_arena_alloc(arena, c->series_capacity, sizeof *c->series);
    for (uint32_t i = 0; c->series && c->period && i < c->series_capacity; i++)
        c->series[i].forecast.seasons = weir_arena_alloc(arena, c->period, sizeof(float));
    return arena->exhausted ? NULL : c;
}

static uint64_t key_of(struct weir_prefix prefix, bool is_dst) {
    return weir_hash_addr(prefix.addr, prefix.len * 2 + is_dst);
}

static uint64_t key_of_subject(const struct weir_change *x) {
    return x->side == WEIR_OF_CLUSTER ? weir_cluster_hash(&x->subject)
                                      : key_of(x->subject.prefix[x->side], x->side == WEIR_OF_DST);
}

static void add_side(struct weir_changes *c, struct weir_trie *t, bool is_dst) {
    uint64_t least = (uint64_t)(WEIR_THRESHOLD(change_least_share) * (double)t->total) + 1,
             missed = WEIR_MAX(least, t->budget), lost = 0;
    weir_trie_update_sums(t);
    for (uint32_t node = 0; node < t->used; node++) {
        if (t->nodes[node].len % 8 || weir_trie_upper(t, node) < least)
            continue;
        struct weir_prefix prefix = weir_trie_prefix(t, node);
        uint64_t key = key_of(prefix, is_dst);
        uint32_t at = weir_keyset_find(&c->keys, key);
        if (at == WEIR_ABSENT && weir_keyset_full(&c->keys)) {
            lost = WEIR_MAX(lost, weir_trie_upper(t, node));
            continue;
        }
        if (at == WEIR_ABSENT) {
            at = weir_keyset_add(&c->keys, key);
            c->entries[at] = (struct entry){.prefix = prefix, .is_dst = is_dst};
        }
        c->entries[at].low += t->nodes[node].sum;
        c->entries[at].high += weir_trie_upper(t, node);
        c->entries[at].covered += missed;
    }
    c->missed[is_dst] += WEIR_MAX(missed, lost);
}

static struct weir_estimate bytes_of(const struct weir_changes *c, uint64_t key, bool is_dst) {
    uint32_t at = weir_keyset_find(&c->keys, key);
    struct entry e = at == WEIR_ABSENT ? (struct entry){0} : c->entries[at];
    uint64_t high = e.high + c->missed[is_dst] - e.covered;
    return (struct weir_estimate){e.low + (high - e.low) / 2, e.low, high};
}

static struct remembered find_in_snapshot(const struct snapshot *past, const struct weir_cluster *subject,
                                          enum weir_side side) {
    uint32_t tag = (uint32_t)key_of(subject->prefix[side], side == WEIR_DST);
    for (uint32_t i = 0; i < past->count; i++)
        if (past->items[i].tag == tag)
            return past->items[i];
    return (struct remembered){.high = (float)past->missed[side]};
}

/* Snapshots have no clusters, but a cluster had no more than either of its prefixes. */
static void fill_in_past(const struct weir_changes *c, struct series *s) {
    const struct weir_cluster *subject = &s->latest.subject;
    for (uint64_t step = c->steps - WEIR_MIN(c->steps, WEIR_FORECAST_HISTORY); step < c->steps; step++) {
        const struct snapshot *past = &c->past[step % WEIR_FORECAST_HISTORY];
        struct remembered found =
            find_in_snapshot(past, subject, s->latest.side == WEIR_OF_DST ? WEIR_DST : WEIR_SRC);
        if (s->latest.side == WEIR_OF_CLUSTER)
            found = (struct remembered){
                .high = fminf(found.high, find_in_snapshot(past, subject, WEIR_DST).high)};
        weir_forecast_step(&s->forecast, found.low, found.high);
    }
    if (s->latest.side == WEIR_OF_CLUSTER)
        s->high = WEIR_MIN(bytes_of(c, key_of(subject->prefix[WEIR_SRC], false), false).high,
                           bytes_of(c, key_of(subject->prefix[WEIR_DST], true), true).high);
}

/* When there is no room, the series that has been light the longest is replaced. */
static void start_series(struct weir_changes *c, struct weir_change first) {
    uint64_t key = key_of_subject(&first);
    struct series *s = NULL, *cluster = NULL;
    unsigned clusters = 0;
    for (struct series *other = c->series; other < c->series + c->series_count; other++) {
        if (other->key == key) {
            other->light_for = 0;
            return;
        }
        s = !s || other->light_for > s->light_for ? other : s;
        if (other->latest.side == WEIR_OF_CLUSTER && (!clusters++ || other->light_for > cluster->light_for))
            cluster = other;
    }
    if (first.side == WEIR_OF_CLUSTER && clusters >= WEIR_MIN(FOLLOWED_CLUSTERS, c->series_capacity / 4)) {
        s = cluster;
    } else if (c->series_count < c->series_capacity) {
        s = &c->series[c->series_count++];
        s->light_for = 1;
    }
    if (!s || s->light_for == 0)
        return;
    float *seasons = s->forecast.seasons;
    if (seasons)
        memset(seasons, 0, c->period * sizeof *seasons);
    first.interval = c->interval;
    *s = (struct series){key, first, .forecast = {.period = c->period, .seasons = seasons}};
    fill_in_past(c, s);
}

/* Must run before the window's prefixes are added. If memory runs out, only the upper bounds are known. */
static void add_clusters(struct weir_changes *c, struct weir_cross *window) {
    struct weir_heavy followed[SERIES];
    struct weir_heavy_list heavy;
    size_t n = 0;
    if (window->tries->total == 0)
        return;
    weir_heavy_list(window, WEIR_BY_CLUSTER, WEIR_THRESHOLD(change_heavy_cluster_share), NEW_CLUSTERS,
                    &heavy);
    for (size_t i = 0; i < heavy.count; i++)
        start_series(c, (struct weir_change){heavy.items[i].cluster, WEIR_OF_CLUSTER});
    free(heavy.items);
    for (const struct series *s = c->series; s < c->series + c->series_count; s++)
        if (s->latest.side == WEIR_OF_CLUSTER)
            followed[n++] = (struct weir_heavy){s->latest.subject, {.high = window->tries->total}};
    weir_heavy_weigh(window, followed, n);
    for (struct series *s = c->series + c->series_count; n > 0;)
        if ((--s)->latest.side == WEIR_OF_CLUSTER) {
            s->low += followed[--n].weight.low;
            s->high += followed[n].weight.high;
        }
}

static double departure(const struct weir_change *change) {
    return (double)change->observed.value - (double)change->forecast;
}

/* Every ancestor of a host that changed has changed too. Only the narrowest that explains it is reported. */
static bool is_explained(const struct weir_changes *c, const struct weir_change *wide) {
    for (const struct series *s = c->series; s < c->series + c->series_count; s++)
        if (s->changed && s->latest.side == wide->side && &s->latest != wide &&
            weir_cluster_encloses(&wide->subject, &s->latest.subject) &&
            departure(&s->latest) / departure(wide) >= WEIR_THRESHOLD(change_explained_times))
            return true;
    return false;
}

/* When there is no room, the smallest change of an earlier window is replaced. */
static void keep(struct weir_changes *c, const struct weir_change *change) {
    struct kept *least = c->kept;
    for (struct kept *k = c->kept; c->kept_count == c->kept_capacity && k < c->kept + c->kept_count; k++)
        if (!k->in_this_window &&
            (least->in_this_window || fabs(departure(&k->change)) < fabs(departure(&least->change))))
            least = k;
    *(c->kept_count < c->kept_capacity ? &c->kept[c->kept_count++] : least) = (struct kept){*change, true};
}

static void step_series(struct weir_changes *c) {
    for (struct series *s = c->series; s < c->series + c->series_count; s++) {
        struct weir_estimate bytes =
            s->latest.side == WEIR_OF_CLUSTER
                ? (struct weir_estimate){s->low + (s->high - s->low) / 2, s->low, s->high}
                : bytes_of(c, s->key, s->latest.side == WEIR_OF_DST);
        struct weir_forecast_error error =
            weir_forecast_step(&s->forecast, (double)bytes.low, (double)bytes.high);
        s->latest.time = c->start;
        s->latest.observed = bytes;
        s->latest.forecast = (uint64_t)fmax(error.forecast, 0);
        s->changed = error.is_change &&
                     fabs(departure(&s->latest)) > WEIR_THRESHOLD(change_least_share) * (double)c->total;
        s->light_for =
            (double)bytes.high > WEIR_THRESHOLD(change_heavy_share) * (double)c->total ? 0 : s->light_for + 1;
    }
    for (struct series *s = c->series; s < c->series + c->series_count; s++)
        if (s->changed && !is_explained(c, &s->latest))
            keep(c, &s->latest);
    for (uint32_t i = c->series_count; i-- > 0;)
        if (c->series[i].light_for >= WEIR_MAX(WEIR_FORECAST_HISTORY, c->period)) {
            struct series light = c->series[i];
            c->series[i] = c->series[--c->series_count];
            c->series[c->series_count] = light;
        }
}

static void take_snapshot(struct weir_changes *c) {
    struct snapshot *snapshot = &c->past[c->steps++ % WEIR_FORECAST_HISTORY];
    snapshot->count = 0;
    for (unsigned side = 0; side < 2; side++)
        snapshot->missed[side] = (double)c->missed[side];
    for (uint32_t i = 0; i < c->keys.count; i++) {
        bool is_dst = c->entries[i].is_dst;
        struct weir_estimate bytes = bytes_of(c, c->keys.keys[i], is_dst);
        if ((double)bytes.high >= WEIR_THRESHOLD(change_remembered_share) * (double)c->total &&
            snapshot->count < REMEMBERED)
            snapshot->items[snapshot->count++] =
                (struct remembered){(uint32_t)c->keys.keys[i], (float)bytes.low, (float)bytes.high};
        else
            snapshot->missed[is_dst] = fmax(snapshot->missed[is_dst], (double)bytes.high);
    }
}

static void close_interval(struct weir_changes *c) {
    if (c->whole) {
        for (const struct entry *e = c->entries; e < c->entries + c->keys.count; e++) {
            struct weir_change first = {.side = e->is_dst ? WEIR_OF_DST : WEIR_OF_SRC};
            first.subject.prefix[first.side] = e->prefix;
            if ((double)e->high >= WEIR_THRESHOLD(change_heavy_share) * (double)c->total)
                start_series(c, first);
        }
        step_series(c);
        take_snapshot(c);
    }
    for (struct series *s = c->series; s < c->series + c->series_count; s++)
        s->low = s->high = 0;
    weir_keyset_clear(&c->keys);
    c->total = c->missed[0] = c->missed[1] = 0;
    c->start += c->interval;
    c->whole = true;
}

void weir_changes_add(struct weir_changes *c, struct weir_cross *window, int64_t from, int64_t to) {
    int64_t start = from - from % c->interval;
    if (c->start < 0 || start < c->start ||
        (start - c->start) / c->interval > (int64_t)WEIR_THRESHOLD(change_longest_gap)) {
        c->whole = false;
        close_interval(c);
        c->start = start;
        c->whole = from == start;
        c->steps = c->series_count = 0;
    }
    while (c->start < start) {
        for (uint32_t i = 0; c->resuming && i < c->series_count; i++) /* which keeps the seasons in step */
            c->series[i].forecast.steps += c->series[i].forecast.steps > c->period;
        c->whole &= !c->resuming;
        close_interval(c);
    }
    c->whole &= !c->resuming;
    c->resuming = false;
    add_clusters(c, window);
    c->total += window->tries[WEIR_SRC].total;
    add_side(c, &window->tries[WEIR_SRC], false);
    add_side(c, &window->tries[WEIR_DST], true);
    if (to >= c->start + c->interval)
        close_interval(c);
}

int weir_changes_report(const struct weir_changes *c, bool this_window, size_t most,
                        struct weir_findings *out) {
    out->changes = calloc(c->kept_count + 1, sizeof *out->changes);
    if (!out->changes)
        return WEIR_ENOMEM;
    for (const struct kept *k = c->kept; k < c->kept + c->kept_count; k++)
        if (k->in_this_window || !this_window)
            out->changes[out->change_count++] = k->change;
    qsort(out->changes, out->change_count, sizeof *out->changes, weir_change_compare);
    out->change_count = WEIR_MIN(out->change_count, most);
    return WEIR_OK;
}

void weir_changes_next_window(struct weir_changes *c) {
    for (uint32_t i = 0; i < c->kept_count; i++)
        c->kept[i].in_this_window = false;
}

static void series_wire(struct series *s, uint32_t period, struct weir_wire *w) {
    struct weir_forecast *f = &s->forecast;
    weir_cluster_wire(w, &s->latest.subject);
    WEIR_WIRE_UP_TO(w, s->latest.side, WEIR_OF_CLUSTER);
    WEIR_WIRE(w, s->light_for);
    f->period = period;
    weir_forecast_wire(f, w);
    s->key = key_of_subject(&s->latest);
}

void weir_changes_wire(struct weir_changes *c, struct weir_wire *w) {
    if (weir_wire_number(w, (uint64_t)c->interval) != (uint64_t)c->interval ||
        weir_wire_number(w, c->period) != c->period)
        return;
    weir_wire_time(w, &c->start);
    WEIR_WIRE_UP_TO(w, c->series_count, c->series_capacity);
    for (struct series *s = c->series; s < c->series + c->series_count; s++) {
        s->latest.interval = c->interval;
        series_wire(s, c->period, w);
    }
    c->resuming |= w->reading;
    c->series_count = w->bad && w->reading ? 0 : c->series_count;
}

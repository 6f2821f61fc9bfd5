/* The life of a flood's incident: one for each event, however many vectors and addresses it takes in. */
#include <math.h>

#include "detect/describe.h"
#include "detect/floods.h"

enum {
    WATCH_SECONDS = 30,       /* without a verdict, after which its traffic is the subject's past */
    SWAMPED_RECORDS = 20000,  /* a second */
    SECONDS_TO_ACCEPT = 3600, /* a steady stream from a few sources */
    NEIGHBOURS_TO_MERGE = 4,
};

static bool same_vector(const struct weir_watch *a, const struct weir_watch *b) {
    return a->topic.vector == b->topic.vector && a->topic.detail == b->topic.detail;
}

static struct weir_watch *strand_like(const struct weir_case *c, const struct weir_watch *w) {
    for (unsigned i = 0; i < c->strand_count; i++)
        if (same_vector(c->strands[i], w))
            return c->strands[i];
    return NULL;
}

static bool is_only_a_limit(const struct weir_case *c) {
    return c->strands[0]->verdict.reason == WEIR_OVER_LIMIT;
}

/* An attack that walks through a network, or whose first second showed only a part of it, is one event. */
static struct weir_prefix with_neighbours(const struct weir_scene *s, const struct weir_watch *w) {
    const struct weir_cases *open = &s->ledger.open[WEIR_FLOOD];
    struct weir_prefix own = w->verdict.subject, close_by = own, all = own;
    bool host = weir_prefix_host_bits(own) == 0;
    struct weir_prefix district =
        weir_prefix_of(own.addr, weir_level_len(own.addr, host ? 1 : WEIR_LEVELS - 1));
    unsigned neighbours = 1;
    for (uint32_t i = 0; i < open->count && w->verdict.reason != WEIR_OVER_LIMIT; i++) {
        struct weir_prefix other = open->items[i]->incident.subject;
        if (!weir_prefix_encloses(district, other) || !strand_like(open->items[i], w))
            continue;
        neighbours++;
        all = weir_prefix_common(all, other);
        if (!host && weir_prefix_host_bits(other) &&
            weir_prefix_common(own, other).len + 2 >= WEIR_MIN(own.len, other.len))
            close_by = weir_prefix_common(close_by, other);
    }
    return neighbours >= NEIGHBOURS_TO_MERGE ? all : close_by;
}

/* The watch ends up as a strand of the case, as part of one, or closed. */
static void add_strand(struct weir_scene *s, struct weir_case *c, struct weir_watch *w) {
    struct weir_watch *like = strand_like(c, w);
    if (c->strand_count > 0 && is_only_a_limit(c) && w->verdict.reason != WEIR_OVER_LIMIT) {
        weir_watches_close(&s->watches, c->strands[0]);
        c->strand_count = 0;
    }
    if (like) {
        weir_tally_merge(&like->tally, &w->tally, &s->random);
        like->start = WEIR_MIN(like->start, w->start);
        like->end = WEIR_MAX(like->end, w->end);
        like->active = WEIR_MAX(like->active, w->active);
        like->usual += w->usual;
    }
    if (like || (c->strand_count > 0 && w->verdict.reason == WEIR_OVER_LIMIT) || !weir_case_join(c, w))
        weir_watches_close(&s->watches, w);
}

/* The case for `subject`: the oldest that overlaps it, which takes the others over, or else a new one. */
static struct weir_case *gather(struct weir_scene *s, struct weir_prefix subject) {
    const struct weir_cases *open = &s->ledger.open[WEIR_FLOOD];
    struct weir_case *heir = weir_scene_case_of(s, WEIR_FLOOD, subject);
    if (heir)
        return heir;
    for (uint32_t i = 0; i < open->count; i++)
        if (weir_prefix_encloses(subject, open->items[i]->incident.subject) &&
            (!heir || open->items[i]->incident.detected < heir->incident.detected))
            heir = open->items[i];
    if (!heir)
        return weir_ledger_open(&s->ledger, WEIR_FLOOD, subject, s->now);
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_case *c = open->items[i];
        if (c == heir || !weir_prefix_encloses(subject, c->incident.subject))
            continue;
        weir_case_describe(s, c);
        c->incident.merged_into = heir->incident.id;
        for (unsigned j = 0; j < c->strand_count; j++)
            add_strand(s, heir, c->strands[j]);
        weir_ledger_close(&s->ledger, c);
    }
    heir->incident.subject = subject;
    return heir;
}

/* Other watches have seen the same packets. They must neither raise them again nor learn them. */
static void drop_rivals(struct weir_scene *s, const struct weir_watch *winner, struct weir_prefix subject) {
    for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, WEIR_FLOOD, w));) {
        bool overlaps = weir_prefix_encloses(w->topic.subject, subject) ||
                        weir_prefix_encloses(subject, w->topic.subject);
        struct weir_meter *meter =
            !w->owner && overlaps && same_vector(w, winner) ? weir_scene_detach(s, w) : NULL;
        if (meter)
            meter->recent = 0;
        if (meter && w != winner)
            weir_watches_close(&s->watches, w);
    }
    for (struct weir_watch *w = NULL;
         winner->verdict.reason != WEIR_OVER_LIMIT && (w = weir_watches_next(&s->watches, WEIR_SCAN, w));)
        if (!w->owner && w->tally.sample.count &&
            weir_packet_sample_sent_to(&w->tally.sample, subject) >= 0.5)
            weir_scene_drop(s, w);
}

/* A large flood has a little of everything, such as each named port among its random ones. */
static bool adds_nothing(const struct weir_case *c, const struct weir_watch *w) {
    if (w->verdict.reason == WEIR_OVER_LIMIT)
        return true;
    return !is_only_a_limit(c) &&
           weir_volume_load(w->tally.peak) < weir_volume_load(c->strands[0]->tally.peak) / 50;
}

static void raise_flood(struct weir_scene *s, struct weir_watch *w) {
    struct weir_prefix subject = with_neighbours(s, w);
    struct weir_case *c = weir_scene_case_of(s, WEIR_FLOOD, subject);
    if (c && adds_nothing(c, w))
        return;
    if (!(c = gather(s, subject))) {
        s->watches.refused[WEIR_FLOOD] = true;
        return;
    }
    w->start = w->tally.first;
    w->end = w->tally.last;
    w->active = s->age;
    drop_rivals(s, w, c->incident.subject);
    add_strand(s, c, w);
}

static void expire(struct weir_scene *s, struct weir_watch *w) {
    struct weir_meter *meter = weir_scene_detach(s, w);
    if (meter && w->topic.vector != WEIR_ALL_TRAFFIC)
        meter->stray += (float)weir_volume_load(w->tally.volume);
    weir_watches_close(&s->watches, w);
}

static bool is_active(const struct weir_scene *s, const struct weir_watch *w) {
    if (w->verdict.reason == WEIR_OVER_LIMIT)
        return weir_limit_share(&s->options, w->tally.tick.volume) >= 1;
    return weir_volume_load(w->tally.tick.volume) >= 2 * w->usual + w->verdict.floor / 4;
}

/* The same few flows for an hour are a new feed, not an attack that nobody stopped. */
static bool has_become_normal(const struct weir_scene *s, const struct weir_case *c) {
    const struct weir_watch *w = c->strands[0];
    return c->strand_count == 1 && w->verdict.reason == WEIR_FEW_SOURCES &&
           s->age - w->opened >= SECONDS_TO_ACCEPT && w->tally.fresh * 1000 < w->tally.volume.packets;
}

void weir_flood_close(struct weir_scene *s, struct weir_case *c) {
    bool accepted = has_become_normal(s, c);
    weir_case_describe(s, c);
    for (unsigned i = 0; i < c->strand_count; i++) { /* gives each meter back the past that it had */
        struct weir_watch *w = c->strands[i];
        struct weir_meter *meter = weir_meters_take(&s->meters[WEIR_FLOOD], w->key, s->age);
        double usual =
            accepted ? weir_volume_load(w->tally.volume) / weir_tally_seconds(&w->tally) : w->usual;
        if (meter)
            meter->stray = fmaxf(meter->stray, (float)(usual * weir_meter_span(s->past)));
        weir_watches_close(&s->watches, w);
    }
    weir_ledger_close(&s->ledger, c);
}

static void follow_cases(struct weir_scene *s) {
    const struct weir_cases *open = &s->ledger.open[WEIR_FLOOD];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_case *c = open->items[i];
        for (unsigned j = 0; j < c->strand_count; j++) {
            struct weir_watch *w = c->strands[j];
            w->swamped = w->tally.tick.records >= SWAMPED_RECORDS;
            if (is_active(s, w)) {
                w->active = s->age;
                w->end = w->tally.last;
            }
        }
        weir_case_measure(s, c);
        if (s->age - weir_case_active(c) >= WEIR_QUIET_SECONDS || has_become_normal(s, c))
            weir_flood_close(s, c);
    }
}

void weir_floods_judge(struct weir_scene *s) {
    /* Wide before narrow, so that a prefix is not taken for its hosts. Then again for companions. */
    for (unsigned pass = 0; pass <= WEIR_LEVELS; pass++)
        for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, WEIR_FLOOD, w));) {
            bool due = pass < WEIR_LEVELS ? w->topic.level == WEIR_LEVELS - 1 - pass
                                          : w->topic.vector == WEIR_FRAGMENT;
            if (w->owner || !due || w->tally.tick.records == 0)
                continue;
            w->verdict = weir_flood_verdict(s, w);
            if (w->verdict.reason)
                raise_flood(s, w);
        }
    unsigned patience = s->watches.refused[WEIR_FLOOD] ? 3 : WATCH_SECONDS;
    for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, WEIR_FLOOD, w));)
        if (!w->owner && s->age - w->opened >= patience)
            expire(s, w);
    follow_cases(s);
}

#include "detect/detector.h"

#include <math.h>

#include "base/timestamp.h"
#include "detect/amon.h"
#include "detect/describe.h"
#include "detect/floods.h"
#include "detect/sampled.h"
#include "detect/scans.h"

/* How long a record waits for its answer. Later ones still count, as corrections. */
#define PATIENCE (WEIR_SECOND * 3 / 10)

enum {
    CONVERSATION_LINES = 65536,
    WAITERS = 32768,
    METERS = 65536,
    WATCHES = 384,
    OPEN_FLOODS = 64,
    OPEN_SCANS = 160,
    CLOSED = 512,
    AMON_SECONDS = 10, /* at most */
    SECONDS_TO_LOOK_OVER = 10,
};

struct weir_detector {
    struct weir_scene scene;
    struct weir_amon *amon;
    struct weir_event_sample *digest; /* or NULL */
    struct weir_amon_signals period, window, total;
    uint64_t unwatched_seconds, unwatched_before;
    bool running, heard, lead_in, resumed, inherited;
    uint32_t first_age;
    int64_t second, latest, patience;
};

/* A hub cannot tell what was invited or provoked, so that is left out of the digest. */
WEIR_NOINLINE static void digest_stray(void *scene, enum weir_note_kind kind,
                                       const struct weir_stray *stray) {
    struct weir_detector *d = scene; /* which begins with it */
    const struct weir_flow *f = &stray->record->flow;
    struct weir_note *n = d->digest && !(stray->record->marks & WEIR_MARK_MISTIMED)
                              ? weir_event_sample_draw(d->digest, kind, stray->vector, f->dst)
                              : NULL;
    if (!n || (kind == WEIR_NOTE_STRAY &&
               (weir_vector_is_reply(stray->vector)
                    ? weir_scans_rate(scene, f->dst) >= 1
                    : weir_may_be_invited(stray->vector) && weir_flood_is_invited(scene, f))))
        return;
    n->record = *stray->record;
    n->second = d->second;
    n->flags[0] = stray->fresh;
    n->flags[1] = stray->hasty;
    weir_event_sample_keep(d->digest);
}

static void take_stray(void *scene, const struct weir_stray *stray) {
    if (!stray->record->sampling)
        digest_stray(scene, WEIR_NOTE_STRAY, stray);
    if (!weir_scene_ignores(scene, weir_prefix_host(stray->record->flow.src)) &&
        (stray->record->marks & WEIR_MARK_MISTIMED || !weir_floods_add(scene, stray)))
        weir_scans_add(scene, stray);
}

static void take_ping(void *scene, const struct weir_stray *ping) {
    digest_stray(scene, WEIR_NOTE_STRAY, ping);
    if (!weir_scene_ignores(scene, weir_prefix_host(ping->record->flow.src)) &&
        !(ping->record->marks & WEIR_MARK_MISTIMED))
        weir_floods_add(scene, ping);
}

static void take_success(void *scene, const struct weir_success *success) {
    struct weir_scene *s = scene;
    struct weir_detector *d = scene;
    struct weir_note *n =
        d->digest ? weir_event_sample_draw(d->digest, WEIR_NOTE_SUCCESS, 0, success->flow.dst) : NULL;
    double count = success->others + 1.0;
    if (n) {
        *n = (struct weir_note){
            {success->flow}, d->second, n->kind, 0, n->stratum, {success->one_way, success->late}};
        weir_event_sample_keep(d->digest);
    }
    s->good += count;
    s->good_lately += count;
    s->one_way += success->one_way * count;
    weir_floods_succeed(s, success);
    weir_scans_succeed(s, success);
}

__attribute__((flatten)) static bool divert(void *scene, const struct weir_stray *stray) {
    bool taken = !(stray->record->marks & WEIR_MARK_MISTIMED) && weir_floods_divert(scene, stray);
    if (taken && ((struct weir_detector *)scene)->digest)
        digest_stray(scene, WEIR_NOTE_STRAY, stray);
    return taken;
}

static void expect(void *scene, uint64_t src_hash) {
    weir_meters_prefetch(&((struct weir_scene *)scene)->meters[WEIR_SCAN], src_hash);
}

static void take_sample(void *scene, const struct weir_record *r, uint64_t src_hash) {
    struct weir_stray stray;
    digest_stray(scene, WEIR_NOTE_SAMPLE, &(struct weir_stray){r, weir_vector_of(r)});
    if (weir_sampled_sift(scene, r, src_hash, &stray))
        take_stray(scene, &stray);
}

struct weir_detector *weir_detector_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                        const struct weir_detect_options *options) {
    struct weir_detector *d = weir_arena_alloc(arena, 1, sizeof *d);
    if (!d)
        return NULL;
    struct weir_scene *s = &d->scene;
    s->options = *options;
    s->seed = s->random.seed = shape->seed;
    s->signals = &d->period;
    s->sifter.sink =
        (struct weir_sifter_sink){take_stray, take_ping, take_success, divert, take_sample, expect, s};
    weir_known_ports_init(&s->known);
    weir_sifter_init(&s->sifter, arena, weir_scaled(shape, CONVERSATION_LINES), weir_scaled(shape, WAITERS),
                     shape->seed);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        weir_meters_init(&s->meters[kind], arena, weir_scaled(shape, METERS));
    struct weir_summary_shape modest = {
        .scale = WEIR_MIN(WEIR_MAX(shape->scale, -4), 3)}; /* for what is searched in turn */
    weir_watches_init(&s->watches, arena, weir_scaled(&modest, WATCHES));
    weir_ledger_init(&s->ledger, arena, weir_scaled(&modest, OPEN_FLOODS), weir_scaled(&modest, OPEN_SCANS),
                     weir_scaled(&modest, CLOSED));
    d->amon = weir_amon_new(arena);
    d->digest = options->samples_events ? weir_event_sample_new(arena, shape->seed) : NULL;
    return arena->exhausted ? NULL : d;
}

static void grow_older(struct weir_scene *s, int64_t seconds) {
    seconds = WEIR_MIN(seconds, 86400); /* by then all is forgotten, and years would overflow the age */
    s->age += (uint32_t)seconds;
    s->past += (uint32_t)seconds;
    s->good *= exp((double)-seconds / WEIR_PAST_SECONDS);
    s->one_way *= exp((double)-seconds / WEIR_PAST_SECONDS);
    s->good_lately *= exp((double)-seconds / 60);
}

static void judge(struct weir_detector *d, int64_t now) {
    struct weir_scene *s = &d->scene;
    s->now = now;
    weir_floods_judge(s);
    weir_scans_judge(s);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, kind, w));)
            w->tally.tick = (struct weir_tick){0};
    d->unwatched_seconds += s->watches.refused[WEIR_FLOOD] || s->watches.refused[WEIR_SCAN];
    s->watches.refused[WEIR_FLOOD] = s->watches.refused[WEIR_SCAN] = false;
    s->link_packets = 0;
}

static void close_cases(struct weir_scene *s, uint32_t quiet_for) {
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = s->ledger.open[kind].count; i-- > 0;) {
            struct weir_case *c = s->ledger.open[kind].items[i];
            if (s->age - weir_case_active(c) >= quiet_for)
                (kind == WEIR_FLOOD ? weir_flood_close : weir_scan_close)(s, c);
        }
}

/* After a gap, the last records have had their time. A step back in time is another stretch of traffic. */
static void bridge_gap(struct weir_detector *d, int64_t second) {
    struct weir_scene *s = &d->scene;
    weir_sifter_settle(&s->sifter, INT64_MAX, false);
    s->last_chance = second < d->second || second > d->second + 3 * WEIR_SECOND;
    judge(d, d->second + WEIR_SECOND + PATIENCE);
    s->last_chance = false;
    if (second > d->second) {
        grow_older(s, (second - d->second) / WEIR_SECOND - 1);
        judge(d, second);
        return;
    }
    close_cases(s, 0);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, kind, w));)
            weir_scene_drop(s, w);
    s->began = second;
}

static void note_kind_of_input(struct weir_detector *d, const struct weir_record *last) {
    bool flows = last->marks & WEIR_MARK_FLOW;
    if (d->lead_in ||
        (flows && d->running && last->first > d->second + WEIR_SECOND * (int64_t)WEIR_PAST_SECONDS))
        d->scene.past = 0;
    d->lead_in = last->marks & WEIR_MARK_LEAD_IN && !d->resumed;
    /* Where times are whole seconds, an answer may stand in the next. */
    d->patience = PATIENCE + (flows && last->first % WEIR_SECOND == 0 ? WEIR_SECOND : 0);
}

void weir_detector_add(struct weir_detector *d, const struct weir_batch *batch) {
    struct weir_scene *s = &d->scene;
    if (!d->running)
        s->began = batch->count ? batch->records[0].first : batch->second;
    else if (batch->second != d->second && batch->second != d->second + WEIR_SECOND)
        bridge_gap(d, batch->second);
    const struct weir_record *last = &batch->records[batch->count ? batch->count - 1 : 0];
    if (batch->count)
        note_kind_of_input(d, last);
    else if (!d->heard && !d->resumed) /* a link that has been idle from the start has no past */
        s->past = 0;
    d->heard |= batch->count > 0;
    d->running = true;
    d->second = batch->second;
    d->latest = WEIR_MAX(d->latest < batch->second + WEIR_SECOND ? d->latest : 0, batch->second);
    for (size_t i = 0; i < batch->count; i++) {
        s->link_packets += batch->records[i].volume.packets;
        d->latest = WEIR_MAX(d->latest, batch->records[i].last);
    }
    weir_amon_add(d->amon, batch);
    for (size_t i = 0; (s->options.limit_pps > 0 || s->options.limit_bps > 0) && i < batch->count; i++)
        weir_floods_limit(s, &batch->records[i], batch->hashes[i].src);
    if (s->options.strictness > 0 && batch->count) {
        s->swamped = NULL;
        weir_sifter_add(&s->sifter, batch);
        weir_sifter_settle(&s->sifter, last->first - d->patience, false);
    }
}

static void close_period(struct weir_detector *d) {
    struct weir_scene *s = &d->scene;
    weir_amon_close(d->amon, s->ledger.open[WEIR_FLOOD].count > 0, &d->period);
    weir_amon_signals_merge(&d->window, &d->period);
    weir_amon_signals_merge(&d->total, &d->period);
    for (const struct weir_amon_flag *f = d->period.flags; f < d->period.flags + d->period.flag_count; f++) {
        struct weir_case *c =
            weir_scene_case_of(s, f->is_dst ? WEIR_FLOOD : WEIR_SCAN, weir_prefix_host(f->host));
        if (c && !c->flags[f->test].periods)
            c->flags[f->test] = *f;
    }
}

void weir_detector_end_second(struct weir_detector *d, bool window_too) {
    struct weir_scene *s = &d->scene;
    int64_t now = d->second + WEIR_SECOND;
    weir_sifter_settle(&s->sifter, now - d->patience, false);
    judge(d, now);
    weir_conversations_age(&s->sifter.conversations);
    grow_older(s, 1);
    if (d->inherited && s->age - d->first_age >= WEIR_QUIET_SECONDS) {
        weir_ledger_disinherit(&s->ledger);
        d->inherited = false;
    }
    if (window_too || now / WEIR_SECOND % AMON_SECONDS == 0)
        close_period(d);
}

void weir_detector_finish(struct weir_detector *d, bool look_over) {
    struct weir_scene *s = &d->scene;
    weir_sifter_settle(&s->sifter, d->latest - d->patience, false);
    weir_sifter_settle(&s->sifter, INT64_MAX, true);
    s->last_chance = true;
    judge(d, d->latest);
    close_period(d);
    if (look_over)
        close_cases(s, SECONDS_TO_LOOK_OVER);
    if (look_over && d->inherited && s->age - d->first_age >= SECONDS_TO_LOOK_OVER)
        weir_ledger_disinherit(&s->ledger);
}

void weir_detector_configure(struct weir_detector *d, const struct weir_detect_options *options) {
    d->scene.options = *options;
}

/* The time between two runs does not count: nothing is known of it. */
void weir_detector_wire(struct weir_detector *d, struct weir_wire *w) {
    struct weir_scene *s = &d->scene;
    WEIR_WIRE(w, s->age);
    WEIR_WIRE(w, s->past);
    WEIR_WIRE_REAL(w, s->good);
    WEIR_WIRE_REAL(w, s->one_way);
    WEIR_WIRE_REAL(w, s->good_lately);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        weir_meters_wire(&s->meters[kind], s->age, w);
    if (w->reading) {
        d->resumed = s->past >= WEIR_COLD_SECONDS;
        d->first_age = s->age;
    }
}

void weir_detector_inherit(struct weir_detector *d, const struct weir_incident *incident) {
    weir_ledger_inherit(&d->scene.ledger, incident);
    d->inherited = true;
}

int weir_detector_report(struct weir_detector *d, bool this_window, struct weir_findings *out) {
    struct weir_scene *s = &d->scene;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = 0; i < s->ledger.open[kind].count; i++)
            weir_case_describe(s, s->ledger.open[kind].items[i]);
    out->signals = this_window ? d->window : d->total;
    out->unwatched_seconds = d->unwatched_seconds - (this_window ? d->unwatched_before : 0);
    return weir_ledger_list(&s->ledger, this_window, out);
}

void weir_detector_next_window(struct weir_detector *d) {
    weir_ledger_next_window(&d->scene.ledger);
    d->window = (struct weir_amon_signals){0};
    if (d->digest)
        weir_event_sample_reset(d->digest);
    d->unwatched_before = d->unwatched_seconds;
}

void weir_detector_write_events(const struct weir_detector *d, struct weir_wire *w) {
    if (d->digest)
        weir_event_sample_write(d->digest, w);
}

void weir_detector_begin_second(struct weir_detector *d, int64_t second, uint64_t link_packets) {
    d->heard |= link_packets > 0;
    weir_detector_add(d, &(struct weir_batch){&(struct weir_record){.marks = 0}, .second = second});
    d->scene.link_packets += link_packets;
}

void weir_detector_add_events(struct weir_detector *d, struct weir_event_sample_reader *digest,
                              double boost) {
    struct weir_scene *s = &d->scene;
    for (const struct weir_note *n;
         s->options.strictness > 0 && (n = weir_event_sample_next(digest, d->second));) {
        struct weir_record r = n->record;
        struct weir_stray stray = {&r,          n->vector,   weir_hash_addr(r.flow.src, s->seed),
                                   n->flags[0], n->flags[1], n->weight - 1};
        r.volume = (struct weir_volume){r.volume.bytes * n->weight, r.volume.packets * n->weight};
        r.sampling = (uint32_t)WEIR_MIN((uint64_t)r.sampling * n->weight, UINT32_MAX);
        if (n->kind == WEIR_NOTE_SUCCESS)
            take_success(s,
                         &(struct weir_success){r.flow, n->flags[0], n->flags[1],
                                                (uint32_t)fmin(n->weight * fmax(boost, 1), INT32_MAX) - 1});
        else if ((n->kind == WEIR_NOTE_SAMPLE ? weir_sampled_sift(s, &r, stray.src_hash, &stray)
                                              : n->vector < WEIR_ALL_TRAFFIC) &&
                 !weir_scene_ignores(s, weir_prefix_host(r.flow.src)))
            boost > 0 ? weir_floods_learn(s, &stray, boost) : (void)weir_floods_add(s, &stray);
    }
}

double weir_detector_baseline_seconds(const struct weir_detector *d, int64_t span) {
    return d->scene.past < WEIR_COLD_SECONDS
               ? 0
               : weir_meter_span((uint32_t)WEIR_MIN(span / WEIR_SECOND, d->scene.past));
}

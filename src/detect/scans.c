#include "detect/scans.h"

#include <math.h>

#include "base/timestamp.h"
#include "detect/describe.h"

#define LEAST_TO_WATCH 12 /* failures */
#define LEAST_BURST 40

enum {
    SECONDS_BEFORE_VERDICT = 2, /* lets a flood be known for one first */
    SECONDS_BEFORE_NARROWER = 4,
    IDLE_SECONDS = 1800,
    LONGEST_WATCH = 7200,
    LONGEST_QUIET = 3600,
};

static uint64_t key_of(enum weir_scope scope, uint64_t src_hash, const struct weir_flow *f) {
    if (scope == WEIR_ALL_PROBES)
        return src_hash;
    return scope == WEIR_ONE_PORT ? weir_hash_with(src_hash, (uint64_t)f->protocol << 16 | f->dst_port)
                                  : weir_hash_addr(f->dst, src_hash);
}

const struct weir_meter *weir_scans_meter(const struct weir_scene *s, struct weir_addr host) {
    return weir_meters_find(&s->meters[WEIR_SCAN], weir_hash_addr(host, s->seed), s->age);
}

double weir_scans_rate(const struct weir_scene *s, struct weir_addr host) {
    const struct weir_meter *meter = weir_scans_meter(s, host);
    return meter ? meter->recent / WEIR_RECENT_SECONDS : 0;
}

bool weir_scans_probed(const struct weir_scene *s, struct weir_addr src, struct weir_addr dst) {
    uint64_t key = key_of(WEIR_ONE_HOST, weir_hash_addr(src, s->seed), &(struct weir_flow){.dst = dst});
    const struct weir_meter *meter = weir_meters_find(&s->meters[WEIR_SCAN], key, s->age);
    return meter && meter->recent >= 0.1;
}

static bool is_probe(const struct weir_scene *s, const struct weir_stray *stray) {
    const struct weir_record *r = stray->record;
    const struct weir_flow *f = &r->flow;
    if (stray->vector == WEIR_SYN || stray->vector == WEIR_PING)
        return true;
    if (!stray->fresh || weir_vector_is_reply(stray->vector) || weir_record_samples(r) > 10 ||
        r->marks & WEIR_MARK_CONTINUES || (r->sampling && stray->vector == WEIR_SEGMENT))
        return false;
    bool from_server = f->transport == WEIR_HAS_PORTS && f->dst_port >= WEIR_FIRST_USER_PORT &&
                       f->dst_port != f->src_port && weir_port_known(&s->known, f->protocol, f->src_port);
    return !from_server && r->volume.bytes <= r->volume.packets * (stray->vector == WEIR_SEGMENT ? 100 : 600);
}

static bool is_suspect(const struct weir_scene *s, const struct weir_meter *m) {
    return (m->stray >= LEAST_TO_WATCH && m->stray >= m->good) ||
           (m->recent >= LEAST_BURST &&
            m->recent / WEIR_RECENT_SECONDS >= 3 * m->good / weir_meter_span(s->past));
}

static struct weir_watch *start_watch(struct weir_scene *s, enum weir_scope scope, uint64_t key,
                                      struct weir_meter *meter, const struct weir_record *r) {
    struct weir_watch *w = weir_scene_watch(
        s, WEIR_SCAN, (struct weir_topic){weir_prefix_host(r->flow.src), .level = scope}, key, meter);
    bool burst = meter->stray > 4 * meter->recent ? meter->recent >= LEAST_BURST : true;
    if (w)
        w->start = burst ? r->first : WEIR_MAX(r->first - (s->age - meter->since) * WEIR_SECOND, s->began);
    return w;
}

/* A watch that a host's everyday failures had opened starts afresh when a scan begins. */
static void restart_on_jump(struct weir_scene *s, struct weir_watch *w, int64_t time) {
    const struct weir_tally *t = &w->tally;
    uint32_t seconds = s->age - w->opened;
    if (!w->owner && seconds > 10 && t->tick.fresh > 20 + 8 * (t->fresh - t->tick.fresh) / seconds &&
        t->fresh < 8 * (uint64_t)seconds) {
        weir_tally_reset(&w->tally);
        w->opened = s->age;
        w->start = time;
    }
}

static void add_probe(struct weir_scene *s, const struct weir_stray *probe) {
    const struct weir_record *r = probe->record;
    struct weir_watch *watches[WEIR_SCOPES] = {0}, *owned = NULL;
    for (enum weir_scope scope = 0; scope < WEIR_SCOPES && !owned; scope++) {
        uint64_t key = key_of(scope, probe->src_hash, &r->flow);
        struct weir_meter *meter = weir_meters_take(&s->meters[WEIR_SCAN], key, s->age);
        if (!meter)
            continue;
        meter->since = meter->stray < 0.5 ? s->age : meter->since;
        meter->stray += (float)probe->fresh;
        meter->recent += (float)probe->fresh;
        watches[scope] = weir_watch_numbered(&s->watches, meter->watch);
        bool wide_first =
            watches[WEIR_ALL_PROBES] && s->age - watches[WEIR_ALL_PROBES]->opened < SECONDS_BEFORE_NARROWER;
        if (!watches[scope] && !wide_first && is_suspect(s, meter))
            watches[scope] = start_watch(s, scope, key, meter, r);
        owned = watches[scope] && watches[scope]->owner ? watches[scope] : NULL;
    }
    for (enum weir_scope scope = 0; scope < WEIR_SCOPES; scope++)
        if (watches[scope] && (!owned || owned == watches[scope])) {
            restart_on_jump(s, watches[scope], r->first);
            weir_tally_add(&watches[scope]->tally, probe, &s->random);
        }
}

void weir_scans_add(struct weir_scene *s, const struct weir_stray *stray) {
    const struct weir_flow *f = &stray->record->flow;
    if (is_probe(s, stray)) {
        add_probe(s, stray);
    } else if (weir_flow_refuses_protocol(f) && !weir_scene_ignores(s, weir_prefix_host(f->dst))) {
        /* It quotes a probe, which may have taken another link. */
        struct weir_record quoted = *stray->record;
        quoted.flow = (struct weir_flow){.src = f->dst, .dst = f->src, .protocol = (uint8_t)f->dst_port};
        add_probe(s, &(struct weir_stray){&quoted, WEIR_OTHER_PROTOCOL, weir_hash_addr(f->dst, s->seed), true,
                                          stray->hasty});
    }
}

void weir_scans_succeed(struct weir_scene *s, const struct weir_success *success) {
    uint64_t src_hash = weir_hash_addr(success->flow.src, s->seed);
    for (enum weir_scope scope = 0; scope < WEIR_SCOPES; scope++) {
        struct weir_meter *meter =
            weir_meters_find(&s->meters[WEIR_SCAN], key_of(scope, src_hash, &success->flow), s->age);
        if (!meter && scope == WEIR_ALL_PROBES)
            return;
        if (!meter)
            continue;
        meter->good++;
        meter->one_way += (float)success->one_way;
        meter->stray = fmaxf(meter->stray - (float)success->late, 0);
        struct weir_watch *w = weir_watch_numbered(&s->watches, meter->watch);
        if (w) {
            w->tally.successes++;
            w->tally.late += success->late;
        }
    }
}

void weir_scan_close(struct weir_scene *s, struct weir_case *c) {
    weir_case_describe(s, c);
    for (unsigned i = 0; i < c->strand_count; i++) {
        struct weir_meter *meter = weir_scene_detach(s, c->strands[i]);
        if (meter)
            meter->stray = 0;
        weir_watches_close(&s->watches, c->strands[i]);
    }
    weir_ledger_close(&s->ledger, c);
}

static struct weir_case *case_for(struct weir_scene *s, struct weir_prefix scanner) {
    const struct weir_cases *open = &s->ledger.open[WEIR_SCAN];
    struct weir_case *c = weir_scene_case_of(s, WEIR_SCAN, scanner);
    if (!c && open->count == open->capacity) {
        struct weir_case *quietest = open->items[0];
        for (uint32_t i = 1; i < open->count; i++)
            quietest =
                weir_case_active(open->items[i]) < weir_case_active(quietest) ? open->items[i] : quietest;
        s->watches.refused[WEIR_SCAN] = true;
        if (s->age - weir_case_active(quietest) < WEIR_QUIET_SECONDS)
            return NULL;
        weir_scan_close(s, quietest);
    }
    return c ? c : weir_ledger_open(&s->ledger, WEIR_SCAN, scanner, s->now);
}

static void raise_scan(struct weir_scene *s, struct weir_watch *w) {
    struct weir_case *c = case_for(s, w->topic.subject);
    if (!c || !weir_case_join(c, w))
        return;
    w->end = w->tally.last;
    /* The others have counted the same probes. */
    for (struct weir_watch *other = NULL; (other = weir_watches_next(&s->watches, WEIR_SCAN, other));)
        if (!other->owner && weir_addr_equal(other->topic.subject.addr, w->topic.subject.addr) &&
            (other->topic.level != w->topic.level))
            weir_scene_drop(s, other);
}

/* A scan goes on while a tenth of its pace is kept, and a slow one may pause for twenty of its gaps. */
static bool goes_on(const struct weir_scene *s, struct weir_watch *w) {
    double pace = (double)w->tally.records / weir_tally_seconds(&w->tally), quiet = s->age - w->active;
    w->pending += w->tally.tick.records;
    if (w->tally.tick.records && (double)w->pending >= fmin(pace / 10, 0.5) * quiet) {
        w->pending = 0;
        w->active = s->age;
        w->end = w->tally.last;
    }
    return s->age - w->active < fmin(fmax(WEIR_QUIET_SECONDS, 20 / pace), LONGEST_QUIET);
}

/* When watches run out, those that have found the least for their time make room. */
static bool is_spent(const struct weir_scene *s, const struct weir_watch *w) {
    uint32_t idle = s->age - w->active, seconds = s->age - w->opened;
    if (s->watches.refused[WEIR_SCAN] && seconds > SECONDS_BEFORE_NARROWER)
        return idle > WEIR_QUIET_SECONDS || w->tally.fresh > 200 ||
               weir_tally_count(&w->tally, WEIR_TARGETS).value * 30 < seconds;
    return idle > IDLE_SECONDS || seconds > LONGEST_WATCH;
}

void weir_scans_judge(struct weir_scene *s) {
    for (enum weir_scope scope = 0; scope < WEIR_SCOPES; scope++)
        for (struct weir_watch *w = NULL; (w = weir_watches_next(&s->watches, WEIR_SCAN, w));) {
            if (w->owner || w->topic.level != scope)
                continue;
            w->pending += w->tally.tick.records;
            w->active = w->tally.tick.records ? s->age : w->active;
            if (w->pending && (s->age - w->opened >= SECONDS_BEFORE_VERDICT || s->last_chance)) {
                w->pending = 0;
                w->verdict = weir_scan_verdict(s, w);
            }
            if (w->verdict.reason)
                raise_scan(s, w);
            if (!w->owner && is_spent(s, w))
                weir_scene_drop(s, w);
        }
    const struct weir_cases *open = &s->ledger.open[WEIR_SCAN];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_case *c = open->items[i];
        bool going = false;
        for (unsigned j = 0; j < c->strand_count; j++)
            going |= goes_on(s, c->strands[j]);
        weir_case_measure(s, c);
        if (!going)
            weir_scan_close(s, c);
    }
}

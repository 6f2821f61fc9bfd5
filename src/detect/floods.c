#include "detect/floods.h"

#include <math.h>

#define LEAST_TO_WATCH 20 /* of load, within a few seconds */
#define LEAST_JUMP 100
#define LEAST_SAMPLES 6 /* for either of those */
#define BUSY_LINK 30000 /* successes a minute */

uint64_t weir_flood_key(const struct weir_scene *s, struct weir_topic topic) {
    return weir_hash_addr(topic.subject.addr,
                          s->seed + ((uint64_t)topic.detail << 16 | topic.vector << 8 | topic.level) *
                                        UINT64_C(0x9e3779b97f4a7c15));
}

static struct weir_topic topic_at(struct weir_addr dst, enum weir_vector vector, uint16_t detail,
                                  unsigned level) {
    return (struct weir_topic){weir_prefix_of(dst, weir_level_len(dst, level)), vector, detail, level};
}

struct weir_meter *weir_flood_successes(const struct weir_scene *s, struct weir_topic topic) {
    return weir_meters_find(&s->meters[WEIR_FLOOD],
                            weir_flood_key(s, topic_at(topic.subject.addr, WEIR_SYN, 0, topic.level)),
                            s->age);
}

static uint16_t detail_of(const struct weir_scene *s, const struct weir_stray *stray) {
    const struct weir_flow *f = &stray->record->flow;
    if (stray->vector == WEIR_DATAGRAM && weir_port_known(&s->known, WEIR_UDP, f->src_port))
        return f->src_port;
    return stray->vector == WEIR_OTHER_PROTOCOL ? f->protocol : 0;
}

WEIR_NOINLINE static struct weir_watch *strand_for(const struct weir_scene *s,
                                                   const struct weir_stray *stray) {
    struct weir_case *c = weir_scene_case_of(s, WEIR_FLOOD, weir_prefix_host(stray->record->flow.dst));
    for (unsigned i = 0; c && i < c->strand_count; i++)
        if (c->strands[i]->topic.vector == stray->vector &&
            c->strands[i]->topic.detail == detail_of(s, stray))
            return c->strands[i];
    return NULL;
}

/* A watch that noise had opened starts afresh when the real thing arrives, so that noise does not blur it. */
static void restart_on_jump(struct weir_scene *s, struct weir_watch *w) {
    double now = weir_volume_load(w->tally.tick.volume), before = weir_volume_load(w->tally.volume) - now;
    if (s->age > w->opened + 1 &&
        (!weir_tally_is_sampled(&w->tally) || w->tally.tick.samples >= LEAST_SAMPLES) &&
        now > LEAST_JUMP + 8 * before / (s->age - w->opened)) {
        weir_tally_reset(&w->tally);
        w->opened = s->age;
    }
}

static void meter_at(struct weir_scene *s, struct weir_topic topic, const struct weir_stray *stray,
                     float load) {
    uint64_t key = weir_flood_key(s, topic);
    struct weir_meter *meter = weir_meters_take(&s->meters[WEIR_FLOOD], key, s->age);
    if (!meter)
        return;
    struct weir_watch *w = weir_watch_numbered(&s->watches, meter->watch);
    meter->recent += load;
    const struct weir_record *r = stray->record;
    float least = r->sampling ? fmaxf(LEAST_SAMPLES * load / (float)weir_record_samples(r), LEAST_TO_WATCH)
                              : LEAST_TO_WATCH;
    if (!w && meter->recent >= least) {
        double usual = fmax(meter->stray + load - meter->recent, 0) / weir_meter_span(s->past);
        if (meter->recent >= least + 2 * WEIR_RECENT_SECONDS * usual &&
            (w = weir_scene_watch(s, WEIR_FLOOD, topic, key, meter)))
            w->usual = usual;
    }
    if (!w) { /* the past stands still while it is watched */
        meter->stray += load;
        return;
    }
    restart_on_jump(s, w);
    weir_tally_add(&w->tally, stray, &s->random);
}

static bool is_from_victim(const struct weir_scene *s, const struct weir_stray *stray) {
    return weir_vector_is_reply(stray->vector) &&
           weir_scene_case_of(s, WEIR_FLOOD, weir_prefix_host(stray->record->flow.src));
}

bool weir_floods_add(struct weir_scene *s, const struct weir_stray *stray) {
    const struct weir_record *r = stray->record;
    struct weir_watch *strand = strand_for(s, stray);
    if (strand)
        weir_tally_add(&strand->tally, stray, &s->random);
    if (strand || is_from_victim(s, stray))
        return true;
    if (weir_scene_ignores(s, weir_prefix_host(r->flow.dst)))
        return false;
    for (unsigned level = WEIR_LEVELS; level-- > 0;) /* the wide ones first, in case watches run out */
        meter_at(s, topic_at(r->flow.dst, stray->vector, detail_of(s, stray), level), stray,
                 (float)weir_volume_load(r->volume));
    return false;
}

void weir_floods_learn(struct weir_scene *s, const struct weir_stray *stray, double times) {
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        uint64_t key =
            weir_flood_key(s, topic_at(stray->record->flow.dst, stray->vector, detail_of(s, stray), level));
        struct weir_meter *meter = weir_meters_take(&s->meters[WEIR_FLOOD], key, s->age);
        double load = times * weir_volume_load(stray->record->volume);
        if (meter)
            meter->stray += (float)load;
        if (meter && meter->watch)
            weir_watch_numbered(&s->watches, meter->watch)->usual += load / weir_meter_span(s->past);
    }
}

bool weir_floods_divert(struct weir_scene *s, const struct weir_stray *stray) {
    if (s->ledger.open[WEIR_FLOOD].count == 0)
        return false;
    struct weir_watch *strand = s->swamped;
    if (!strand || !weir_addr_equal(stray->record->flow.dst, s->swamped_host) ||
        strand->topic.vector != stray->vector || strand->topic.detail != detail_of(s, stray)) {
        strand = strand_for(s, stray);
        if (!strand || !strand->swamped)
            return stray->fresh && is_from_victim(s, stray);
        s->swamped = strand;
        s->swamped_host = stray->record->flow.dst;
    }
    weir_tally_add(&strand->tally, stray, &s->random);
    return true;
}

static void credit(struct weir_watch *w, const struct weir_success *success, unsigned weight) {
    w->tally.successes += weight;
    w->tally.late += success->late ? weight : 0;
}

/* Floods are judged in hundreds a second, so on a busy link a sample of the successes serves as well. */
void weir_floods_succeed(struct weir_scene *s, const struct weir_success *success) {
    unsigned weight = success->others ? success->others + 1 : s->good_lately > BUSY_LINK ? 8 : 1;
    if (weight > 1 && !success->others && weir_random_below(&s->random, weight))
        return;
    uint64_t keys[WEIR_LEVELS];
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        keys[level] = weir_flood_key(s, topic_at(success->flow.dst, WEIR_SYN, 0, level));
        weir_meters_prefetch(&s->meters[WEIR_FLOOD], keys[level]);
    }
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_meter *meter = weir_meters_take(&s->meters[WEIR_FLOOD], keys[level], s->age);
        if (!meter)
            continue;
        meter->good += (float)weight;
        meter->one_way += (float)(success->one_way * weight);
        if (meter->watch)
            credit(weir_watch_numbered(&s->watches, meter->watch), success, weight);
    }
    struct weir_case *c = weir_scene_case_of(s, WEIR_FLOOD, weir_prefix_host(success->flow.dst));
    for (unsigned i = 0; c && i < c->strand_count; i++)
        credit(c->strands[i], success, weight);
}

double weir_limit_share(const struct weir_detect_options *o, struct weir_volume v) {
    return fmax(o->limit_pps > 0 ? (double)v.packets / o->limit_pps : 0,
                o->limit_bps > 0 ? (double)v.bytes * 8 / o->limit_bps : 0);
}

/* Its meter counts in hundredths of the limit, and has no past. */
void weir_floods_limit(struct weir_scene *s, const struct weir_record *r, uint64_t src_hash) {
    struct weir_stray any = {r, WEIR_ALL_TRAFFIC, src_hash, false, false};
    struct weir_topic topic = topic_at(r->flow.dst, WEIR_ALL_TRAFFIC, 0, 0);
    if (weir_scene_ignores(s, topic.subject) || r->marks & WEIR_MARK_MISTIMED)
        return;
    struct weir_watch *w = strand_for(s, &any);
    uint64_t key = weir_flood_key(s, topic);
    struct weir_meter *meter = w ? NULL : weir_meters_take(&s->meters[WEIR_FLOOD], key, s->age);
    if (meter) {
        meter->recent += (float)(100 * weir_limit_share(&s->options, r->volume));
        w = weir_watch_numbered(&s->watches, meter->watch);
        if (!w && meter->recent >= LEAST_TO_WATCH)
            w = weir_scene_watch(s, WEIR_FLOOD, topic, key, meter);
    }
    if (w)
        weir_tally_add(&w->tally, &any, &s->random);
}

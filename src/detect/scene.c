#include "detect/scene.h"

static bool is_one_way(double good, double one_way) {
    return one_way >= 2.5 && one_way >= good / 5;
}

enum weir_sight weir_scene_sight(const struct weir_scene *s, const struct weir_meter *own) {
    if (is_one_way(s->good, s->one_way) || (own && is_one_way(own->good, own->one_way)))
        return WEIR_ONE_WAY_ONLY;
    return s->good - s->one_way >= 2.5 ? WEIR_BOTH_WAYS : WEIR_SIGHT_UNKNOWN;
}

bool weir_scene_ignores(const struct weir_scene *s, struct weir_prefix subject) {
    return s->options.ignored && weir_networks_find(s->options.ignored, subject);
}

bool weir_scene_trusts(const struct weir_scene *s, const struct weir_watch *w) {
    uint64_t hasty = w->tally.tick.hasty_packets;
    return hasty * 2 < w->tally.volume.packets || hasty * 5 >= s->link_packets;
}

struct weir_case *weir_scene_case_of(const struct weir_scene *s, enum weir_kind kind,
                                     struct weir_prefix subject) {
    const struct weir_cases *open = &s->ledger.open[kind];
    for (uint32_t i = 0; i < open->count; i++)
        if (weir_prefix_encloses(open->items[i]->incident.subject, subject))
            return open->items[i];
    return NULL;
}

struct weir_watch *weir_scene_watch(struct weir_scene *s, enum weir_kind kind, struct weir_topic topic,
                                    uint64_t key, struct weir_meter *meter) {
    struct weir_watch *w = weir_watches_open(&s->watches, kind);
    if (!w)
        return NULL;
    meter->watch = weir_watch_number(&s->watches, w);
    w->key = key;
    w->topic = topic;
    w->opened = w->active = s->age;
    w->cold = s->past < WEIR_COLD_SECONDS;
    w->usual_good = meter->good / weir_meter_span(s->past);
    return w;
}

struct weir_meter *weir_scene_detach(struct weir_scene *s, const struct weir_watch *w) {
    struct weir_meter *meter = weir_meters_find(&s->meters[w->kind], w->key, s->age);
    if (!meter || meter->watch != weir_watch_number(&s->watches, w))
        return NULL;
    meter->watch = 0;
    return meter;
}

void weir_scene_drop(struct weir_scene *s, struct weir_watch *w) {
    weir_scene_detach(s, w);
    weir_watches_close(&s->watches, w);
}

bool weir_case_join(struct weir_case *c, struct weir_watch *w) {
    if (c->strand_count == WEIR_VECTORS)
        return false;
    c->strands[c->strand_count++] = w;
    w->owner = c;
    return true;
}

uint32_t weir_case_active(const struct weir_case *c) {
    uint32_t active = 0;
    for (unsigned i = 0; i < c->strand_count; i++)
        active = WEIR_MAX(active, c->strands[i]->active);
    return active;
}

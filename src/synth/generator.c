#include "synth/generator.h"

#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/error.h"

/* The next packet of a session, or the next session of an actor. */
struct event {
    double time; /* seconds into the capture */
    const struct weir_actor *actor;
    struct weir_session *session; /* NULL for an actor's event */
};

struct weir_generator {
    const struct weir_plan *plan;
    weir_session_fn *ended;
    void *context;
    struct weir_random random;
    struct event *heap; /* earliest first */
    size_t count, capacity;
};

static bool push(struct weir_generator *g, struct event e) {
    if (!WEIR_GROW(g->heap, g->capacity, g->count + 1))
        return false;
    size_t at = g->count++;
    for (; at > 0 && e.time < g->heap[(at - 1) / 2].time; at = (at - 1) / 2)
        g->heap[at] = g->heap[(at - 1) / 2];
    g->heap[at] = e;
    return true;
}

static void replace_first(struct weir_generator *g, struct event e) {
    size_t at = 0;
    for (size_t child = 1; child < g->count; at = child, child = 2 * at + 1) {
        child += child + 1 < g->count && g->heap[child + 1].time < g->heap[child].time;
        if (e.time <= g->heap[child].time)
            break;
        g->heap[at] = g->heap[child];
    }
    g->heap[at] = e;
}

/* Removes the earliest event. If that is a session's, reports the session to `ended` and frees it. */
static int remove_first(struct weir_generator *g) {
    struct weir_session *s = g->heap[0].session;
    int rc = s && g->ended ? g->ended(g->context, s) : WEIR_OK;
    struct event last = g->heap[--g->count];
    g->heap[g->count].session = NULL;
    free(s);
    if (g->count > 0)
        replace_first(g, last);
    return rc;
}

struct weir_generator *weir_generator_new(const struct weir_plan *plan, weir_session_fn *ended,
                                          void *context) {
    struct weir_generator *g = calloc(1, sizeof *g);
    if (!g)
        return NULL;
    *g = (struct weir_generator){
        .plan = plan, .ended = ended, .context = context, .random = {.seed = plan->seed}};
    for (const struct weir_actor *a = plan->actors; a < plan->actors + plan->count; a++)
        if (!push(g, (struct event){.time = a->from, .actor = a})) {
            weir_generator_free(g);
            return NULL;
        }
    return g;
}

void weir_generator_free(struct weir_generator *g) {
    if (!g)
        return;
    for (size_t i = 0; i < g->count; i++)
        free(g->heap[i].session);
    free(g->heap);
    free(g);
}

static int start_session(struct weir_generator *g, struct event e) {
    struct weir_session *s = calloc(1, sizeof *s);
    if (!s)
        return WEIR_ENOMEM;
    e.actor->spawn(e.actor, &g->random, s);
    double rate =
        e.actor->rate * (e.actor->period > 0 ? 0.55 - 0.45 * cos(2 * M_PI * e.time / e.actor->period) : 1);
    replace_first(g, (struct event){e.time + weir_random_exponential(&g->random, 1 / rate), e.actor, NULL});
    if (push(g, (struct event){e.time, e.actor, s}))
        return WEIR_OK;
    free(s);
    return WEIR_ENOMEM;
}

/* Returns 1 if the packet falls within the capture, 0 if it comes before, or an error. */
static int emit_packet(struct weir_generator *g, struct event e, struct weir_record *out) {
    struct weir_session *s = e.session;
    unsigned side = weir_session_next_packet(s, out);
    bool captured = e.time >= 0;
    if (captured) {
        out->first = out->last = WEIR_SYNTH_START + (int64_t)(e.time * 1e6) * 1000;
        weir_volume_add(&s->sent[side], out->volume);
        s->established[side] |=
            s->flow.protocol != WEIR_TCP || (out->tcp_flags & (WEIR_TCP_ACK | WEIR_TCP_RST)) == WEIR_TCP_ACK;
    }
    if (s->generated >= s->packets)
        return remove_first(g) == WEIR_OK ? captured : WEIR_ENOMEM;
    e.time += weir_random_exponential(&g->random, s->gap);
    replace_first(g, e);
    return captured;
}

int weir_generator_next(struct weir_generator *g, struct weir_record *out) {
    double end = (double)g->plan->duration / 1e9;
    int rc = 0;
    while (rc == 0 && g->count > 0) {
        struct event e = g->heap[0];
        if (e.time >= end || (!e.session && e.time >= e.actor->until))
            rc = remove_first(g);
        else
            rc = e.session ? emit_packet(g, e, out) : start_session(g, e);
    }
    return rc;
}

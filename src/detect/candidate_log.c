#include "detect/candidate_log.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/timestamp.h"
#include "model/port_names.h"
#include "os/lock.h"

enum {
    ENTRIES = 512,
    SCREENED_ENTRIES = ENTRIES / 4, /* candidates that got nowhere are sure of only this many */
};

struct weir_candidate_log {
    struct weir_lock lock;
    bool has_target;
    struct weir_target_traffic traffic;
    uint64_t forgotten;
    uint32_t count;
    struct weir_logged_candidate entries[ENTRIES];
};

struct weir_candidate_log *weir_candidate_log_new(const struct weir_prefix *target) {
    struct weir_candidate_log *log = calloc(1, sizeof *log);
    if (!log)
        return NULL;
    log->lock = WEIR_LOCK_INIT;
    log->has_target = target != NULL;
    if (target)
        log->traffic.target = *target;
    return log;
}

void weir_candidate_log_free(struct weir_candidate_log *log) {
    free(log);
}

struct weir_target_traffic *weir_candidate_log_traffic(struct weir_candidate_log *log) {
    return log->has_target ? &log->traffic : NULL;
}

static double size_of(const struct weir_features *f) {
    return f->kind == WEIR_FLOOD ? f->total_load : f->attempts;
}

/* Positive if `a` came closer to an incident than `b`: by outcome, then by stage, then by size. */
static int compare_closeness(const struct weir_logged_verdict *a, const struct weir_logged_verdict *b) {
    int order = WEIR_CMP(a->verdict.outcome, b->verdict.outcome);
    if (!order && a->verdict.outcome == WEIR_SCREENED_OUT)
        order = WEIR_CMP(a->verdict.suppression->stage, b->verdict.suppression->stage);
    return order ? order : WEIR_CMP(size_of(&a->features), size_of(&b->features));
}

static bool continues(const struct weir_logged_candidate *e, const struct weir_candidate *c, int64_t now) {
    if (e->baseline_key != c->baseline_key || e->kind != c->kind || now < e->last)
        return false;
    if (c->in_incident && e->closest.incident &&
        c->stats.first <= e->last) /* a verdict that ends its incident */
        return true;
    return !e->closest.incident &&
           (double)(c->stats.first - e->last) <= WEIR_THRESHOLD(incident_quiet) * WEIR_SECOND;
}

/* The oldest entry that was screened out, if there are many such; or else the oldest of all. */
static uint32_t entry_to_forget(const struct weir_candidate_log *log) {
    uint32_t oldest = 0, oldest_screened = 0, screened = 0;
    for (uint32_t i = 0; i < log->count; i++) {
        const struct weir_logged_candidate *e = &log->entries[i];
        if (e->last < log->entries[oldest].last)
            oldest = i;
        if (e->closest.verdict.outcome != WEIR_SCREENED_OUT)
            continue;
        if (screened == 0 || e->last < log->entries[oldest_screened].last)
            oldest_screened = i;
        screened++;
    }
    return screened > SCREENED_ENTRIES ? oldest_screened : oldest;
}

static uint32_t entry_for(struct weir_candidate_log *log, const struct weir_candidate *c,
                          const struct weir_logged_verdict *v) {
    if (c->log_hint < log->count && continues(&log->entries[c->log_hint], c, v->time))
        return c->log_hint;
    for (uint32_t i = 0; i < log->count; i++)
        if (continues(&log->entries[i], c, v->time))
            return i;
    log->forgotten += log->count == ENTRIES;
    uint32_t at = log->count < ENTRIES ? log->count++ : entry_to_forget(log);
    log->entries[at] = (struct weir_logged_candidate){.kind = c->kind,
                                                      .key = c->key,
                                                      .baseline_key = c->baseline_key,
                                                      .first = c->stats.first,
                                                      .closest = *v};
    return at;
}

static void count_reason(struct weir_logged_candidate *e, const char *name) {
    struct weir_logged_reason *r = e->reasons;
    while (r < e->reasons + WEIR_LOGGED_REASONS && r->name && r->name != name)
        r++;
    if (r < e->reasons + WEIR_LOGGED_REASONS)
        *r = (struct weir_logged_reason){name, r->count + 1};
}

void weir_candidate_log_add(struct weir_candidate_log *log, struct weir_candidate *c,
                            const struct weir_logged_verdict *v) {
    if (log->has_target && !weir_prefix_overlaps(log->traffic.target, c->key.subject))
        return;
    weir_lock_acquire(&log->lock);
    c->log_hint = entry_for(log, c, v);
    struct weir_logged_candidate *e = &log->entries[c->log_hint];
    e->last = v->time;
    e->verdict_count++;
    count_reason(e, weir_verdict_reason(&v->verdict));
    if (v->incident || compare_closeness(v, &e->closest) > 0)
        e->closest = *v;
    weir_lock_release(&log->lock);
}

static bool is_left_to_narrower(const struct weir_logged_candidate *e) {
    const struct weir_suppression *s = e->closest.verdict.suppression;
    return s && s->stage == WEIR_STAGE_SAMPLE;
}

/* For qsort: by outcome, then the narrower subject, then the larger. */
static int by_interest(const void *a, const void *b) {
    const struct weir_logged_candidate *x = a, *y = b;
    int order = WEIR_CMP(y->closest.verdict.outcome, x->closest.verdict.outcome);
    order = order ? order : WEIR_CMP(is_left_to_narrower(x), is_left_to_narrower(y));
    order = order ? order : WEIR_CMP(x->key.level, y->key.level);
    order = order ? order : compare_closeness(&y->closest, &x->closest);
    order = order ? order : WEIR_CMP(x->first, y->first);
    return order ? order : WEIR_CMP(x->baseline_key, y->baseline_key);
}

/* A wide candidate says nothing of the target if its traffic went elsewhere in its prefix. */
static bool concerns(const struct weir_logged_candidate *e, struct weir_prefix target) {
    bool has_subject = e->kind == WEIR_FLOOD && weir_features_have(&e->closest.features, WEIR_STAGE_SAMPLE);
    return weir_prefix_overlaps(target, has_subject ? e->closest.features.subject : e->key.subject);
}

int weir_candidate_log_explain(struct weir_candidate_log *log, struct weir_prefix target,
                               struct weir_explanation *out) {
    *out = (struct weir_explanation){.target = target,
                                     .candidates = calloc(ENTRIES, sizeof *out->candidates),
                                     .traffic = weir_candidate_log_traffic(log)};
    if (!out->candidates)
        return WEIR_ENOMEM;
    weir_lock_acquire(&log->lock);
    for (const struct weir_logged_candidate *e = log->entries; e < log->entries + log->count; e++)
        if (concerns(e, target))
            out->candidates[out->count++] = *e;
    out->forgotten = log->forgotten;
    weir_lock_release(&log->lock);
    qsort(out->candidates, out->count, sizeof *out->candidates, by_interest);
    return WEIR_OK;
}

char *weir_logged_candidate_traffic(const struct weir_logged_candidate *c, char out[WEIR_CANDIDATE_TEXT]) {
    static const char *const scopes[] = {[WEIR_ALL_PROBES] = "all its probes",
                                         [WEIR_ONE_PORT] = "its probes of one port",
                                         [WEIR_ONE_HOST] = "its probes of one host"};
    const struct weir_vector *v = c->key.vector;
    if (c->kind == WEIR_SCAN)
        snprintf(out, WEIR_CANDIDATE_TEXT, "%s", scopes[c->key.scope]);
    else if (v->detail == WEIR_DETAIL_PROTOCOL)
        weir_protocol_format((uint8_t)c->key.detail, out);
    else if (c->key.detail)
        snprintf(out, WEIR_CANDIDATE_TEXT, "%s from port %u", v->label.name, c->key.detail);
    else
        snprintf(out, WEIR_CANDIDATE_TEXT, "%s", v->label.name);
    return out;
}

#include "detect/service_policy.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/keyset.h"
#include "base/timestamp.h"
#include "base/units.h"
#include "detect/rules/thresholds.h"
#include "mitigate/advice.h"
#include "model/port_names.h"

enum {
    TRACKED_SERVICES = 4096,
    INCIDENTS = 256,
};

enum problem {
    UNEXPECTED,
    SILENT,
};

static const struct {
    const char *vector; /* in JSON and in the store */
    const char *adjective;
} problem_names[] = {[UNEXPECTED] = {"unexpected", "Unexpected"}, [SILENT] = {"silent", "Silent"}};

struct tracked {
    struct weir_service service;
    int64_t last_used, steady_since; /* as `age` */
    struct service_incident *open;   /* or NULL */
};

struct service_incident {
    struct weir_incident incident;
    enum problem problem;
    int64_t closed; /* the end of the window in which it closed */
};

struct weir_service_policy {
    const struct weir_detect_options *options;
    int64_t age; /* seconds of windows with traffic */
    int64_t now;
    struct weir_keyset keys;
    struct tracked *tracked;
    struct service_incident *incidents;
    size_t incident_count;
    uint64_t omitted;
};

struct weir_service_policy *weir_service_policy_new(struct weir_arena *arena,
                                                    const struct weir_detect_options *options) {
    struct weir_service_policy *p = weir_arena_alloc(arena, 1, sizeof *p);
    if (!p)
        return NULL;
    p->options = options;
    weir_keyset_init(&p->keys, arena, TRACKED_SERVICES);
    p->tracked = weir_arena_alloc(arena, TRACKED_SERVICES, sizeof *p->tracked);
    p->incidents = weir_arena_alloc(arena, INCIDENTS, sizeof *p->incidents);
    return arena->exhausted ? NULL : p;
}

static uint64_t key_of(const struct weir_service *s) {
    return weir_hash_addr(s->address, (uint64_t)s->port << 8 | s->protocol);
}

static struct tracked *track(struct weir_service_policy *p, const struct weir_service *s) {
    uint32_t at = weir_keyset_find(&p->keys, key_of(s));
    if (at == WEIR_ABSENT && !weir_keyset_full(&p->keys)) {
        at = weir_keyset_add(&p->keys, key_of(s));
        p->tracked[at] = (struct tracked){.service = *s, .last_used = p->age, .steady_since = p->age};
    }
    return at == WEIR_ABSENT ? NULL : &p->tracked[at];
}

/* An unused incident, or else the one that closed first; NULL if all are open or have just closed. */
static struct service_incident *free_incident(struct weir_service_policy *p) {
    struct service_incident *oldest = NULL;
    if (p->incident_count < INCIDENTS)
        return &p->incidents[p->incident_count++];
    for (struct service_incident *c = p->incidents; c < p->incidents + INCIDENTS; c++)
        if (!c->incident.open && c->closed != p->now && (!oldest || c->closed < oldest->closed))
            oldest = c;
    p->omitted += oldest != NULL;
    return oldest;
}

static struct weir_shown show_seconds(double seconds) {
    return weir_show_duration((int64_t)seconds * WEIR_SECOND);
}

static void add_evidence(struct weir_incident *i, const struct tracked *f, enum problem problem,
                         int64_t age) {
    if (problem == UNEXPECTED) {
        struct weir_evidence *why =
            weir_incident_add_evidence(i, "not_expected", (double)f->service.connections, 0, "connections");
        snprintf(why->text, sizeof why->text,
                 "It answers connections inside your networks, and is not among the expected services.");
        return;
    }
    struct weir_evidence *why = weir_incident_add_evidence(i, "silence", (double)(age - f->last_used),
                                                           WEIR_THRESHOLD(service_steady_pause), "s");
    snprintf(why->text, sizeof why->text,
             "It had been in use every %s for %s or more, and has now been unused for %s.",
             show_seconds(WEIR_THRESHOLD(service_steady_pause)).text,
             show_seconds(WEIR_THRESHOLD(service_steady_after)).text,
             show_seconds(WEIR_THRESHOLD(service_silent_after)).text);
}

static void open_incident(struct weir_service_policy *p, struct tracked *f, enum problem problem) {
    bool silent = problem == SILENT;
    const struct weir_service *s = &f->service;
    const char *name = weir_port_name(s->protocol, s->port);
    char protocol[WEIR_PROTOCOL_TEXT], port[40];
    f->open = free_incident(p);
    if (!f->open)
        return;
    f->open->problem = problem;
    struct weir_incident *i = &f->open->incident;
    *i = (struct weir_incident){.id = weir_hash_with(key_of(s), (uint64_t)p->now) | 1,
                                .kind = WEIR_SERVICE,
                                .open = true,
                                .subject = weir_prefix_host(s->address),
                                .start = silent ? s->last_seen : s->first_seen,
                                .detected = p->now,
                                .end = silent ? p->now : s->last_seen,
                                .vector_count = 1};
    i->vectors[0].rule = (struct weir_filter_rule){i->subject, .dst_ports = {{s->port}, 1},
                                                   .protocol = s->protocol, .icmp_type = WEIR_ANY};
    i->mitigation = (struct weir_mitigation){.advice = WEIR_SERVICE_ADVICE};
    snprintf(i->vectors[0].name, sizeof i->vectors[0].name, "%s", problem_names[problem].vector);
    snprintf(port, sizeof port, "%s/%u%s%.12s", weir_protocol_format(s->protocol, protocol), s->port,
             name ? " " : "", name ? name : "");
    snprintf(i->title, sizeof i->title, "%s service %.28s", problem_names[problem].adjective, port);
    add_evidence(i, f, problem, p->age);
}

static void close_incident(struct weir_service_policy *p, struct tracked *f) {
    f->open->incident.open = false;
    f->open->closed = p->now;
    f->open = NULL;
}

static bool is_expected(const struct weir_service_policy *p, const struct weir_service *s) {
    return weir_service_list_has(p->options->expected, s->address, s->protocol, s->port);
}

static void add_service(struct weir_service_policy *p, const struct weir_service *s) {
    bool expected = is_expected(p, s);
    if (weir_networks_find_addr(p->options->ignored, s->address) ||
        (!expected && (!s->verified || !weir_networks_find_addr(p->options->networks, s->address))))
        return;
    struct tracked *f = track(p, s);
    if (!f)
        return;
    f->steady_since =
        (double)(p->age - f->last_used) > WEIR_THRESHOLD(service_steady_pause) ? p->age : f->steady_since;
    f->last_used = p->age;
    f->service = *s;
    if (f->open && f->open->problem == SILENT)
        close_incident(p, f);
    if (!f->open && !expected)
        open_incident(p, f, UNEXPECTED);
    if (f->open) {
        struct weir_incident *i = &f->open->incident;
        i->end = s->last_seen;
        i->volume.bytes += s->bytes;
        i->sources = s->clients.value > i->sources.value ? s->clients : i->sources;
    }
}

void weir_service_policy_judge(struct weir_service_policy *p, const struct weir_service *services,
                               size_t count, int64_t now) {
    uint32_t kept = 0;
    p->age += WEIR_MIN(WEIR_MAX(now - p->now, 0), p->options->window) / WEIR_SECOND;
    p->now = now;
    for (size_t i = 0; i < count; i++)
        add_service(p, &services[i]);
    for (struct tracked *f = p->tracked; f < p->tracked + p->keys.count; f++) {
        double quiet = (double)(p->age - f->last_used);
        bool expected = is_expected(p, &f->service);
        if (weir_networks_find_addr(p->options->ignored, f->service.address)) {
            if (f->open)
                close_incident(p, f);
            continue;
        }
        if (f->open &&
            (f->open->problem == SILENT
                 ? !expected
                 : expected || quiet >= WEIR_THRESHOLD(service_gone_after) || !p->options->expected))
            close_incident(p, f);
        else if (f->open && f->open->problem == SILENT)
            f->open->incident.end = now;
        else if (!f->open && expected && quiet >= WEIR_THRESHOLD(service_silent_after) &&
                 (double)(f->last_used - f->steady_since) >= WEIR_THRESHOLD(service_steady_after))
            open_incident(p, f, SILENT);
        if (f->open || quiet < WEIR_THRESHOLD(service_gone_after)) {
            p->keys.keys[kept] = key_of(&f->service);
            p->tracked[kept++] = *f;
        }
    }
    if (kept < p->keys.count)
        weir_keyset_truncate(&p->keys, kept);
}

void weir_service_policy_inherit(struct weir_service_policy *p, const struct weir_incident *incident) {
    const struct weir_filter_rule *r = &incident->vectors[0].rule;
    struct tracked *f =
        track(p, &(struct weir_service){incident->subject.addr, r->dst_ports.list[0], (uint8_t)r->protocol});
    if (!f || f->open)
        return;
    f->open = free_incident(p);
    if (!f->open)
        return;
    f->open->incident = *incident;
    f->open->problem =
        strcmp(incident->vectors[0].name, problem_names[SILENT].vector) == 0 ? SILENT : UNEXPECTED;
}

int weir_service_policy_report(const struct weir_service_policy *p, bool this_window,
                               struct weir_findings *out) {
    struct weir_incident *all =
        reallocarray(out->incidents, out->incident_count + p->incident_count + 1, sizeof *all);
    if (!all)
        return WEIR_ENOMEM;
    out->incidents = all;
    for (const struct service_incident *c = p->incidents; c < p->incidents + p->incident_count; c++)
        if (c->incident.open || !this_window || c->closed == p->now)
            all[out->incident_count++] = c->incident;
    qsort(all, out->incident_count, sizeof *all, weir_incident_compare);
    out->incidents_omitted += this_window ? 0 : p->omitted;
    return WEIR_OK;
}

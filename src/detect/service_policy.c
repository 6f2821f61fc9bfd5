#include "detect/service_policy.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/keyset.h"
#include "base/timestamp.h"
#include "model/port_names.h"

/* These are in seconds of windows with traffic, so that a link which is down silences no service. */
enum {
    STEADY_AFTER = 3600,
    LONGEST_STEADY_PAUSE = 300,
    SILENT_AFTER = 900,
    GONE_AFTER = 3600,
    FOLLOWED = 4096,
    CASES = 256,
};

struct followed {
    struct weir_service service;
    int64_t heard, steady_since;
    struct service_case *open;
};

struct service_case {
    struct weir_incident incident;
    int64_t closed;
};

struct weir_service_policy {
    const struct weir_detect_options *options;
    int64_t age, now;
    struct weir_keyset keys;
    struct followed *followed;
    struct service_case *cases;
    size_t case_count;
    uint64_t omitted;
};

struct weir_service_policy *weir_service_policy_new(struct weir_arena *arena,
                                                    const struct weir_detect_options *options) {
    struct weir_service_policy *e = weir_arena_alloc(arena, 1, sizeof *e);
    if (!e)
        return NULL;
    e->options = options;
    weir_keyset_init(&e->keys, arena, FOLLOWED);
    e->followed = weir_arena_alloc(arena, FOLLOWED, sizeof *e->followed);
    e->cases = weir_arena_alloc(arena, CASES, sizeof *e->cases);
    return arena->exhausted ? NULL : e;
}

static uint64_t key_of(const struct weir_service *s) {
    return weir_hash_addr(s->address, (uint64_t)s->port << 8 | s->protocol);
}

static struct followed *follow(struct weir_service_policy *e, const struct weir_service *s) {
    uint32_t at = weir_keyset_find(&e->keys, key_of(s));
    if (at == WEIR_ABSENT && !weir_keyset_full(&e->keys))
        e->followed[at = weir_keyset_add(&e->keys, key_of(s))] = (struct followed){*s, e->age, e->age, NULL};
    return at == WEIR_ABSENT ? NULL : &e->followed[at];
}

/* A new one, or the one that closed first. */
static struct service_case *free_case(struct weir_service_policy *e) {
    struct service_case *oldest = NULL;
    if (e->case_count < CASES)
        return &e->cases[e->case_count++];
    for (struct service_case *c = e->cases; c < e->cases + CASES; c++)
        if (!c->incident.open && c->closed != e->now && (!oldest || c->closed < oldest->closed))
            oldest = c;
    e->omitted += oldest != NULL;
    return oldest;
}

static void open_case(struct weir_service_policy *e, struct followed *f, bool silent) {
    const struct weir_service *s = &f->service;
    const char *name = weir_port_name(s->protocol, s->port);
    char protocol[WEIR_PROTOCOL_TEXT], port[40];
    if (!(f->open = free_case(e)))
        return;
    struct weir_incident *i = &f->open->incident;
    *i = (struct weir_incident){.id = weir_hash_with(key_of(s), (uint64_t)e->now) | 1,
                                .kind = WEIR_SERVICE,
                                .open = true,
                                .subject = weir_prefix_host(s->address),
                                .start = silent ? s->last_seen : s->first_seen,
                                .detected = e->now,
                                .end = silent ? e->now : s->last_seen,
                                .vector_count = 1};
    i->vectors[0].rule = (struct weir_filter_rule){i->subject, .dst_ports = {{s->port}, 1},
                                                   .protocol = s->protocol, .icmp_type = WEIR_ANY};
    snprintf(i->vectors[0].name, sizeof i->vectors[0].name, silent ? "silent" : "unexpected");
    snprintf(port, sizeof port, "%s/%u%s%.12s", weir_protocol_format(s->protocol, protocol), s->port,
             name ? " " : "", name ? name : "");
    snprintf(i->title, sizeof i->title, "%s service %.28s", silent ? "Silent" : "Unexpected", port);
    struct weir_evidence *why =
        silent
            ? weir_incident_add_evidence(i, "silence", (double)(e->age - f->heard), LONGEST_STEADY_PAUSE, "s")
            : weir_incident_add_evidence(i, "not_expected", (double)s->connections, 0, "connections");
    snprintf(why->text, sizeof why->text, "%s",
             silent
                 ? "It had been in use every five minutes for an hour or more, and has not been for fifteen."
                 : "It answers connections inside your networks, and is not among the expected services.");
}

static void close_case(struct weir_service_policy *e, struct followed *f) {
    f->open->incident.open = false;
    f->open->closed = e->now;
    f->open = NULL;
}

static bool is_expected(const struct weir_service_policy *e, const struct weir_service *s) {
    return weir_service_list_has(e->options->expected, s->address, s->protocol, s->port);
}

static bool is_about_silence(const struct followed *f) {
    return f->open->incident.vectors[0].name[0] == 's';
}

static void hear(struct weir_service_policy *e, const struct weir_service *s) {
    bool expected = is_expected(e, s);
    if (weir_networks_find_addr(e->options->ignored, s->address) ||
        (!expected && (!s->verified || !weir_networks_find_addr(e->options->networks, s->address))))
        return;
    struct followed *f = follow(e, s);
    if (!f)
        return;
    f->steady_since = e->age - f->heard > LONGEST_STEADY_PAUSE ? e->age : f->steady_since;
    f->heard = e->age;
    f->service = *s;
    if (f->open && is_about_silence(f))
        close_case(e, f);
    if (!f->open && !expected)
        open_case(e, f, false);
    if (f->open) {
        struct weir_incident *i = &f->open->incident;
        i->end = s->last_seen;
        i->volume.bytes += s->bytes;
        i->sources = s->clients.value > i->sources.value ? s->clients : i->sources;
    }
}

void weir_service_policy_judge(struct weir_service_policy *e, const struct weir_service *services,
                               size_t count, int64_t now) {
    uint32_t kept = 0;
    e->age += WEIR_MIN(WEIR_MAX(now - e->now, 0), e->options->window) / WEIR_SECOND;
    e->now = now;
    for (size_t i = 0; i < count; i++)
        hear(e, &services[i]);
    for (struct followed *f = e->followed; f < e->followed + e->keys.count; f++) {
        int64_t quiet = e->age - f->heard;
        bool expected = is_expected(e, &f->service);
        if (f->open &&
            (is_about_silence(f) ? !expected : expected || quiet >= GONE_AFTER || !e->options->expected))
            close_case(e, f);
        else if (f->open && is_about_silence(f))
            f->open->incident.end = now;
        else if (!f->open && expected && quiet >= SILENT_AFTER && f->heard - f->steady_since >= STEADY_AFTER)
            open_case(e, f, true);
        if (f->open || quiet < GONE_AFTER) {
            e->keys.keys[kept] = key_of(&f->service);
            e->followed[kept++] = *f;
        }
    }
    if (kept < e->keys.count)
        weir_keyset_truncate(&e->keys, kept);
}

void weir_service_policy_inherit(struct weir_service_policy *e, const struct weir_incident *incident) {
    const struct weir_filter_rule *r = &incident->vectors[0].rule;
    struct followed *f =
        follow(e, &(struct weir_service){incident->subject.addr, r->dst_ports.list[0], (uint8_t)r->protocol});
    if (f && !f->open && (f->open = free_case(e)))
        f->open->incident = *incident;
}

int weir_service_policy_report(const struct weir_service_policy *e, bool this_window,
                               struct weir_findings *out) {
    struct weir_incident *all =
        reallocarray(out->incidents, out->incident_count + e->case_count + 1, sizeof *all);
    if (!all)
        return WEIR_ENOMEM;
    out->incidents = all;
    for (const struct service_case *c = e->cases; c < e->cases + e->case_count; c++)
        if (c->incident.open || !this_window || c->closed == e->now)
            all[out->incident_count++] = c->incident;
    qsort(all, out->incident_count, sizeof *all, weir_incident_compare);
    out->incidents_omitted += this_window ? 0 : e->omitted;
    return WEIR_OK;
}

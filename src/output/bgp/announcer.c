#include "output/bgp/announcer.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "base/wire_format.h"
#include "os/lock.h"
#include "output/bgp/exabgp.h"

#define PIPE_KEYS WEIR_BGP_KEYS "pipes/"

/* In seconds. */
#define STEP_INTERVAL 0.05
#define IDLE_INTERVAL 3600.0
#define FORMER_PIPE_TIMEOUT 86400.0 /* its withdrawals are given up after this long */
#define HANDOVER_REPEAT_DELAY 1.0   /* after a withdrawal through a former pipe */
#define STORE_TIMEOUT 2.0 /* after which new routes are announced unsaved, as the flood does not wait */

struct connection {
    struct connection *next;
    struct weir_exabgp exabgp;
    double current_at; /* when it was created, or last was the current one */
};

struct weir_announcer {
    struct weir_bgp_hooks hooks;
    pthread_t thread;
    _Atomic uint64_t confirmed; /* the number of the last save that is known to be committed */
    struct weir_lock lock;      /* guards the members below */
    struct connection *connections;
    struct connection *current; /* the one that the options name; NULL while BGP is off */
    bool has_started, is_stopping;
    uint64_t awaited;      /* the number of the last save with a new route */
    double store_deadline; /* until which commands wait for that; 0 if they do not */
};

static void write_connection(struct weir_wire *w, struct weir_exabgp *x) {
    WEIR_WIRE_TEXT(w, x->pipe);
    WEIR_WIRE_TEXT(w, x->answers_given);
    for (size_t i = 0; i < x->rib.count; i++)
        WEIR_WIRE_TEXT(w, x->rib.entries[i].announcement);
}

static void save_if_changed(struct weir_announcer *a, struct weir_exabgp *x) {
    char key[64];
    struct weir_wire w = {0};
    if (!x->rib.has_changed)
        return;
    snprintf(key, sizeof key, PIPE_KEYS "%016" PRIx64, (uint64_t)XXH3_64bits(x->pipe, strlen(x->pipe)));
    if (x->rib.count)
        write_connection(&w, x);
    if (!w.bad)
        a->hooks.save(a->hooks.context, key, weir_wire_written(&w));
    x->rib.has_changed = w.bad;
    free(w.data);
}

/*
 * Saves the current pipe's routes. If one is still to be announced, commands wait for the commit: after a
 * kill, the next run can withdraw only the routes that it finds in the store.
 */
static void save_before_announcing(struct weir_announcer *a) {
    struct weir_exabgp *x = &a->current->exabgp;
    bool has_new_route = x->rib.has_changed && weir_rib_out_has_unsent(&x->rib);
    save_if_changed(a, x);
    if (!has_new_route || !a->hooks.confirm || weir_exabgp_is_dry_run(x))
        return;
    if (a->store_deadline == 0)
        a->store_deadline = weir_time_monotonic() + STORE_TIMEOUT;
    a->hooks.confirm(a->hooks.confirm_context, ++a->awaited);
}

static bool waits_for_store(struct weir_announcer *a, double now) {
    if (a->store_deadline == 0)
        return false;
    if (a->confirmed < a->awaited && !a->is_stopping) {
        if (now < a->store_deadline)
            return true;
        weir_warn(&a->hooks.notices,
                  "--exabgp: new routes are announced before the store has them; if weir is "
                  "killed now, the next run cannot withdraw them");
    }
    a->store_deadline = 0;
    return false;
}

static bool is_same_pipe(const char *a, const char *b) {
    struct stat x, y;
    return strcmp(a, b) == 0 ||
           (stat(a, &x) == 0 && stat(b, &y) == 0 && x.st_dev == y.st_dev && x.st_ino == y.st_ino);
}

/* NULL if out of memory. */
static struct connection *find_or_add(struct weir_announcer *a, const char *pipe) {
    struct connection **link = &a->connections;
    while (*link && strcmp((*link)->exabgp.pipe, pipe) != 0)
        link = &(*link)->next;
    if (*link)
        return *link;
    *link = calloc(1, sizeof **link);
    if (*link) {
        weir_exabgp_init(&(*link)->exabgp, pipe, a->hooks.notices);
        (*link)->current_at = weir_time_monotonic();
    }
    return *link;
}

static void remove_first(struct connection **list) {
    struct connection *c = *list;
    *list = c->next;
    weir_exabgp_close(&c->exabgp);
    free(c);
}

static void inherit(struct connection *c, const char *announcement) {
    weir_rib_out_inherit(&c->exabgp.rib, announcement,
                         weir_exabgp_is_dry_run(&c->exabgp) ? WEIR_ROUTE_DRY_RUN : WEIR_ROUTE_PENDING);
}

/* Makes `pipe` the current one. If it is another name for a known pipe, it takes that one's routes over. */
static void switch_to(struct weir_announcer *a, const char *pipe) {
    a->current = find_or_add(a, pipe);
    for (struct connection *c = a->connections; c && a->current; c = c->next) {
        struct weir_rib_out *rib = &c->exabgp.rib;
        if (c == a->current || !is_same_pipe(c->exabgp.pipe, pipe))
            continue;
        for (size_t i = 0; i < rib->count; i++)
            inherit(a->current, rib->entries[i].announcement);
        rib->count = 0;
        rib->has_changed = true;
    }
}

/*
 * A former pipe may lead to the same ExaBGP as the current one. So its withdrawals go first, and the current
 * routes are repeated after them, in case ExaBGP reads the two pipes in another order. Returns whether the
 * current pipe must wait.
 */
static bool step_former(struct weir_announcer *a, struct connection *c, double now) {
    struct weir_exabgp *x = &c->exabgp;
    uint64_t withdrawals = x->withdrawals;
    if (now - c->current_at > FORMER_PIPE_TIMEOUT) {
        weir_warn(&a->hooks.notices, "--exabgp %s: its withdrawals are given up", x->pipe);
        x->rib.count = 0;
        x->rib.has_changed = true;
    }
    if (x->rib.count)
        weir_exabgp_step(x, now);
    if (a->current && x->withdrawals > withdrawals && !weir_exabgp_is_dry_run(x))
        a->current->exabgp.repeat_at = now + HANDOVER_REPEAT_DELAY;
    return weir_exabgp_is_busy(x);
}

static void step(struct weir_announcer *a) {
    double now = weir_time_monotonic();
    bool must_wait = false;
    if (waits_for_store(a, now))
        return;
    for (struct connection *c = a->connections; c; c = c->next)
        if (c != a->current)
            must_wait |= step_former(a, c, now);
    if (a->current && (!must_wait || weir_exabgp_is_dry_run(&a->current->exabgp)))
        weir_exabgp_step(&a->current->exabgp, now);
    for (struct connection **link = &a->connections; *link;) {
        save_if_changed(a, &(*link)->exabgp);
        if (*link != a->current && (*link)->exabgp.rib.count == 0 && !must_wait)
            remove_first(link);
        else
            link = &(*link)->next;
    }
}

/* Releases the lock until the next step is due, or an awaited answer has come. */
static void wait_for_work(struct weir_announcer *a) {
    struct pollfd answers = {.fd = -1, .events = POLLIN};
    bool has_pipes = false;
    for (const struct connection *c = a->connections; c && a->has_started; c = c->next) {
        has_pipes |= !weir_exabgp_is_dry_run(&c->exabgp);
        if (c->exabgp.is_awaiting && answers.fd < 0 && a->store_deadline == 0)
            /* A copy, as another thread may close the pipe. */
            answers.fd = fcntl(c->exabgp.answers.fd, F_DUPFD_CLOEXEC, 0);
    }
    if (answers.fd < 0) {
        weir_lock_wait(&a->lock, weir_time_monotonic() + (has_pipes ? STEP_INTERVAL : IDLE_INTERVAL));
        return;
    }
    weir_lock_release(&a->lock);
    poll(&answers, 1, (int)(STEP_INTERVAL * 1000));
    close(answers.fd);
    weir_lock_acquire(&a->lock);
}

static void *announcer_thread(void *announcer) {
    struct weir_announcer *a = announcer;
    weir_lock_acquire(&a->lock);
    while (!a->is_stopping) {
        if (a->has_started)
            step(a);
        wait_for_work(a);
    }
    weir_lock_release(&a->lock);
    return NULL;
}

struct weir_announcer *weir_announcer_new(const struct weir_bgp_hooks *hooks) {
    struct weir_announcer *a = malloc(sizeof *a);
    if (!a)
        return NULL;
    *a = (struct weir_announcer){.hooks = *hooks, .lock = WEIR_LOCK_INIT};
    if (pthread_create(&a->thread, NULL, announcer_thread, a) == 0)
        return a;
    free(a);
    return NULL;
}

/* The routes of a dry run stay, so that the next run logs only what changes. */
static void withdraw_all(struct weir_announcer *a, double deadline) {
    for (struct connection *c = a->connections; c; c = c->next)
        if (!weir_exabgp_is_dry_run(&c->exabgp))
            weir_rib_out_want(&c->exabgp.rib, NULL, 0);
    for (bool is_busy = true; is_busy && weir_time_monotonic() < deadline;) {
        step(a);
        is_busy = false;
        for (const struct connection *c = a->connections; c; c = c->next)
            is_busy |= weir_exabgp_is_busy(&c->exabgp);
        if (is_busy)
            wait_for_work(a);
    }
    for (struct connection *c = a->connections; c; c = c->next) {
        struct weir_exabgp *x = &c->exabgp;
        weir_exabgp_flush(x, weir_time_monotonic());
        save_if_changed(a, x);
        if (x->rib.count && !weir_exabgp_is_dry_run(x))
            weir_warn(&a->hooks.notices, "--exabgp %s: a route may still stand, until weir next starts",
                      x->pipe);
    }
}

void weir_announcer_stop(struct weir_announcer *a, double seconds) {
    weir_lock_acquire(&a->lock);
    bool was_stopping = a->is_stopping;
    a->is_stopping = true;
    weir_lock_notify(&a->lock);
    weir_lock_release(&a->lock);
    if (was_stopping)
        return;
    pthread_join(a->thread, NULL);
    weir_lock_acquire(&a->lock);
    if (a->has_started)
        withdraw_all(a, weir_time_monotonic() + seconds);
    for (struct connection *c = a->connections; c; c = c->next)
        weir_exabgp_disconnect(&c->exabgp);
    weir_lock_release(&a->lock);
}

void weir_announcer_free(struct weir_announcer *a) {
    while (a && a->connections)
        remove_first(&a->connections);
    free(a);
}

void weir_announcer_stored(struct weir_announcer *a, uint64_t number) {
    a->confirmed = number;
    weir_lock_notify(&a->lock); /* if the thread misses this, its next step is soon due anyway */
}

void weir_announcer_inherit(struct weir_announcer *a, const char *pipe, const char *announcement) {
    weir_lock_acquire(&a->lock);
    struct connection *c = find_or_add(a, pipe);
    if (c) {
        inherit(c, announcement);
        save_if_changed(a, &c->exabgp);
    }
    weir_lock_release(&a->lock);
}

void weir_announcer_restore(struct weir_announcer *a, const char *key, struct weir_cur value) {
    struct weir_wire w = weir_wire_over(value.at, value.left);
    char pipe[PATH_MAX], answers[PATH_MAX], announcement[WEIR_BGP_COMMAND_TEXT];
    if (!weir_text_begins_with(key, PIPE_KEYS))
        return;
    WEIR_WIRE_TEXT(&w, pipe);
    WEIR_WIRE_TEXT(&w, answers);
    weir_lock_acquire(&a->lock);
    struct connection *c = w.bad ? NULL : find_or_add(a, pipe);
    if (c)
        weir_exabgp_set_answers(&c->exabgp, answers);
    while (c && w.in.left > 0 && !w.bad) {
        WEIR_WIRE_TEXT(&w, announcement);
        if (!w.bad)
            inherit(c, announcement);
    }
    weir_lock_release(&a->lock);
    if (w.bad) {
        weir_warn(&a->hooks.notices, "the stored announcements are damaged, so a route may still stand");
        a->hooks.save(a->hooks.context, key, weir_cur_over(NULL, 0));
    }
}

void weir_announcer_want(struct weir_announcer *a, const struct weir_bgp_options *o,
                         char (*announcements)[WEIR_BGP_COMMAND_TEXT], size_t count) {
    const char *pipe = o->dry_run || !o->pipe ? "" : o->pipe;
    weir_lock_acquire(&a->lock);
    if (o->action == WEIR_BGP_OFF)
        a->current = NULL;
    else if (!a->current || strcmp(a->current->exabgp.pipe, pipe) != 0)
        switch_to(a, pipe);
    if (a->current) {
        a->current->current_at = weir_time_monotonic();
        a->current->exabgp.max_routes = o->max_routes;
        weir_exabgp_set_answers(&a->current->exabgp, o->answers);
    }
    bool has_changed = !a->has_started;
    for (struct connection *c = a->connections; c && !a->is_stopping; c = c->next) {
        weir_rib_out_want(&c->exabgp.rib, announcements, c == a->current ? count : 0);
        has_changed |= c->exabgp.rib.has_changed || weir_exabgp_is_busy(&c->exabgp) ||
                       (c->exabgp.fd < 0 && !c->exabgp.pipe_error.status);
        if (c == a->current)
            save_before_announcing(a);
        else
            save_if_changed(a, &c->exabgp);
    }
    a->has_started = true;
    /* A step never blocks. Taking one here keeps a fast replay from skipping routes. */
    if (has_changed && !a->is_stopping) {
        step(a);
        weir_lock_notify(&a->lock);
    }
    weir_lock_release(&a->lock);
}

bool weir_announcer_describe(struct weir_announcer *a, uint64_t nlri, struct weir_route_status *out) {
    const struct weir_rib_entry *found = NULL;
    weir_lock_acquire(&a->lock);
    const struct weir_rib_out *rib = a->current ? &a->current->exabgp.rib : NULL;
    for (size_t i = 0; rib && i < rib->count && !found; i++)
        if (rib->entries[i].is_wanted && rib->entries[i].nlri == nlri)
            found = &rib->entries[i];
    if (found) {
        memcpy(out->command, found->announcement, sizeof out->command);
        snprintf(out->answer, sizeof out->answer, "%s",
                 found->state == WEIR_ROUTE_REFUSED ? found->answer : "");
        out->state = found->state;
    }
    weir_lock_release(&a->lock);
    return found != NULL;
}

bool weir_announcer_status(struct weir_announcer *a, struct weir_target_status *out) {
    weir_lock_acquire(&a->lock);
    bool is_on = a->current != NULL;
    if (is_on)
        *out = weir_exabgp_status(&a->current->exabgp);
    weir_lock_release(&a->lock);
    return is_on;
}

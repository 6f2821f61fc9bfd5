#include "output/notify/delivery_queue.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "base/wire_format.h"
#include "os/http_client.h"
#include "os/lock.h"

#define LONGEST_WAIT (86400 * WEIR_SECOND)

enum {
    MOST_WAITING = 1000, /* and as many again that close */
    REFUSALS = 3,
    SECONDS_BETWEEN = 60, /* tries, at most; and repeats */
};

struct parcel {
    struct parcel *next;
    uint64_t number, incident;
    int64_t posted;
    bool closes, standing; /* it has been delivered, and is what stands for its incident */
    char *text;
};

struct weir_delivery_queue {
    struct weir_target target;
    struct weir_delivery_queue_hooks hooks;
    char key[32]; /* how all of its own begin */
    pthread_t thread;
    atomic_bool abandoned;

    struct weir_lock gate; /* guards the rest. Only the thread removes parcels, so it may read them outside */
    struct parcel *waiting, *standing;
    uint64_t numbered, limit;
    struct weir_target_status status;
    bool running, stopping, stopped;
};

char *weir_target_name(struct weir_target t, char out[WEIR_TARGET_TEXT]) {
    struct weir_cur host = weir_url_host(t.address);
    snprintf(out, WEIR_TARGET_TEXT, "%s%s%.*s", t.channel->name, host.left ? " " : "", (int)host.left,
             host.at);
    return weir_text_clean(out);
}

static void parcel_wire(struct weir_wire *w, struct parcel *p) {
    WEIR_WIRE(w, p->number);
    WEIR_WIRE(w, p->incident);
    weir_wire_time(w, &p->posted);
    WEIR_WIRE(w, p->closes);
    WEIR_WIRE(w, p->standing);
    struct weir_cur text =
        weir_wire_blob(w, weir_cur_over((uint8_t *)p->text, p->text ? strlen(p->text) : 0));
    if (w->reading && !w->bad)
        p->text = strndup(text.left ? (const char *)text.at : "", text.left);
}

static void record(struct weir_delivery_queue *c, struct parcel *p, bool kept) {
    char key[64];
    struct weir_wire w = {0};
    snprintf(key, sizeof key, "%s%016" PRIx64, c->key, p->number);
    if (kept)
        parcel_wire(&w, p);
    c->hooks.keep(c->hooks.context, key, weir_cur_over(w.data, w.bad ? 0 : w.size));
    free(w.data);
}

static void free_first(struct parcel **list) {
    struct parcel *p = *list;
    *list = p->next;
    free(p->text);
    free(p);
}

static struct parcel **place_of(struct parcel **list, uint64_t incident) {
    while (*list && (*list)->incident != incident)
        list = &(*list)->next;
    return list;
}

static bool append(struct weir_delivery_queue *c, struct parcel p) {
    struct parcel **end = p.standing ? &c->standing : &c->waiting;
    while (*end)
        end = &(*end)->next;
    if (!p.text || !(*end = malloc(sizeof p))) {
        free(p.text);
        return false;
    }
    **end = p;
    c->numbered = WEIR_MAX(c->numbered, p.number);
    c->status.waiting += !p.standing;
    return true;
}

/* Leaves the gate while it sends. */
static int send_one(struct weir_delivery_queue *c, uint64_t incident, bool closes, const char *text,
                    struct weir_err *err) {
    struct parcel *before = *place_of(&c->standing, incident);
    struct weir_wire others = {0};
    for (struct parcel *p = c->standing; p; p = p->next)
        weir_wire_bytes(&others, p->text, p == before ? 0 : strlen(p->text));
    weir_wire_number(&others, 0);
    struct weir_delivery d = {
        c->target.address, closes,       text, before ? before->text : "", (char *)others.data, c->limit,
        &c->hooks.notices, &c->abandoned};
    weir_lock_release(&c->gate);
    int rc = others.bad ? weir_err_no_memory(err) : c->target.channel->send(&d, err);
    free(others.data);
    weir_lock_acquire(&c->gate);
    return rc;
}

static void finish_first(struct weir_delivery_queue *c, bool delivered) {
    struct parcel *p = c->waiting, **before = place_of(&c->standing, p->incident);
    c->status.waiting--;
    c->status.sent += delivered && (*p->text || *before);
    c->status.failed += !delivered;
    if (*before && (delivered || p->closes)) {
        record(c, *before, false);
        free_first(before);
    }
    p->standing = delivered && c->target.channel->holds && !p->closes && *p->text;
    record(c, p, p->standing);
    if (!p->standing) {
        free_first(&c->waiting);
        return;
    }
    c->waiting = p->next;
    p->next = c->standing;
    c->standing = p;
}

/* Returns the number of tries that have failed for the parcel that is first afterwards. */
static unsigned try_first(struct weir_delivery_queue *c, unsigned failures) {
    const struct parcel *p = c->waiting;
    struct weir_err err;
    bool idle = !*p->text && !*place_of(&c->standing, p->incident);
    int rc = idle ? WEIR_OK : send_one(c, p->incident, p->closes, p->text, &err);
    bool last = !c->abandoned && (rc == WEIR_EUSAGE || (rc == WEIR_EFORMAT && failures + 1 >= REFUSALS) ||
                                  weir_time_now() - p->posted > LONGEST_WAIT);
    if (rc != WEIR_OK && (last || failures == 0))
        weir_warn(&c->hooks.notices, "--%s: %s; %s", c->status.name, err.text,
                  last ? "this alert is given up" : "the alert waits for another try");
    else if (rc == WEIR_OK && failures > 0)
        weir_inform(&c->hooks.notices, "--%s works again", c->status.name);
    if (!idle)
        snprintf(c->status.error, sizeof c->status.error, "%s", rc == WEIR_OK ? "" : err.text);
    weir_text_clean(c->status.error);
    if (rc != WEIR_OK && !last)
        return failures + 1;
    finish_first(c, rc == WEIR_OK);
    return 0;
}

/* It stays in the store, so the next run sends it again. */
static void undo_all(struct weir_delivery_queue *c) {
    struct weir_err err;
    for (; c->standing; free_first(&c->standing))
        if (send_one(c, c->standing->incident, true, "", &err) != WEIR_OK)
            weir_warn(&c->hooks.notices, "--%s: %s; a route may still stand", c->status.name, err.text);
}

static void *work(void *courier) {
    struct weir_delivery_queue *c = courier;
    double next_try = 0, next_repeat = 0;
    struct weir_err err;
    weir_lock_acquire(&c->gate);
    for (unsigned failures = 0;
         !c->abandoned && !(c->stopping && (failures || !c->waiting || !c->running));) {
        double now = weir_time_steady();
        if (c->running && c->waiting && now >= next_try) {
            failures = try_first(c, failures);
            next_try = failures ? weir_time_steady() + fmin(exp2(failures - 1), SECONDS_BETWEEN) : 0;
        } else if (c->running && !c->waiting && now >= next_repeat) {
            bool well = true;
            for (struct parcel *p = c->standing; p && well && c->target.channel->repeats; p = p->next)
                well = send_one(c, p->incident, false, p->text, &err) == WEIR_OK;
            next_repeat = now + (well ? SECONDS_BETWEEN : 5);
        } else {
            weir_lock_wait(&c->gate, !c->running ? now + 1 : c->waiting ? next_try : next_repeat);
        }
    }
    if (c->target.channel->ends_with_run && c->running)
        undo_all(c);
    c->stopped = true;
    weir_lock_notify(&c->gate);
    weir_lock_release(&c->gate);
    return NULL;
}

struct weir_delivery_queue *weir_delivery_queue_new(struct weir_target target,
                                                    const struct weir_delivery_queue_hooks *hooks) {
    struct weir_delivery_queue *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    *c = (struct weir_delivery_queue){
        {target.channel, strdup(target.address)}, *hooks, .gate = WEIR_LOCK_INIT};
    snprintf(c->key, sizeof c->key, WEIR_ALERT_KEYS "%016" PRIx64 "/",
             (uint64_t)XXH3_64bits_withSeed(target.address, strlen(target.address),
                                            XXH3_64bits(target.channel->name, strlen(target.channel->name))));
    weir_target_name(target, c->status.name);
    c->status.channel = target.channel->name;
    if (c->target.address && pthread_create(&c->thread, NULL, work, c) == 0)
        return c;
    free((char *)c->target.address);
    free(c);
    return NULL;
}

struct weir_target weir_delivery_queue_target(const struct weir_delivery_queue *c) {
    return c->target;
}

bool weir_delivery_queue_recall(struct weir_delivery_queue *c, const char *key, struct weir_cur value) {
    struct weir_wire w = weir_wire_over(value.at, value.left);
    struct parcel p = {0};
    if (strncmp(key, c->key, strlen(c->key)) != 0)
        return false;
    parcel_wire(&w, &p);
    weir_lock_acquire(&c->gate);
    bool taken = append(c, p);
    weir_lock_release(&c->gate);
    return taken;
}

static void enqueue(struct weir_delivery_queue *c, uint64_t incident, bool closes, char *text) {
    struct parcel p = {NULL, c->numbered + 1, incident, weir_time_now(), closes, false, text};
    if (!text || c->status.waiting >= (closes ? 2 * MOST_WAITING : MOST_WAITING)) {
        c->status.failed++;
        free(text);
        return;
    }
    record(c, &p, true);
    append(c, p);
    weir_lock_notify(&c->gate);
}

void weir_delivery_queue_add(struct weir_delivery_queue *c, uint64_t incident, bool closes, char *text) {
    weir_lock_acquire(&c->gate);
    enqueue(c, incident, closes, text);
    weir_lock_release(&c->gate);
}

void weir_delivery_queue_settle(struct weir_delivery_queue *c, const struct weir_findings *open) {
    weir_lock_acquire(&c->gate);
    for (int list = 0; list < 2 && c->target.channel->holds; list++)
        for (const struct parcel *p = list ? c->waiting : c->standing; p; p = p->next) {
            bool due = !p->closes;
            for (size_t i = 0; i < open->incident_count; i++)
                due &= open->incidents[i].id != p->incident;
            if (due)
                enqueue(c, p->incident, true, strdup(""));
        }
    weir_lock_release(&c->gate);
}

void weir_delivery_queue_resume(struct weir_delivery_queue *c, uint64_t limit) {
    weir_lock_acquire(&c->gate);
    c->running = true;
    c->limit = limit;
    weir_lock_notify(&c->gate);
    weir_lock_release(&c->gate);
}

struct weir_target_status weir_delivery_queue_status(struct weir_delivery_queue *c) {
    weir_lock_acquire(&c->gate);
    struct weir_target_status status = c->status;
    weir_lock_release(&c->gate);
    return status;
}

void weir_delivery_queue_free(struct weir_delivery_queue *c, double deadline) {
    weir_lock_acquire(&c->gate);
    c->stopping = true;
    weir_lock_notify(&c->gate);
    while (!c->stopped && weir_time_steady() < deadline)
        weir_lock_wait(&c->gate, deadline);
    c->abandoned = true;
    weir_lock_release(&c->gate);
    pthread_join(c->thread, NULL);
    while (c->waiting || c->standing)
        free_first(c->waiting ? &c->waiting : &c->standing);
    free((char *)c->target.address);
    free(c);
}

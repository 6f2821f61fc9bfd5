#include "output/notify/delivery_queue.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/hash.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "base/wire_format.h"
#include "os/http_client.h"
#include "os/lock.h"

#define TOLD_KEYS "told/" /* follows the queue's prefix, and precedes an incident's id */

#define MAX_MESSAGE_AGE (86400 * WEIR_SECOND) /* an older message is given up at its next failure */

enum {
    MAX_WAITING = 1000, /* messages; closing messages may fill as many places again */
    MAX_WAITING_FOR_PROBLEM =
        250,          /* the same for a message on a problem, which so leaves room for incidents */
    MAX_REFUSALS = 3, /* a refused message is given up at this attempt */
    MAX_BACKOFF_SECONDS = 60,
    MAX_RETRY_AFTER_SECONDS = 900, /* a target that asks for a longer pause gets this one */
    REPEAT_RETRY_SECONDS = 5,      /* between resends of the active messages, after one has failed */
};

struct message {
    struct message *next;
    uint64_t number, incident;
    int64_t queued_at;
    bool closes;
    bool active; /* delivered, and in force for its incident; see channel.h */
    char *text;
};

struct weir_delivery_queue {
    struct weir_target target;
    struct weir_delivery_queue_hooks hooks;
    char key_prefix[32]; /* prefix of this queue's keys in the store */
    pthread_t thread;
    atomic_bool abandoned;

    /* Guards the members below. Only the thread removes messages, so it may read them without the lock. */
    struct weir_lock lock;
    struct message *waiting, *active;
    uint64_t last_number;
    uint64_t *told; /* the open incidents that the target knows of */
    size_t told_count, told_capacity;
    struct weir_email_settings email;
    double paused_until; /* as the target has asked; on the clock of weir_time_monotonic */
    struct weir_target_status status;
    bool has_lost_alert; /* the last message on an incident was given up, and nothing was delivered since */
    bool is_overflowing; /* a message found no room, and the queue has not been empty since */
    bool running, stopping, stopped;
};

char *weir_target_name(struct weir_target t, char out[WEIR_TARGET_TEXT]) {
    struct weir_cur host = weir_url_host(t.address);
    snprintf(out, WEIR_TARGET_TEXT, "%s%s%.*s", t.channel->name, host.left ? " " : "", (int)host.left,
             host.at);
    return weir_text_clean(out);
}

static void message_wire(struct weir_wire *w, struct message *m) {
    WEIR_WIRE(w, m->number);
    WEIR_WIRE(w, m->incident);
    weir_wire_time(w, &m->queued_at);
    WEIR_WIRE(w, m->closes);
    WEIR_WIRE(w, m->active);
    struct weir_cur text =
        weir_wire_blob(w, weir_cur_over((uint8_t *)m->text, m->text ? strlen(m->text) : 0));
    if (w->reading && !w->bad)
        m->text = strndup(text.left ? (const char *)text.at : "", text.left);
}

/* Saves a message in the store, or deletes it from there if `keep` is false. */
static void persist(struct weir_delivery_queue *q, struct message *m, bool keep) {
    char key[64];
    struct weir_wire w = {0};
    snprintf(key, sizeof key, "%s%016" PRIx64, q->key_prefix, m->number);
    if (keep)
        message_wire(&w, m);
    q->hooks.save(q->hooks.context, key, weir_cur_over(w.data, w.bad ? 0 : w.size));
    free(w.data);
}

/* Returns the incident's index in `told`, or `told_count`. */
static size_t find_told(const struct weir_delivery_queue *q, uint64_t incident) {
    size_t at = 0;
    while (at < q->told_count && q->told[at] != incident)
        at++;
    return at;
}

static bool add_told(struct weir_delivery_queue *q, uint64_t incident) {
    if (!WEIR_GROW(q->told, q->told_capacity, q->told_count + 1))
        return false;
    q->told[q->told_count++] = incident;
    return true;
}

/* Adds an incident to `told` or removes it, in memory and in the store. */
static void set_told(struct weir_delivery_queue *q, uint64_t incident, bool told) {
    char key[64];
    size_t at = find_told(q, incident);
    if (told == (at < q->told_count) || (told && !add_told(q, incident)))
        return;
    if (!told)
        q->told[at] = q->told[--q->told_count];
    snprintf(key, sizeof key, "%s" TOLD_KEYS "%016" PRIx64, q->key_prefix, incident);
    q->hooks.save(q->hooks.context, key, weir_cur_over((const uint8_t *)"1", told));
}

static void free_first(struct message **list) {
    struct message *m = *list;
    *list = m->next;
    free(m->text);
    free(m);
}

/* Returns the link to the incident's first message, or the list's final NULL link. */
static struct message **find_link(struct message **list, uint64_t incident) {
    while (*list && (*list)->incident != incident)
        list = &(*list)->next;
    return list;
}

/* Appends a copy of the message to its list, and takes ownership of its text. False if out of memory. */
static bool append(struct weir_delivery_queue *q, struct message m) {
    struct message **end = m.active ? &q->active : &q->waiting;
    while (*end)
        end = &(*end)->next;
    *end = m.text ? malloc(sizeof m) : NULL;
    if (!*end) {
        free(m.text);
        return false;
    }
    **end = m;
    q->last_number = WEIR_MAX(q->last_number, m.number);
    q->status.waiting += !m.active;
    return true;
}

/* Sends one message. The caller holds the lock, which is released during the send. `in_force` may be NULL. */
static int send_one(struct weir_delivery_queue *q, uint64_t incident, bool closes, const char *text,
                    char **in_force, struct weir_err *err) {
    const struct weir_email_settings email = q->email;
    double retry_after = 0;
    struct message *previous = *find_link(&q->active, incident);
    struct weir_wire others = {0};
    for (struct message *m = q->active; m; m = m->next)
        weir_wire_bytes(&others, m->text, m == previous ? 0 : strlen(m->text));
    weir_wire_number(&others, 0);
    struct weir_delivery d = {
        .address = q->target.address,
        .closes = closes,
        .text = text,
        .previous = previous ? previous->text : "",
        .others = (char *)others.data,
        .retry_after = &retry_after,
        .in_force = in_force,
        .email = &email,
        .abandoned = &q->abandoned,
    };
    weir_lock_release(&q->lock);
    int rc = others.bad ? weir_err_no_memory(err) : q->target.channel->send(&d, err);
    free(others.data);
    weir_lock_acquire(&q->lock);
    q->paused_until =
        retry_after > 0 ? weir_time_monotonic() + fmin(retry_after, MAX_RETRY_AFTER_SECONDS) : 0;
    return rc;
}

/* Dequeues the first waiting message. If it stays in force, it replaces its incident's active message. */
static void finish_first(struct weir_delivery_queue *q, bool delivered) {
    struct message *m = q->waiting, **previous = find_link(&q->active, m->incident);
    q->is_overflowing &= --q->status.waiting > 0;
    q->has_lost_alert = !delivered && (q->has_lost_alert || !weir_is_problem_id(m->incident));
    q->status.sent += delivered && (*m->text || *previous);
    q->status.failed += !delivered;
    if (*previous && (delivered || m->closes)) {
        persist(q, *previous, false);
        free_first(previous);
    }
    m->active = delivered && q->target.channel->stateful && !m->closes && *m->text;
    persist(q, m, m->active);
    if (!m->active) {
        free_first(&q->waiting);
        return;
    }
    q->waiting = m->next;
    m->next = q->active;
    q->active = m;
}

/* A target that refuses only the messages on problems is not failing. */
static void note_result(struct weir_delivery_queue *q, uint64_t incident, int rc,
                        const struct weir_err *err) {
    bool is_excused = weir_is_problem_id(incident) && rc == WEIR_EFORMAT && !q->has_lost_alert;
    snprintf(q->status.error, sizeof q->status.error, "%.*s", (int)sizeof q->status.error - 1,
             rc == WEIR_OK || is_excused ? "" : err->text);
    weir_text_clean(q->status.error);
}

/* Moves the first message on an incident ahead of those on problems. Returns whether it has moved. */
static bool put_incident_first(struct weir_delivery_queue *q) {
    struct message **link = &q->waiting;
    while (*link && weir_is_problem_id((*link)->incident))
        link = &(*link)->next;
    struct message *m = *link;
    if (!m || m == q->waiting)
        return false;
    *link = m->next;
    m->next = q->waiting;
    q->waiting = m;
    return true;
}

/*
 * Tries the first waiting message, which has failed `failures` times. Returns the new count of failures, or 0
 * if the message was delivered or given up.
 */
static unsigned try_first(struct weir_delivery_queue *q, unsigned failures) {
    struct message *m = q->waiting;
    struct weir_err err;
    char *in_force = NULL;
    bool nothing_to_send = !*m->text && !*find_link(&q->active, m->incident);
    int rc = nothing_to_send ? WEIR_OK : send_one(q, m->incident, m->closes, m->text, &in_force, &err);
    if (in_force) {
        free(m->text);
        m->text = in_force;
    }
    bool give_up =
        !q->abandoned && (rc == WEIR_EUSAGE || (rc == WEIR_EFORMAT && failures + 1 >= MAX_REFUSALS) ||
                          weir_time_now() - m->queued_at > MAX_MESSAGE_AGE);
    if (rc != WEIR_OK && !give_up && failures == 0 && q->paused_until > 0)
        weir_warn(&q->hooks.notices, "--%s: %s; it asks for a pause, so the alert waits %.0f s",
                  q->status.name, err.text, q->paused_until - weir_time_monotonic());
    else if (rc != WEIR_OK && (give_up || failures == 0))
        weir_warn(&q->hooks.notices, "--%s: %s; %s", q->status.name, err.text,
                  give_up ? "this alert is given up" : "the alert waits for another try");
    else if (rc == WEIR_OK && failures > 0)
        weir_inform(&q->hooks.notices, "--%s works again", q->status.name);
    if (!nothing_to_send)
        note_result(q, m->incident, rc, &err);
    if (rc != WEIR_OK && !give_up)
        return failures + 1;
    finish_first(q, rc == WEIR_OK);
    return 0;
}

/* Resends the active messages. A refusal of one does not hold up the others. False if any has failed. */
static bool repeat_all(struct weir_delivery_queue *q) {
    struct weir_err err;
    bool ok = true;
    for (struct message *m = q->active; m && q->target.channel->repeats; m = m->next) {
        int rc = send_one(q, m->incident, false, m->text, NULL, &err);
        if (ok) /* the first failure of the round stays */
            note_result(q, m->incident, rc, &err);
        if (rc != WEIR_OK && (rc != WEIR_EFORMAT || q->paused_until > 0))
            return false;
        ok &= rc == WEIR_OK;
    }
    return ok;
}

static void *delivery_thread(void *queue) {
    struct weir_delivery_queue *q = queue;
    double next_try = 0, next_repeat = 0;
    weir_lock_acquire(&q->lock);
    for (unsigned failures = 0;
         !q->abandoned && !(q->stopping && (failures || !q->waiting || !q->running));) {
        double now = weir_time_monotonic();
        if (put_incident_first(q)) {
            failures = 0;
            next_try = 0;
        }
        if (now < q->paused_until) {
            weir_lock_wait(&q->lock, q->paused_until);
        } else if (q->running && q->waiting && now >= next_try) {
            failures = try_first(q, failures);
            next_try = failures ? weir_time_monotonic() + fmin(exp2(failures - 1), MAX_BACKOFF_SECONDS) : 0;
        } else if (q->running && !q->waiting && now >= next_repeat) {
            next_repeat = now + (repeat_all(q) ? WEIR_REPEAT_SECONDS : REPEAT_RETRY_SECONDS);
        } else {
            weir_lock_wait(&q->lock, !q->running ? now + 1 : q->waiting ? next_try : next_repeat);
        }
    }
    q->stopped = true;
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
    return NULL;
}

struct weir_delivery_queue *weir_delivery_queue_new(struct weir_target target,
                                                    const struct weir_delivery_queue_hooks *hooks) {
    struct weir_delivery_queue *q = calloc(1, sizeof *q);
    if (!q)
        return NULL;
    *q = (struct weir_delivery_queue){
        .target = {target.channel, strdup(target.address)}, .hooks = *hooks, .lock = WEIR_LOCK_INIT};
    snprintf(q->key_prefix, sizeof q->key_prefix, WEIR_ALERT_KEYS "%016" PRIx64 "/",
             (uint64_t)XXH3_64bits_withSeed(target.address, strlen(target.address),
                                            XXH3_64bits(target.channel->name, strlen(target.channel->name))));
    weir_target_name(target, q->status.name);
    q->status.channel = target.channel->name;
    if (q->target.address && pthread_create(&q->thread, NULL, delivery_thread, q) == 0)
        return q;
    free((char *)q->target.address);
    free(q);
    return NULL;
}

struct weir_target weir_delivery_queue_target(const struct weir_delivery_queue *q) {
    return q->target;
}

bool weir_delivery_queue_restore(struct weir_delivery_queue *q, const char *key, struct weir_cur value) {
    struct weir_wire w = weir_wire_over(value.at, value.left);
    struct message m = {0};
    if (!weir_text_begins_with(key, q->key_prefix))
        return false;
    const char *name = key + strlen(q->key_prefix);
    bool is_message = !weir_text_begins_with(name, TOLD_KEYS);
    if (is_message)
        message_wire(&w, &m);
    weir_lock_acquire(&q->lock);
    bool restored = is_message ? append(q, m) : add_told(q, strtoull(name + strlen(TOLD_KEYS), NULL, 16));
    weir_lock_release(&q->lock);
    return restored;
}

static void enqueue(struct weir_delivery_queue *q, uint64_t incident, bool closes, char *text) {
    struct message m = {.number = q->last_number + 1,
                        .incident = incident,
                        .queued_at = weir_time_now(),
                        .closes = closes,
                        .text = text};
    uint64_t most = weir_is_problem_id(incident) ? MAX_WAITING_FOR_PROBLEM : MAX_WAITING;
    bool accepted = text && q->status.waiting < (closes ? 2 * most : most);
    if (accepted || closes)
        set_told(q, incident, !closes);
    if (!accepted) {
        q->status.failed++;
        if (!q->is_overflowing)
            weir_warn(&q->hooks.notices, "--%s: too many alerts wait, so new ones are given up",
                      q->status.name);
        q->is_overflowing = true;
        free(text);
        return;
    }
    persist(q, &m, true);
    append(q, m);
    weir_lock_notify(&q->lock);
}

void weir_delivery_queue_add(struct weir_delivery_queue *q, uint64_t incident, bool closes, char *text) {
    weir_lock_acquire(&q->lock);
    enqueue(q, incident, closes, text);
    weir_lock_release(&q->lock);
}

bool weir_delivery_queue_was_told(struct weir_delivery_queue *q, uint64_t incident) {
    weir_lock_acquire(&q->lock);
    bool told = find_told(q, incident) < q->told_count;
    weir_lock_release(&q->lock);
    return told;
}

void weir_delivery_queue_set_told(struct weir_delivery_queue *q, uint64_t incident) {
    weir_lock_acquire(&q->lock);
    set_told(q, incident, true);
    weir_lock_release(&q->lock);
}

void weir_delivery_queue_close_stale(struct weir_delivery_queue *q,
                                     bool (*is_open)(const void *context, uint64_t incident),
                                     const void *context) {
    weir_lock_acquire(&q->lock);
    for (int list = 0; list < 2 && q->target.channel->stateful; list++)
        for (const struct message *m = list ? q->waiting : q->active; m; m = m->next)
            if (!m->closes && !is_open(context, m->incident))
                enqueue(q, m->incident, true, strdup(""));
    for (size_t at = q->told_count; at-- > 0;)
        if (!is_open(context, q->told[at]))
            set_told(q, q->told[at], false);
    weir_lock_release(&q->lock);
}

void weir_delivery_queue_set_email(struct weir_delivery_queue *q, struct weir_email_settings settings) {
    weir_lock_acquire(&q->lock);
    q->email = settings;
    weir_lock_release(&q->lock);
}

void weir_delivery_queue_resume(struct weir_delivery_queue *q) {
    weir_lock_acquire(&q->lock);
    q->running = true;
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
}

struct weir_target_status weir_delivery_queue_status(struct weir_delivery_queue *q) {
    weir_lock_acquire(&q->lock);
    struct weir_target_status status = q->status;
    weir_lock_release(&q->lock);
    return status;
}

void weir_delivery_queue_free(struct weir_delivery_queue *q, double deadline) {
    weir_lock_acquire(&q->lock);
    q->stopping = true;
    weir_lock_notify(&q->lock);
    while (!q->stopped && weir_time_monotonic() < deadline)
        weir_lock_wait(&q->lock, deadline);
    q->abandoned = true;
    weir_lock_notify(&q->lock); /* the thread may be sitting out a pause */
    weir_lock_release(&q->lock);
    pthread_join(q->thread, NULL);
    while (q->waiting || q->active)
        free_first(q->waiting ? &q->waiting : &q->active);
    free((char *)q->target.address);
    free(q->told);
    free(q);
}

/*
 * The queue of messages for one target. Its thread delivers them in order and retries failures. Waiting and
 * active messages are saved in the store, so they survive a restart. So is the set of open incidents that the
 * target has been told of.
 *
 * A problem is queued like an incident, under its own id. Its messages never hold up those on incidents, as a
 * program that knows only incidents may fail on them.
 */
#pragma once

#include "base/cursor.h"
#include "model/status.h"
#include "output/notify/channel.h"

#define WEIR_ALERT_KEYS "alerts/" /* prefix of the saved messages' keys */

struct weir_delivery_queue_hooks {
    struct weir_notices notices;
    /* Saves a value in the store; an empty value deletes the key. It is called from several threads. */
    void (*save)(void *context, const char *key, struct weir_cur value);
    void *context;
};

struct weir_delivery_queue;

/* Creates a paused queue, with a copy of the target's address. NULL if out of memory. */
struct weir_delivery_queue *weir_delivery_queue_new(struct weir_target target,
                                                    const struct weir_delivery_queue_hooks *hooks);
struct weir_target weir_delivery_queue_target(const struct weir_delivery_queue *q);

/* Restores a value that an earlier run saved. False if it is another queue's, or cannot be restored. */
bool weir_delivery_queue_restore(struct weir_delivery_queue *q, const char *key, struct weir_cur value);

/* Forgets every incident that is not open. On a stateful channel, queues a closing message for each. */
void weir_delivery_queue_close_stale(struct weir_delivery_queue *q,
                                     bool (*is_open)(const void *context, uint64_t incident),
                                     const void *context);

/* Whether a message on this incident has been queued, and no closing one since. */
bool weir_delivery_queue_was_told(struct weir_delivery_queue *q, uint64_t incident);
void weir_delivery_queue_set_told(struct weir_delivery_queue *q, uint64_t incident);

/* Sets how e-mail is sent from now on, also that which waits. Call it before the queue is resumed. */
void weir_delivery_queue_set_email(struct weir_delivery_queue *q, struct weir_email_settings settings);

/* Starts delivery, if the queue is still paused. */
void weir_delivery_queue_resume(struct weir_delivery_queue *q);

/* Queues a message, and takes ownership of `text`. NULL, or a full queue, counts as a failed delivery. */
void weir_delivery_queue_add(struct weir_delivery_queue *q, uint64_t incident, bool closes, char *text);
struct weir_target_status weir_delivery_queue_status(struct weir_delivery_queue *q);

/*
 * Frees the queue. It first goes on delivering until one attempt fails, or until weir_time_monotonic reaches
 * `deadline`.
 */
void weir_delivery_queue_free(struct weir_delivery_queue *q, double deadline);

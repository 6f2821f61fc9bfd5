/* A thread that delivers to one target in order, tries again, and keeps in the store what is not yet done. */
#pragma once

#include "base/cursor.h"
#include "model/status.h"
#include "output/notify/channel.h"

#define WEIR_ALERT_KEYS "alerts/"

struct weir_delivery_queue_hooks {
    struct weir_notices notices;
    void (*keep)(void *context, const char *key, struct weir_cur value); /* an empty value removes the key */
    void *context;
};

struct weir_delivery_queue;

/* NULL without memory. It copies the address. */
struct weir_delivery_queue *weir_delivery_queue_new(struct weir_target target,
                                                    const struct weir_delivery_queue_hooks *hooks);
struct weir_target weir_delivery_queue_target(const struct weir_delivery_queue *c);

/* Takes a value of an earlier run, if it is its own. */
bool weir_delivery_queue_recall(struct weir_delivery_queue *c, const char *key, struct weir_cur value);

/* Undoes what stands for any incident but these. */
void weir_delivery_queue_settle(struct weir_delivery_queue *c, const struct weir_findings *open);

/* It delivers from the first call onwards. */
void weir_delivery_queue_resume(struct weir_delivery_queue *c, uint64_t limit);

/* Takes over `text`. */
void weir_delivery_queue_add(struct weir_delivery_queue *c, uint64_t incident, bool closes, char *text);
struct weir_target_status weir_delivery_queue_status(struct weir_delivery_queue *c);

/* Goes on while deliveries succeed, until weir_time_steady reaches `deadline`. */
void weir_delivery_queue_free(struct weir_delivery_queue *c, double deadline);

/* A thread that delivers to one target in order, tries again, and keeps in the store what is not yet done. */
#pragma once

#include "base/cursor.h"
#include "notify/channel.h"
#include "report/status.h"

#define WEIR_ALERT_KEYS "alerts/"

struct weir_courier_hooks {
    struct weir_notices notices;
    void (*keep)(void *context, const char *key, struct weir_cur value); /* an empty value removes the key */
    void *context;
};

struct weir_courier;

/* NULL without memory. It copies the address. */
struct weir_courier *weir_courier_new(struct weir_target target, const struct weir_courier_hooks *hooks);
struct weir_target weir_courier_target(const struct weir_courier *c);

/* Takes a value of an earlier run, if it is its own. */
bool weir_courier_recall(struct weir_courier *c, const char *key, struct weir_cur value);

/* Undoes what stands for any incident but these. */
void weir_courier_settle(struct weir_courier *c, const struct weir_findings *open);

/* It delivers from the first call onwards. */
void weir_courier_resume(struct weir_courier *c, uint64_t limit);

/* Takes over `text`. */
void weir_courier_post(struct weir_courier *c, uint64_t incident, bool closes, char *text);
struct weir_target_status weir_courier_status(struct weir_courier *c);

/* Goes on while deliveries succeed, until weir_time_steady reaches `deadline`. */
void weir_courier_free(struct weir_courier *c, double deadline);

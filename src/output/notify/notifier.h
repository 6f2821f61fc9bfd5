/* All targets of alerts. Nothing here waits for one, but to close. */
#pragma once

#include "output/notify/delivery_queue.h"

/* All zeros, with hooks, has no targets. */
struct weir_notifier {
    struct weir_delivery_queue_hooks hooks;
    struct weir_route {
        struct weir_delivery_queue *courier;
        bool wanted; /* else it only finishes what it has */
    } routes[2 * WEIR_TARGETS];
    size_t count;
};

int weir_alert_options_check(const struct weir_alert_options *o, bool has_networks, struct weir_err *err);

/* Adds targets, and has those that are gone undo what they hold. */
int weir_notifier_configure(struct weir_notifier *n, const struct weir_alert_options *o,
                            struct weir_err *err);

/* Between the first configuration and the first weir_notifier_resume: each value under WEIR_ALERT_KEYS. */
void weir_notifier_recall(void *notifier, const char *key, struct weir_cur value);

/* After each configuration. With `open`, undoes what stands for any other incident. */
void weir_notifier_resume(struct weir_notifier *n, const struct weir_alert_options *o,
                          const struct weir_findings *open);
void weir_notifier_tell(struct weir_notifier *n, const struct weir_alert *alert);
size_t weir_notifier_status(struct weir_notifier *n, struct weir_target_status out[WEIR_TARGETS]);
void weir_notifier_close(struct weir_notifier *n, double seconds);

/* Opens and closes a made-up incident at each target, with BGP as a dry run, and tells how that went. */
int weir_alerts_test(const struct weir_alert_options *o, const struct weir_notices *notices,
                     struct weir_err *err);

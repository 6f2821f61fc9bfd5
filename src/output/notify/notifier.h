/*
 * Sends alerts to every configured target, through a delivery queue for each. Only closing the notifier, and
 * testing the targets, wait for deliveries.
 */
#pragma once

#include "output/notify/delivery_queue.h"

/* Initialise to zeros, and set `hooks`. */
struct weir_notifier {
    struct weir_delivery_queue_hooks hooks;
    struct weir_notifier_target {
        struct weir_delivery_queue *queue;
        bool configured; /* false once removed from the options: it only drains its queue */
    } targets[2 * WEIR_TARGETS];
    size_t count;
};

/* Validates the options and each target's address, without contacting any target. */
int weir_alert_options_check(const struct weir_alert_options *o, bool has_networks, struct weir_err *err);

/* Creates queues for new targets. Targets that are no longer in `o` undo their active messages. */
int weir_notifier_configure(struct weir_notifier *n, const struct weir_alert_options *o,
                            struct weir_err *err);

/*
 * Restores one saved message. Call it for each value under WEIR_ALERT_KEYS, between the first
 * weir_notifier_configure and the first weir_notifier_resume.
 */
void weir_notifier_restore(void *notifier, const char *key, struct weir_cur value);

/*
 * At the same point: takes every target as told of the incident whose id, in hexadecimal, follows the last
 * slash of `key`, and deletes that key.
 */
void weir_notifier_restore_told_all(void *notifier, const char *key, struct weir_cur value);

/*
 * Starts delivery; call it after each weir_notifier_configure. If `open` is not NULL, undoes the active
 * messages of all incidents that are not in it, and the bans that `o` no longer allows.
 */
void weir_notifier_resume(struct weir_notifier *n, const struct weir_alert_options *o,
                          const struct weir_findings *open);

/*
 * Queues an alert for the configured targets that it concerns. A target's first message on an incident is
 * always an opening, and one that has had none gets no closing.
 */
void weir_notifier_send(struct weir_notifier *n, const struct weir_alert *alert);

/* Queues a problem's opening for the targets that have not had it, or its closing for those that have. */
void weir_notifier_send_problem(struct weir_notifier *n, const struct weir_problem_alert *alert);

/* Makes the targets know of the `open` problems, and of no others. */
void weir_notifier_review_problems(struct weir_notifier *n, const struct weir_alert_options *o,
                                   const struct weir_problem *open, size_t count);

/* Fills in the status of each configured target, and returns their number. */
size_t weir_notifier_status(struct weir_notifier *n, struct weir_target_status out[WEIR_TARGETS]);

/* Frees the queues, after at most `seconds` in all for their last deliveries. */
void weir_notifier_close(struct weir_notifier *n, double seconds);

/* Opens and closes a made-up incident at each target, with BGP as a dry run. Results go to `notices`. */
int weir_alerts_test(const struct weir_alert_options *o, const struct weir_notices *notices,
                     struct weir_err *err);

/*
 * A channel is a kind of alert destination, such as a webhook or syslog. To add one, define a struct
 * weir_channel and add a row in notifier.c.
 *
 * A stateful channel leaves something in force for each open incident, such as a ban. The last
 * message delivered for such an incident is its active message.
 */
#pragma once

#include <stdatomic.h>

#include "model/status.h"
#include "output/notify/email.h"
#include "output/notify/problem_alert.h"

enum {
    WEIR_REPEAT_SECONDS = 60 /* between resends, on a channel that repeats */
};

/* One attempt to send a message. */
struct weir_delivery {
    const char *address;
    bool closes;          /* the incident has ended */
    const char *text;     /* from the channel's `compose` */
    const char *previous; /* the incident's active message, or "" */
    const char *others;   /* the active messages of all other incidents, concatenated */
    /* The next two may be NULL. */
    double *retry_after; /* a `send` that fails may set this to the seconds that the target asks for */
    char **in_force;     /* a `send` that succeeds may set this to a text from malloc, to be kept in place of
                            `text` */
    const struct weir_email_settings *email;
    const atomic_bool *abandoned; /* a slow `send` polls this, and gives up once it is set */
};

struct weir_channel {
    const char *name; /* its command-line option, without dashes */
    /* Validates an address without contacting it. May be NULL. */
    int (*check)(const char *address, struct weir_err *err);
    /*
     * Returns the message, which the caller frees, or NULL if out of memory. On a stateful channel, "" means
     * that nothing should be in force for the incident.
     */
    char *(*compose)(const struct weir_alert *alert);
    /* The same for a problem. NULL on a channel that is not for people. */
    char *(*compose_problem)(const struct weir_problem_alert *alert);
    /*
     * Sends a message. WEIR_EIO is a temporary failure, WEIR_EFORMAT is a refusal, which is retried a few
     * times, and WEIR_EUSAGE is not retried.
     */
    int (*send)(const struct weir_delivery *d, struct weir_err *err);
    bool blocks;          /* it has traffic dropped, so it follows --bgp-confidence */
    bool stateful;        /* leaves state for each incident, which must be undone */
    bool repeats;         /* the state may expire or be lost, so it is resent every minute */
    bool follows_reloads; /* the state depends on the lists, so it is composed again after a reload */
};

extern const struct weir_channel weir_script_channel, weir_fastnetmon_channel, weir_webhook_channel,
    weir_slack_channel, weir_alertmanager_channel, weir_syslog_channel, weir_email_channel;

struct weir_target {
    const struct weir_channel *channel;
    const char *address;
};

/*
 * Names a target for messages. Of a URL it shows only the host, as the path may be a secret. Returns `out`.
 */
char *weir_target_name(struct weir_target t, char out[WEIR_TARGET_TEXT]);

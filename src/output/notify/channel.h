/* A way to reach someone. A new one is a struct of these functions and a row in notifier.c. */
#pragma once

#include <stdatomic.h>

#include "model/status.h"
#include "output/notify/alert.h"

struct weir_delivery {
    const char *address;
    bool closes;
    const char *text;   /* as composed */
    const char *before; /* where the channel holds: what it was last sent for this incident, or "" */
    const char *others; /* and for all other open ones, joined */
    uint64_t limit;     /* of routes */
    const struct weir_notices *notices;
    const atomic_bool *abandoned; /* a slow one looks at this as it goes */
};

struct weir_channel {
    const char *name; /* its option */
    /* Whether an address can work, without contacting it. */
    int (*check)(const char *address, struct weir_err *err);
    /* Text to be freed, or NULL. Where the channel holds, "" means that nothing should stand. */
    char *(*compose)(const struct weir_alert *alert);
    /* WEIR_EIO may pass, WEIR_EFORMAT is a refusal, and WEIR_EUSAGE is not worth another try. */
    int (*send)(const struct weir_delivery *d, struct weir_err *err);
    bool holds;         /* it keeps a state for each incident, which must be undone */
    bool repeats;       /* that lapses, or may be lost, so it is sent again every minute */
    bool ends_with_run; /* and is undone while weir is not running */
};

extern const struct weir_channel weir_script_channel, weir_fastnetmon_channel, weir_webhook_channel,
    weir_slack_channel, weir_alertmanager_channel, weir_syslog_channel, weir_exabgp_channel,
    weir_dry_bgp_channel;

struct weir_target {
    const struct weir_channel *channel;
    const char *address;
};

/* For messages. Of a URL, whose path may be a secret, it has only the host. Returns `out`. */
char *weir_target_name(struct weir_target t, char out[WEIR_TARGET_TEXT]);

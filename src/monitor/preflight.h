/*
 * For --check-config: tries on this machine what a start would need. It creates and changes nothing, and a
 * monitor or a hub may be running with the same options meanwhile.
 */
#pragma once

#include "monitor/monitor.h"

/* Set the first three members, and leave the rest zero. */
struct weir_preflight {
    const struct weir_monitor_options *options; /* a replay's temporary store has no folder */
    struct weir_notices notices;                /* gets the warnings, and every failure but the last */
    struct weir_notices not_tried;              /* gets what only a start can show */
    struct weir_err failure;                    /* the last one */
    bool may_be_running;                        /* another weir may have the store, and so the ports */
    char user[64];                              /* whom the checks act as, if that is not the caller */
};

/*
 * Both expect options that passed their own checks, and return the status of `p->failure`. `config_files` are
 * those that a reload reads besides the lists. Call them before any thread starts.
 */
int weir_preflight_monitor(struct weir_preflight *p, const struct weir_string_list *config_files);
int weir_preflight_hub(struct weir_preflight *p);

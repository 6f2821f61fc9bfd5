/* The parts of the preflight check. Each reports through `p`, and goes on after a failure. */
#pragma once

#include "monitor/preflight.h"

/* Records a failure, and passes on the one before it. */
void weir_preflight_fail(struct weir_preflight *p, const struct weir_err *err);
void weir_preflight_fail_with(struct weir_preflight *p, const char *format, ...) WEIR_PRINTF(2, 3);

/* Fails unless the file exists and allows `mode`, as in access(2). `advice` is for a missing file. */
bool weir_preflight_access(struct weir_preflight *p, const char *option, const char *path, int mode,
                           const char *advice);

/* preflight_inputs.c */
void weir_preflight_interfaces(struct weir_preflight *p);
void weir_preflight_ports(struct weir_preflight *p);
void weir_preflight_dashboard(struct weir_preflight *p, bool is_required);
void weir_preflight_replay(struct weir_preflight *p);

/* preflight_store.c */
bool weir_preflight_store_is_taken(const char *folder);

/* Whether `folder` can be written to, or else be made. False with errno set. */
bool weir_preflight_can_write(const char *folder);

/* Whether the caller could enter `folder`, if it were made for the caller. */
bool weir_preflight_can_reach(const char *folder);
void weir_preflight_database(struct weir_preflight *p);

/* preflight_targets.c */
void weir_preflight_targets(struct weir_preflight *p);
void weir_preflight_clickhouse(struct weir_preflight *p);

/*
 * Incidents about services: one inside the user's networks that is not on their list, and one on the list
 * that was steady and has fallen silent.
 */
#pragma once

#include "base/arena.h"
#include "model/detect_options.h"
#include "model/report.h"

struct weir_service_policy;

/* `options` is lent. NULL if the arena is exhausted. */
struct weir_service_policy *weir_service_policy_new(struct weir_arena *arena,
                                                    const struct weir_detect_options *options);

/* Takes the services of a window with traffic, which ends at `now`. */
void weir_service_policy_judge(struct weir_service_policy *p, const struct weir_service *services,
                               size_t count, int64_t now);

/* Continues an incident that an earlier run left open. */
void weir_service_policy_inherit(struct weir_service_policy *p, const struct weir_incident *incident);

/* Adds its incidents, of this window or of all time. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_service_policy_report(const struct weir_service_policy *p, bool this_window,
                               struct weir_findings *out);

/* --time-zone, and --from and --to in that zone. */
#pragma once

#include "cli/settings.h"

/*
 * Loads the zone, and rewrites `from` and `to` as RFC 3339 in UTC, so that whatever reads them later gets the
 * same period. Call it before other threads start.
 */
int weir_time_options_resolve(struct weir_settings *s, struct weir_err *err);

/* Reads a time zone from the system's database into memory, where it outlasts a loss of privileges. */
#pragma once

#include "base/error.h"
#include "base/time_zone.h"

/*
 * `name` is one such as "Europe/Amsterdam", "UTC", "local", or an offset such as "+02:00". The caller frees
 * `*out`, which is NULL for UTC. An unknown name is WEIR_EUSAGE, with `where` at the start of the message.
 *
 * It changes the environment for a moment, so call it only before other threads start.
 */
int weir_time_zone_load(struct weir_time_zone **out, const char *name, const char *where,
                        struct weir_err *err);

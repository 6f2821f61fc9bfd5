/* Parsing of time ranges, as in --from and --to. Times without a zone are in UTC. */
#pragma once

#include "base/error.h"
#include "base/timestamp.h"

#define WEIR_END_OF_TIME (WEIR_LAST_SECOND * WEIR_SECOND)

/*
 * Sets `*from` and `*to`, in nanoseconds since 1970. Each text is RFC 3339, a date with or without a time,
 * "now", "today", "yesterday", a time ago such as "2h", seconds since 1970, or NULL for no limit. A day means
 * its midnight at the start; but if the range would then be empty, `to` includes the whole day. Invalid text
 * returns WEIR_EUSAGE, with `name_prefix` (such as "--") before "from" and "to" in the message.
 */
int weir_time_range_parse(const char *from_text, const char *to_text, const char *name_prefix, int64_t *from,
                          int64_t *to, struct weir_err *err);

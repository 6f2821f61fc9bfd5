/* Periods as people ask for them. Times without a zone are in UTC. */
#pragma once

#include "base/error.h"
#include "base/timestamp.h"

#define WEIR_END_OF_TIME (WEIR_LAST_SECOND * WEIR_SECOND)

/*
 * Each end is RFC 3339, a date with or without a time, "now", "today", "yesterday", a time ago such as "2h",
 * seconds since 1970, or NULL for no limit. A day stands for its first moment, unless that would leave
 * nothing: then `to` takes in the whole day. A mistake is WEIR_EUSAGE; `mark` goes before the names in its
 * message.
 */
int weir_time_range_parse(const char *from_text, const char *to_text, const char *mark, int64_t *from,
                          int64_t *to, struct weir_err *err);

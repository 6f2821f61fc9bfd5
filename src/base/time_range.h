/* Parsing of time ranges, as in --from and --to. */
#pragma once

#include "base/error.h"
#include "base/time_zone.h"

#define WEIR_END_OF_TIME (WEIR_LAST_SECOND * WEIR_SECOND)

/*
 * One end of a range. The text is RFC 3339; a date, "today" or "yesterday", with or without a time of day; a
 * time of day alone; "now"; a time ago such as "2h"; seconds since 1970; or NULL for no limit.
 */
struct weir_time_text {
    const char *text;
    const struct weir_time_zone
        *zone;        /* unless the text has an offset, or one of this zone's abbreviations */
    bool is_own_zone; /* the zone was named for this end, and not for all times */
};

/*
 * Sets `*from` and `*to`, in nanoseconds since 1970. Invalid text returns WEIR_EUSAGE, with `name_prefix`
 * (such as "--") before "from" and "to" in the message.
 *
 * A day means its midnight at the start; but if the range would then be empty, `to` includes the whole day. A
 * time of day alone is the latest that is not in the future. As `from`, it is also before `to`. As `to`, it
 * is the first after a `from` that names a day or a time of day, and has that one's zone.
 */
int weir_time_range_parse_in_zones(struct weir_time_text from_text, struct weir_time_text to_text,
                                   const char *name_prefix, int64_t *from, int64_t *to, struct weir_err *err);

/* The same, in UTC. */
int weir_time_range_parse(const char *from_text, const char *to_text, const char *name_prefix, int64_t *from,
                          int64_t *to, struct weir_err *err);

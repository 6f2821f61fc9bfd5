#include "base/time_zone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MINUTE (60 * WEIR_SECOND)
#define DAY (86400 * WEIR_SECOND)

enum {
    MAX_OFFSET_MINUTES = 14 * 60,
    SECOND_LENGTH = 19, /* of "2026-03-14T15:09:26" */
};

const struct weir_zone_period *weir_time_zone_at(const struct weir_time_zone *zone, int64_t time) {
    static const struct weir_zone_period utc = {.abbreviation = "UTC"};
    if (!zone)
        return &utc;
    size_t low = 0, high = zone->count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (zone->periods[middle].start <= time)
            low = middle;
        else
            high = middle;
    }
    return &zone->periods[low];
}

const struct weir_zone_period *weir_time_zone_find(const struct weir_time_zone *zone,
                                                   const char *abbreviation, int64_t time) {
    if (!zone)
        return NULL;
    const struct weir_zone_period *all = zone->periods;
    size_t at = (size_t)(weir_time_zone_at(zone, time) - all);
    for (size_t distance = 0; distance < zone->count; distance++) {
        if (distance <= at && strcasecmp(all[at - distance].abbreviation, abbreviation) == 0)
            return &all[at - distance];
        if (at + distance < zone->count && strcasecmp(all[at + distance].abbreviation, abbreviation) == 0)
            return &all[at + distance];
    }
    return NULL;
}

/* No offset reaches a day, and no zone changes twice in two days, so only two periods can apply. */
struct weir_occurrences weir_time_zone_occurrences(const struct weir_time_zone *zone, int64_t local) {
    const struct weir_zone_period *before = weir_time_zone_at(zone, local - DAY),
                                  *after = weir_time_zone_at(zone, local + DAY);
    int64_t by_before = local - before->offset, by_after = local - after->offset;
    bool is_before = before == after || by_before < after->start, is_after = by_after >= after->start;
    if (!is_before && !is_after)
        return (struct weir_occurrences){after->start, after->start, by_before - after->start};
    return (struct weir_occurrences){is_before ? by_before : by_after, is_after ? by_after : by_before, 0};
}

bool weir_utc_offset_parse(const char *text, int64_t *offset) {
    static const char digits[] = "0123456789";
    text += strncasecmp(text, "UTC", 3) == 0 || strncasecmp(text, "GMT", 3) == 0 ? 3 : 0;
    if (*text != '+' && *text != '-')
        return false;
    size_t width = strspn(text + 1, digits);
    const char *rest = text + 1 + width;
    bool has_colon = width <= 2 && *rest == ':' && strspn(rest + 1, digits) == 2;
    if ((width != 1 && width != 2 && width != 4) || rest[has_colon ? 3 : 0])
        return false;
    long number = strtol(text + 1, NULL, 10), hours = width == 4 ? number / 100 : number;
    long minutes = has_colon ? strtol(rest + 1, NULL, 10) : width == 4 ? number % 100 : 0;
    *offset = (*text == '-' ? -MINUTE : MINUTE) * (hours * 60 + minutes);
    return minutes < 60 && hours * 60 + minutes <= MAX_OFFSET_MINUTES;
}

char *weir_utc_offset_format(int64_t offset, char out[WEIR_ZONE_ABBREVIATION]) {
    unsigned minutes = (unsigned)(llabs(offset) / MINUTE);
    if (offset)
        snprintf(out, WEIR_ZONE_ABBREVIATION, "UTC%c%02u:%02u", offset < 0 ? '-' : '+', minutes / 60 % 24,
                 minutes % 60);
    else
        snprintf(out, WEIR_ZONE_ABBREVIATION, "UTC");
    return out;
}

char *weir_time_zone_format(const struct weir_time_zone *zone, int64_t time, char out[WEIR_TIME_TEXT]) {
    int64_t offset = weir_time_zone_at(zone, time)->offset;
    char utc[WEIR_TIME_TEXT], suffix[WEIR_ZONE_ABBREVIATION];
    if (!offset)
        return weir_time_format(time, out);
    /* The fraction is added apart, as a local value can be before 1970. */
    weir_time_format(time - time % WEIR_SECOND + offset, out);
    const char *fraction = weir_time_format(time, utc) + SECOND_LENGTH;
    snprintf(out + SECOND_LENGTH, WEIR_TIME_TEXT - SECOND_LENGTH, "%.*s%.6s", *fraction == '.' ? 7 : 0,
             fraction, weir_utc_offset_format(offset, suffix) + strlen("UTC"));
    return out;
}

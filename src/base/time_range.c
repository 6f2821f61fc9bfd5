#include "base/time_range.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/units.h"

#define DAY (86400 * WEIR_SECOND)

/*
 * Parses HH:MM[:SS][.fraction][zone]; `*fraction` is in nanoseconds. Returns the rest of the text, or NULL.
 */
static const char *parse_time_of_day(const char *p, struct tm *civil, int64_t *fraction) {
    p = strptime(p, "%H:%M", civil);
    if (p && *p == ':')
        p = strptime(p + 1, "%S", civil);
    if (p && *p == '.')
        for (int64_t unit = WEIR_SECOND / 10; isdigit((unsigned char)*++p); unit /= 10)
            *fraction += (*p - '0') * unit;
    if (p && (strcasecmp(p, "z") == 0 || strcasecmp(p, " utc") == 0))
        return "";
    return p && *p ? strptime(p, "%z", civil) : p;
}

static bool parse_date(const char *text, int64_t *time, bool *whole_day) {
    struct tm civil = {0};
    int64_t fraction = 0;
    const char *p = strptime(text, "%Y-%m-%d", &civil);
    *whole_day = p && !*p;
    if (p && *p)
        p = strchr("Tt ", *p) ? parse_time_of_day(p + 1, &civil, &fraction) : NULL;
    int64_t offset = civil.tm_gmtoff, day = civil.tm_mday, seconds = timegm(&civil) - offset;
    if (!p || *p || civil.tm_mday != day || seconds < 0 || seconds > WEIR_LAST_SECOND)
        return false;
    *time = seconds * WEIR_SECOND + fraction;
    return true;
}

static bool parse_time(const char *text, int64_t now, int64_t *time, bool *whole_day) {
    char duration[32];
    uint64_t seconds;
    int64_t ago = 0;
    *whole_day = strcasecmp(text, "today") == 0 || strcasecmp(text, "yesterday") == 0;
    if (*whole_day) {
        *time = now - now % DAY - (tolower(*text) == 'y' ? DAY : 0);
        return true;
    }
    if (weir_parse_count(text, &seconds)) {
        *time = (int64_t)WEIR_MIN(seconds, WEIR_LAST_SECOND) * WEIR_SECOND;
        return true;
    }
    text += *text == '-';
    size_t n = strlen(text);
    snprintf(duration, sizeof duration, "%.*s",
             (int)(n > 4 && strcasecmp(text + n - 4, " ago") == 0 ? n - 4 : n), text);
    if (strcasecmp(text, "now") != 0 && !weir_parse_duration(duration, &ago))
        return parse_date(text, time, whole_day);
    *time = WEIR_MAX(now - ago, 0);
    return true;
}

int weir_time_range_parse(const char *from_text, const char *to_text, const char *name_prefix, int64_t *from,
                          int64_t *to, struct weir_err *err) {
    int64_t now = weir_time_now();
    bool whole_day = false;
    *from = 0;
    *to = WEIR_END_OF_TIME;
    for (int end = 0; end < 2; end++) {
        const char *text = end ? to_text : from_text;
        if (text && !parse_time(text, now, end ? to : from, &whole_day))
            return weir_err_set(
                err, WEIR_EUSAGE,
                "%s%s '%s': expected a time such as 2026-03-14T09:30:00Z, 2026-03-14, 2h or yesterday",
                name_prefix, end ? "to" : "from", text);
    }
    if (to_text && whole_day && *to <= *from)
        *to += DAY;
    return *from < *to ? WEIR_OK
                       : weir_err_set(err, WEIR_EUSAGE, "%sto: expected a time after %sfrom", name_prefix,
                                      name_prefix);
}

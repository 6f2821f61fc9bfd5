#include "base/time_range.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/units.h"

#define DAY (86400 * WEIR_SECOND)

/* One end of a range, as it was written. */
struct end {
    enum {
        INSTANT,      /* no limit, a time ago, or seconds since 1970 */
        WHOLE_DAY,    /* this and the rest are local values */
        DAY_AND_TIME, /* a day and a time of day */
        TIME_OF_DAY,  /* since midnight */
    } form;
    int64_t value;
    const struct weir_time_zone *zone; /* NULL if the text has an offset */
    int64_t offset;                    /* that of the text, or 0 */
    bool is_own_zone;
};

static int64_t local_midnight(const struct end *e, int64_t time) {
    int64_t local = weir_time_zone_local(e->zone, time) + e->offset;
    return local - (local % DAY + DAY) % DAY;
}

static struct weir_occurrences occurrences(const struct end *e, int64_t local) {
    return weir_time_zone_occurrences(e->zone, local - e->offset);
}

/* Parses "today", "yesterday" or a date into its local midnight. Returns the rest of the text, or NULL. */
static const char *parse_day(const char *text, int64_t now, struct end *e) {
    static const char *const words[] = {"today", "yesterday"};
    for (int64_t ago = 0; ago < (int64_t)WEIR_LEN(words); ago++)
        if (strncasecmp(text, words[ago], strlen(words[ago])) == 0) {
            e->value = local_midnight(e, now) - ago * DAY;
            return text + strlen(words[ago]);
        }
    struct tm civil = {0};
    const char *rest = strptime(text, "%Y-%m-%d", &civil);
    int64_t day = civil.tm_mday, seconds = timegm(&civil);
    if (!rest || civil.tm_mday != day || seconds < -86400 || seconds > WEIR_LAST_SECOND)
        return NULL;
    e->value = seconds * WEIR_SECOND;
    return rest;
}

/* Parses HH:MM[:SS][.fraction], and adds it to `*value`. Returns the rest of the text, or NULL. */
static const char *parse_time_of_day(const char *p, int64_t *value) {
    struct tm civil = {0};
    p = strptime(p, "%H:%M", &civil);
    if (p && *p == ':')
        p = strptime(p + 1, "%S", &civil);
    if (p && *p == '.')
        for (int64_t unit = WEIR_SECOND / 10; isdigit((unsigned char)*++p); unit /= 10)
            *value += (*p - '0') * unit;
    *value += ((civil.tm_hour * 60 + civil.tm_min) * 60 + civil.tm_sec) * WEIR_SECOND;
    return p;
}

/* Parses what follows a time of day: "Z", "UTC", an offset, or an abbreviation that the zone has near `time`.
 */
static bool parse_offset(const char *text, int64_t time, struct end *e) {
    struct tm civil = {0};
    text += strspn(text, " ");
    const struct weir_zone_period *period = weir_time_zone_find(e->zone, text, time);
    const char *rest = strptime(text, "%z", &civil);
    e->zone = NULL;
    e->is_own_zone = true;
    e->offset = period ? period->offset : civil.tm_gmtoff * WEIR_SECOND;
    return period || (rest && !*rest) || strcasecmp(text, "z") == 0 || strcasecmp(text, "utc") == 0 ||
           weir_utc_offset_parse(text, &e->offset);
}

static bool parse_local(const char *text, int64_t now, struct end *e) {
    const char *p = parse_day(text, now, e);
    e->form = !p ? TIME_OF_DAY : *p ? DAY_AND_TIME : WHOLE_DAY;
    if (e->form == WHOLE_DAY)
        return true;
    if (p && !strchr("Tt ", *p))
        return false;
    p = parse_time_of_day(p ? p + 1 : text, &e->value);
    return p && (!*p || parse_offset(p, e->form == TIME_OF_DAY ? now : e->value, e));
}

static bool parse_end(struct weir_time_text written, int64_t now, struct end *e) {
    const char *text = written.text;
    char duration[32];
    uint64_t seconds;
    int64_t ago = 0;
    *e = (struct end){.zone = written.zone, .is_own_zone = written.is_own_zone};
    if (weir_parse_count(text, &seconds)) {
        e->value = (int64_t)WEIR_MIN(seconds, WEIR_LAST_SECOND) * WEIR_SECOND;
        return true;
    }
    text += *text == '-';
    size_t n = strlen(text);
    snprintf(duration, sizeof duration, "%.*s",
             (int)(n > 4 && strcasecmp(text + n - 4, " ago") == 0 ? n - 4 : n), text);
    if (strcasecmp(text, "now") == 0 || weir_parse_duration(duration, &ago)) {
        e->value = WEIR_MAX(now - ago, 0);
        return true;
    }
    return parse_local(text, now, e) && (e->form != TIME_OF_DAY || text == written.text);
}

/* The latest time, up to `limit`, at which the clocks showed this time of day. */
static int64_t latest_until(const struct end *e, int64_t limit) {
    for (int64_t day = local_midnight(e, limit);; day -= DAY) {
        struct weir_occurrences o = occurrences(e, day + e->value);
        if (o.first <= limit)
            return o.last <= limit ? o.last : o.first;
    }
}

/* The first time, from `limit` on, at which the clocks show this time of day. */
static int64_t first_since(const struct end *e, int64_t limit) {
    for (int64_t day = local_midnight(e, limit);; day += DAY) {
        struct weir_occurrences o = occurrences(e, day + e->value);
        if (o.last >= limit)
            return o.first >= limit ? o.first : o.last;
    }
}

/* For an end that is not a time of day alone. Of a time that came twice, this is the first. */
static int64_t time_of(const struct end *e) {
    return e->form == INSTANT ? e->value : occurrences(e, e->value).first;
}

static int64_t resolve_from(const struct end *from, const struct end *to, int64_t now) {
    if (from->form != TIME_OF_DAY)
        return time_of(from);
    return latest_until(from, to->form == TIME_OF_DAY ? now : WEIR_MIN(now, time_of(to) - 1));
}

static int64_t resolve_to(const struct end *from, struct end to, int64_t start, int64_t now) {
    if (to.form == INSTANT || (to.form != TIME_OF_DAY && time_of(&to) > start))
        return time_of(&to);
    if (to.form != TIME_OF_DAY)
        return to.form == WHOLE_DAY ? occurrences(&to, to.value + DAY).first
                                    : occurrences(&to, to.value).last;
    if (!to.is_own_zone && from->is_own_zone) {
        to.zone = from->zone;
        to.offset = from->offset;
    }
    int64_t latest = latest_until(&to, now);
    return from->form == INSTANT && latest > start ? latest : first_since(&to, start);
}

int weir_time_range_parse_in_zones(struct weir_time_text from_text, struct weir_time_text to_text,
                                   const char *name_prefix, int64_t *from, int64_t *to,
                                   struct weir_err *err) {
    const struct weir_time_text texts[] = {from_text, to_text};
    struct end ends[] = {{.value = 0}, {.value = WEIR_END_OF_TIME}};
    int64_t now = weir_time_now();
    for (size_t i = 0; i < WEIR_LEN(ends); i++)
        if (texts[i].text && !parse_end(texts[i], now, &ends[i]))
            return weir_err_set(
                err, WEIR_EUSAGE,
                "%s%s '%s': expected a time such as 2026-03-14T09:30:00Z, 2026-03-14, 14:05, 2h or yesterday",
                name_prefix, i ? "to" : "from", texts[i].text);
    int64_t start = resolve_from(&ends[0], &ends[1], now), end = resolve_to(&ends[0], ends[1], start, now);
    *from = WEIR_MAX(start, 0);
    *to = WEIR_MIN(end, WEIR_END_OF_TIME);
    return *from < *to ? WEIR_OK
                       : weir_err_set(err, WEIR_EUSAGE, "%sto: expected a time after %sfrom", name_prefix,
                                      name_prefix);
}

int weir_time_range_parse(const char *from_text, const char *to_text, const char *name_prefix, int64_t *from,
                          int64_t *to, struct weir_err *err) {
    return weir_time_range_parse_in_zones((struct weir_time_text){.text = from_text},
                                          (struct weir_time_text){.text = to_text}, name_prefix, from, to,
                                          err);
}

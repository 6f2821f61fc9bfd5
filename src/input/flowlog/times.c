#include "input/flowlog/times.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/macros.h"
#include "base/timestamp.h"
#include "input/flowlog/values.h"

#define MINUTE (60 * WEIR_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

/* A spreadsheet's day numbers for 1 January of these years. */
enum {
    SPREADSHEET_1970 = 25569,
    SPREADSHEET_2000 = 36526,
    SPREADSHEET_2050 = 54789,
};

/* The parts of a written date and time. */
struct parts {
    int numbers[3], widths[3], count; /* the date's numbers, and the digits in each */
    int month;                        /* 1 to 12 if the month was a word; else 0 */
    bool dotted;                      /* as in 25.01.2023, which implies day first */
    bool has_clock, has_seconds;
    int64_t clock, zone; /* nanoseconds since midnight, and ahead of UTC */
    bool has_zone;
    const char *abbreviation; /* one of the locale's zone, in place of `zone`; or NULL */
    char am_pm;               /* 'a' for AM, 'p' for PM, or 0 */
};

static int take_digits(const char **p, int *width) {
    int n = 0;
    for (*width = 0; isdigit((unsigned char)**p) && *width < 9; ++*width)
        n = n * 10 + (*(*p)++ - '0');
    return n;
}

/* Parses what follows the hours: ":35", ":35:43" or ":35:43.884". */
static bool take_clock(const char **p, int hours, struct parts *t) {
    int width, minutes, seconds = 0;
    ++*p;
    minutes = take_digits(p, &width);
    t->has_clock = true;
    t->has_seconds = **p == ':';
    if (t->has_seconds) {
        ++*p;
        seconds = take_digits(p, &width);
    }
    t->clock = WEIR_MIN(hours, 1000000) * HOUR + WEIR_MIN(minutes, 60) * MINUTE +
               WEIR_MIN(seconds, 61) * WEIR_SECOND;
    if ((**p == '.' || **p == ',') && isdigit((unsigned char)(*p)[1]))
        for (int64_t unit = WEIR_SECOND / 10; isdigit((unsigned char)*++*p); unit /= 10)
            t->clock += (**p - '0') * unit;
    return width >= 1 && width <= 2 && minutes < 60 && seconds <= 60;
}

static bool take_zone(const char **p, struct parts *t) {
    int sign = *(*p)++ == '-' ? -1 : 1, width, hours = take_digits(p, &width), minutes = 0;
    if (width > 2) {
        minutes = hours % 100;
        hours /= 100;
    } else if (**p == ':') {
        ++*p;
        minutes = take_digits(p, &width);
    }
    t->zone = sign * (WEIR_MIN(hours, 24) * HOUR + WEIR_MIN(minutes, 60) * MINUTE);
    t->has_zone = true;
    return hours < 24 && minutes < 60;
}

/*
 * Takes the name of a zone, if that name stands for only one, or is one of `local`. CST and IST, for example,
 * stand for three.
 */
static bool take_zone_name(const char **p, const struct weir_time_zone *local, struct parts *t) {
    static const struct {
        const char *name;
        int hours;
    } zones[] = {
        {"PST", -8}, {"PDT", -7}, {"MST", -7}, {"MDT", -6},  {"CDT", -5},  {"EST", -5},  {"EDT", -4},
        {"WET", 0},  {"WEST", 1}, {"BST", 1},  {"CET", 1},   {"CEST", 2},  {"EET", 2},   {"EEST", 3},
        {"MSK", 3},  {"JST", 9},  {"KST", 9},  {"AEST", 10}, {"AEDT", 11}, {"NZST", 12}, {"NZDT", 13},
    };
    for (size_t i = 0; i < WEIR_LEN(zones); i++)
        if (strcasecmp(*p, zones[i].name) == 0) {
            t->zone = zones[i].hours * HOUR;
            t->has_zone = true;
            *p += strlen(*p);
            return true;
        }
    if (strlen(*p) < 3 || strncasecmp(*p, "UTC", 3) == 0 || strncasecmp(*p, "GMT", 3) == 0 ||
        !weir_time_zone_find(local, *p, 0))
        return false;
    t->abbreviation = *p;
    *p += strlen(*p);
    return true;
}

static bool take_word(const char **p, struct parts *t) {
    static const char months[] = " jan feb mar apr may jun jul aug sep oct nov dec ",
                      ignored[] = " t z utc gmt at st nd rd th mon tue wed thu fri sat sun ";
    char word[6] = " ";
    size_t n = 0;
    for (; isalpha((unsigned char)**p); ++*p)
        if (n < 3)
            word[++n] = (char)tolower((unsigned char)**p);
    word[n + 1] = ' ';
    t->has_zone |= strstr(" z utc gmt ", word) != NULL;
    if (strstr(months, word))
        t->month = (int)(strstr(months, word) - months) / 4 + 1;
    else if (strcmp(word, " am ") == 0 || strcmp(word, " pm ") == 0)
        t->am_pm = word[1];
    else
        return strstr(ignored, word) != NULL;
    return true;
}

static bool split_time(const char *p, const struct weir_time_zone *local, struct parts *t) {
    bool ok = true;
    while (ok && *p) {
        if (isalpha((unsigned char)*p)) {
            ok = (t->has_clock && p[1] && take_zone_name(&p, local, t)) || take_word(&p, t);
        } else if (t->has_clock && (*p == '+' || *p == '-') && isdigit((unsigned char)p[1]) &&
                   (t->count == 0 || t->count + (t->month > 0) == 3) && !isalpha((unsigned char)p[2])) {
            ok = take_zone(&p, t);
        } else if (!isdigit((unsigned char)*p)) {
            t->dotted |= *p == '.' && t->count == 1;
            ok = strchr(" ,-/._", *p) || *p & 0x80;
            p++;
        } else {
            int width, n = take_digits(&p, &width);
            if (*p == ':' && !t->has_clock && width <= 2) {
                ok = take_clock(&p, n, t) && n <= 24;
            } else if (t->count < 3) {
                t->widths[t->count] = width;
                t->numbers[t->count++] = n;
            } else {
                ok = false;
            }
        }
    }
    return ok;
}

static enum weir_parse_result find_date(const struct parts *t, struct weir_locale *locale, struct tm *out) {
    const int *n = t->numbers;
    bool year_first = t->widths[0] == 4;
    int year = year_first ? n[0] : n[t->count - 1], month = t->month ? t->month : n[1],
        day = year_first ? n[t->count - 1] : n[0];
    if (t->count + (t->month > 0) != 3)
        return WEIR_UNPARSABLE;
    if (!year_first && !t->month && n[0] != n[1]) {
        if (!locale->order && (t->dotted || WEIR_MAX(n[0], n[1]) > 12) && WEIR_MIN(n[0], n[1]) <= 12 &&
            WEIR_MAX(n[0], n[1]) <= 31)
            locale->order = n[1] > 12 ? WEIR_MONTH_FIRST : WEIR_DAY_FIRST;
        if (!locale->order && WEIR_MAX(n[0], n[1]) <= 12)
            return WEIR_AMBIGUOUS_ORDER;
        month = n[locale->order == WEIR_MONTH_FIRST ? 0 : 1];
        day = n[locale->order == WEIR_MONTH_FIRST ? 1 : 0];
    }
    year += year >= 100 ? 0 : year < 70 ? 2000 : 1900;
    *out = (struct tm){.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    bool is_epoch = year == 1969 && month == 12 && day == 31; /* a time of 0, west of Greenwich */
    return (year >= 1970 || is_epoch) && year < 2240 && month >= 1 && month <= 12 && day >= 1 && day <= 31
               ? WEIR_PARSED
               : WEIR_UNPARSABLE;
}

/*
 * Returns the time for a 12-hour clock without AM or PM: whichever is nearer to the previous row's time, or
 * in a day's first row, whichever is between 07:00 and 19:00.
 */
static int64_t guess_am_pm(int64_t midnight, int64_t clock, struct weir_locale *locale) {
    int64_t morning = midnight + clock % (12 * HOUR);
    bool same_day = locale->previous >= midnight && locale->previous < midnight + DAY;
    bool next_day = locale->previous >= midnight - 3 * HOUR && locale->previous < midnight;
    bool pm = same_day || next_day ? locale->previous > morning + 6 * HOUR : morning < midnight + 7 * HOUR;
    locale->previous = morning + (pm ? 12 * HOUR : 0);
    return locale->previous;
}

/*
 * Converts a time that names no zone. In an hour that came twice, it is the one nearer to the time before. In
 * an hour that was skipped, the log's clock is taken not to have changed yet.
 */
static int64_t from_local(int64_t local, struct weir_locale *locale) {
    if (locale->depends_on_zone)
        *locale->depends_on_zone = true;
    if (!locale->zone || local < DAY) /* no date, or the 0 that stands for no time */
        return local;
    struct weir_occurrences o = weir_time_zone_occurrences(locale->zone, local);
    bool is_second = llabs(o.last - locale->last_in_zone) < llabs(o.first - locale->last_in_zone);
    locale->last_in_zone = (is_second ? o.last : o.first) + o.into_gap;
    return locale->last_in_zone;
}

static enum weir_parse_result civil_time(const char *text, bool is_utc, struct weir_locale *locale,
                                         struct weir_written_time *out) {
    struct parts t = {0};
    struct tm date = {.tm_year = 70, .tm_mday = 1};
    if (!split_time(text, locale->zone, &t) || (!t.has_clock && !t.count) ||
        (t.am_pm && t.clock >= 13 * HOUR))
        return WEIR_UNPARSABLE;
    if (!locale->clock && (t.am_pm || t.clock >= 13 * HOUR || t.clock < HOUR))
        locale->clock = 24;
    enum weir_parse_result result = t.count ? find_date(&t, locale, &date) : WEIR_PARSED;
    if (result != WEIR_PARSED || !locale->clock)
        return result != WEIR_PARSED ? result : WEIR_AMBIGUOUS_CLOCK;
    int day = date.tm_mday;
    int64_t midnight = timegm(&date) * WEIR_SECOND;
    if (t.am_pm)
        t.clock = t.clock % (12 * HOUR) + (t.am_pm == 'p' ? 12 * HOUR : 0);
    int64_t local =
        locale->clock == 12 && !t.am_pm ? guess_am_pm(midnight, t.clock, locale) : midnight + t.clock;
    if (t.abbreviation)
        t.zone = weir_time_zone_find(locale->zone, t.abbreviation, local)->offset;
    int64_t time = t.has_zone || t.abbreviation || is_utc ? local - t.zone : from_local(local, locale);
    out->time = WEIR_MAX(time, 0);
    out->resolution = t.has_seconds ? 0 : t.has_clock ? MINUTE : DAY;
    return date.tm_mday == day ? WEIR_PARSED : WEIR_UNPARSABLE;
}

/* Adds separators to 20230125183543 (as nfdump names its files) or 20230125T183543Z. False for other text. */
static bool add_separators(const char *text, char *out, size_t size) {
    size_t digits = strspn(text, "0123456789");
    const char *clock = text + 8 + (digits == 8 && text[8] == 'T');
    if ((digits != 14 && digits != 8) || (strncmp(text, "19", 2) != 0 && strncmp(text, "20", 2) != 0) ||
        strspn(clock, "0123456789") != 6)
        return false;
    snprintf(out, size, "%.4s-%.2s-%.2s %.2s:%.2s:%.20s", text, text + 4, text + 6, clock, clock + 2,
             clock + 4);
    return true;
}

enum weir_parse_result weir_value_time(const char *text, bool is_utc, struct weir_locale *locale,
                                       struct weir_written_time *out) {
    char separated[48];
    long double n;
    if (add_separators(text, separated, sizeof separated))
        return civil_time(separated, is_utc, locale, out);
    enum weir_parse_result result =
        strpbrk(text, ":/") ? WEIR_UNPARSABLE : weir_value_number(text, false, locale, &n);
    if (result != WEIR_PARSED)
        return result == WEIR_UNPARSABLE ? civil_time(text, is_utc, locale, out) : result;
    if (!locale->count)
        locale->count =
            n >= SPREADSHEET_2000 && n < SPREADSHEET_2050 ? WEIR_SPREADSHEET_DAYS : WEIR_SINCE_1970;
    if (locale->count == WEIR_SPREADSHEET_DAYS)
        n = roundl((n - SPREADSHEET_1970) * 86400e3L) / 1e3L;
    /* The magnitude tells seconds from milli-, micro- and nanoseconds. */
    n *= n < 1e11L ? 1e9L : n < 1e14L ? 1e6L : n < 1e17L ? 1e3L : 1;
    if (n < 0 || n > WEIR_LAST_SECOND * WEIR_SECOND)
        return WEIR_UNPARSABLE;
    bool is_local = locale->count == WEIR_SPREADSHEET_DAYS && !is_utc;
    *out = (struct weir_written_time){is_local ? from_local(llroundl(n), locale) : llroundl(n), 0};
    return WEIR_PARSED;
}

enum weir_parse_result weir_value_duration(const char *text, int64_t unit, struct weir_locale *locale,
                                           int64_t *out) {
    long double n = 0;
    if (strchr(text, ':')) {
        struct parts t = {0};
        int width, hours = take_digits(&text, &width);
        bool ok = *text == ':' && take_clock(&text, hours, &t) && !*text && t.has_seconds;
        *out = t.clock;
        return ok ? WEIR_PARSED : WEIR_UNPARSABLE;
    }
    enum weir_parse_result result = weir_value_number(text, false, locale, &n);
    *out = n > 0 && n * unit < 400 * DAY ? llroundl(n * unit) : 0;
    return result;
}

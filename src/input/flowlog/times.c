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

/* A written time taken apart. */
struct parts {
    int numbers[3], widths[3], count; /* of the date */
    int month;                        /* if it was a word */
    bool dotted;
    bool has_clock, has_seconds;
    int64_t clock, zone;
    char half; /* 'a' or 'p' */
};

static int take_digits(const char **p, int *width) {
    int n = 0;
    for (*width = 0; isdigit((unsigned char)**p) && *width < 9; ++*width)
        n = n * 10 + (*(*p)++ - '0');
    return n;
}

/* What follows the hours: ":35", ":35:43" or ":35:43.884". */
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
    return hours < 24 && minutes < 60;
}

static bool take_word(const char **p, struct parts *t) {
    static const char months[] = " jan feb mar apr may jun jul aug sep oct nov dec ",
                      needless[] = " t z utc gmt at st nd rd th mon tue wed thu fri sat sun ";
    char word[6] = " ";
    size_t n = 0;
    for (; isalpha((unsigned char)**p); ++*p)
        if (n < 3)
            word[++n] = (char)tolower((unsigned char)**p);
    word[n + 1] = ' ';
    if (strstr(months, word))
        t->month = (int)(strstr(months, word) - months) / 4 + 1;
    else if (strcmp(word, " am ") == 0 || strcmp(word, " pm ") == 0)
        t->half = word[1];
    else
        return strstr(needless, word) != NULL;
    return true;
}

static bool take_apart(const char *p, struct parts *t) {
    bool ok = true;
    while (ok && *p) {
        int width, n;
        if (isalpha((unsigned char)*p)) {
            ok = take_word(&p, t);
        } else if (t->has_clock && (*p == '+' || *p == '-') && isdigit((unsigned char)p[1]) &&
                   (t->count == 0 || t->count + (t->month > 0) == 3) && !isalpha((unsigned char)p[2])) {
            ok = take_zone(&p, t);
        } else if (!isdigit((unsigned char)*p)) {
            t->dotted |= *p == '.' && t->count == 1;
            ok = strchr(" ,-/._", *p) || *p & 0x80;
            p++;
        } else if (n = take_digits(&p, &width), *p == ':' && !t->has_clock && width <= 2) {
            ok = take_clock(&p, n, t) && n <= 24;
        } else if ((ok = t->count < 3)) {
            t->widths[t->count] = width;
            t->numbers[t->count++] = n;
        }
    }
    return ok;
}

static enum weir_reading find_date(const struct parts *t, struct weir_locale *h, struct tm *out) {
    const int *n = t->numbers;
    bool year_first = t->widths[0] == 4;
    int year = year_first ? n[0] : n[t->count - 1], month = t->month ? t->month : n[1],
        day = year_first ? n[t->count - 1] : n[0];
    if (t->count + (t->month > 0) != 3)
        return WEIR_UNREADABLE;
    if (!year_first && !t->month && n[0] != n[1]) {
        if (!h->order && (t->dotted || WEIR_MAX(n[0], n[1]) > 12) && WEIR_MIN(n[0], n[1]) <= 12 &&
            WEIR_MAX(n[0], n[1]) <= 31)
            h->order = n[1] > 12 ? WEIR_MONTH_FIRST : WEIR_DAY_FIRST;
        if (!h->order && WEIR_MAX(n[0], n[1]) <= 12)
            return WEIR_WHICH_ORDER;
        month = n[h->order == WEIR_MONTH_FIRST ? 0 : 1];
        day = n[h->order == WEIR_MONTH_FIRST ? 1 : 0];
    }
    year += year >= 100 ? 0 : year < 70 ? 2000 : 1900;
    *out = (struct tm){.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    return year >= 1970 && year < 2240 && month >= 1 && month <= 12 && day >= 1 && day <= 31
               ? WEIR_READ
               : WEIR_UNREADABLE;
}

/* Without AM or PM: the one nearer to the row before, and in a day's first row the one between 7 and 19
 * o'clock. */
static int64_t guess_half(int64_t midnight, int64_t clock, struct weir_locale *h) {
    int64_t morning = midnight + clock % (12 * HOUR);
    bool same_day = h->previous >= midnight && h->previous < midnight + DAY;
    bool next_day = h->previous >= midnight - 3 * HOUR && h->previous < midnight;
    bool pm = same_day || next_day ? h->previous > morning + 6 * HOUR : morning < midnight + 7 * HOUR;
    return h->previous = morning + (pm ? 12 * HOUR : 0);
}

static enum weir_reading civil_time(const char *text, struct weir_locale *h, struct weir_written_time *out) {
    struct parts t = {0};
    struct tm date = {.tm_year = 70, .tm_mday = 1};
    if (!take_apart(text, &t) || (!t.has_clock && !t.count) || (t.half && t.clock >= 13 * HOUR))
        return WEIR_UNREADABLE;
    if (!h->clock && (t.half || t.clock >= 13 * HOUR || t.clock < HOUR))
        h->clock = 24;
    enum weir_reading reading = t.count ? find_date(&t, h, &date) : WEIR_READ;
    if (reading != WEIR_READ || !h->clock)
        return reading != WEIR_READ ? reading : WEIR_WHICH_CLOCK;
    int day = date.tm_mday;
    int64_t midnight = timegm(&date) * WEIR_SECOND;
    if (t.half)
        t.clock = t.clock % (12 * HOUR) + (t.half == 'p' ? 12 * HOUR : 0);
    out->time = WEIR_MAX(
        (h->clock == 12 && !t.half ? guess_half(midnight, t.clock, h) : midnight + t.clock) - t.zone, 0);
    out->grain = t.has_seconds ? 0 : t.has_clock ? MINUTE : DAY;
    return date.tm_mday == day ? WEIR_READ : WEIR_UNREADABLE;
}

/* 20230125183543, as nfdump names its files, or 20230125T183543Z. */
static bool spell_out(const char *text, char *out, size_t size) {
    size_t digits = strspn(text, "0123456789");
    const char *clock = text + 8 + (digits == 8 && text[8] == 'T');
    if ((digits != 14 && digits != 8) || (strncmp(text, "19", 2) != 0 && strncmp(text, "20", 2) != 0) ||
        strspn(clock, "0123456789") != 6)
        return false;
    snprintf(out, size, "%.4s-%.2s-%.2s %.2s:%.2s:%.20s", text, text + 4, text + 6, clock, clock + 2,
             clock + 4);
    return true;
}

enum weir_reading weir_value_time(const char *text, struct weir_locale *h, struct weir_written_time *out) {
    char spelt[48];
    long double n;
    if (spell_out(text, spelt, sizeof spelt))
        return civil_time(spelt, h, out);
    enum weir_reading reading = strpbrk(text, ":/") ? WEIR_UNREADABLE : weir_value_number(text, false, h, &n);
    if (reading != WEIR_READ)
        return reading == WEIR_UNREADABLE ? civil_time(text, h, out) : reading;
    if (!h->count) /* the years 2000 to 2050 */
        h->count = n >= 36526 && n < 54789 ? WEIR_SPREADSHEET_DAYS : WEIR_SINCE_1970;
    if (h->count == WEIR_SPREADSHEET_DAYS)
        n = roundl((n - 25569) * 86400e3L) / 1e3L;
    n *= n < 1e11L ? 1e9L : n < 1e14L ? 1e6L : n < 1e17L ? 1e3L : 1;
    if (n < 0 || n > WEIR_LAST_SECOND * WEIR_SECOND)
        return WEIR_UNREADABLE;
    *out = (struct weir_written_time){llroundl(n), 0};
    return WEIR_READ;
}

enum weir_reading weir_value_duration(const char *text, int64_t unit, struct weir_locale *h, int64_t *out) {
    long double n = 0;
    if (strchr(text, ':')) {
        struct parts t = {0};
        int width, hours = take_digits(&text, &width);
        bool ok = *text == ':' && take_clock(&text, hours, &t) && !*text && t.has_seconds;
        *out = t.clock;
        return ok ? WEIR_READ : WEIR_UNREADABLE;
    }
    enum weir_reading reading = weir_value_number(text, false, h, &n);
    *out = n > 0 && n * unit < 400 * DAY ? llroundl(n * unit) : 0;
    return reading;
}

#include "base/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/macros.h"
#include "base/timestamp.h"

struct weir_shown weir_show_count(uint64_t n) {
    struct weir_shown out = {{0}};
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, n);
    char *to = out.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *to++ = ',';
        *to++ = digits[i];
    }
    return out;
}

/* How many decimals give three significant digits. */
static int decimals_for(double n) {
    return (n < 99.95) + (n < 9.995);
}

struct weir_shown weir_show_scaled(double n, const char *unit) {
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P", "E"};
    struct weir_shown out;
    size_t step = 0;
    for (; n >= 999.5 && step + 1 < WEIR_LEN(prefixes); step++)
        n /= 1000;
    int decimals = step == 0 && n == floor(n) ? 0 : decimals_for(n);
    snprintf(out.text, sizeof out.text, "%.*f %s%s", decimals, n, prefixes[step], unit);
    return out;
}

struct weir_shown weir_show_rate(double n, const char *unit) {
    struct weir_shown out;
    if (n >= 9.95 || n == floor(n))
        snprintf(out.text, sizeof out.text, "%.18s %.10s/s",
                 weir_show_count((uint64_t)round(fmin(fmax(n, 0), 1e19))).text, unit);
    else
        snprintf(out.text, sizeof out.text, "%.2g %s/s", n, unit);
    return out;
}

struct weir_shown weir_show_duration(int64_t nanoseconds) {
    struct weir_shown out;
    double exact = (double)nanoseconds / 1e9;
    int64_t s = (nanoseconds + WEIR_SECOND / 2) / WEIR_SECOND;
    if (exact < 0.9995)
        snprintf(out.text, sizeof out.text, "%.3g ms", exact * 1000);
    else if (s < 120)
        snprintf(out.text, sizeof out.text, "%.3g s", exact);
    else if (s < 3600)
        snprintf(out.text, sizeof out.text, "%d min %d s", (int)(s / 60), (int)(s % 60));
    else if (s < INT64_C(2) * 86400)
        snprintf(out.text, sizeof out.text, "%d h %d min", (int)(s / 3600), (int)(s % 3600 / 60));
    else
        snprintf(out.text, sizeof out.text, "%.20s days", weir_show_count((uint64_t)(s / 86400)).text);
    return out;
}

bool weir_parse_count(const char *text, uint64_t *n) {
    char *end;
    errno = 0;
    *n = strtoull(text, &end, 10);
    return isdigit((unsigned char)*text) && *end == '\0' && errno == 0;
}

struct unit {
    const char *name;
    double factor;
};

/* A decimal number and one of `units`, which ends with a NULL name. */
static bool parse_quantity(const char *text, const struct unit *units, double *out) {
    char *end;
    double n = strtod(text, &end);
    if (end == text || end != text + strspn(text, "0123456789."))
        return false;
    end += *end == ' ';
    for (; units->name; units++)
        if (strcasecmp(end, units->name) == 0) {
            *out = n * units->factor;
            return *out < 0x1p62;
        }
    return false;
}

bool weir_parse_number(const char *text, double *n) {
    static const struct unit units[] = {{"", 1}, {"k", 1e3}, {"M", 1e6}, {"G", 1e9}, {"T", 1e12}, {NULL, 0}};
    return parse_quantity(text, units, n);
}

bool weir_parse_yes_or_no(const char *text, bool *out) {
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < WEIR_LEN(words); i++)
        if (strcasecmp(text, words[i]) == 0) {
            *out = i % 2;
            return true;
        }
    return false;
}

bool weir_parse_size(const char *text, uint64_t *bytes) {
    static const struct unit units[] = {
        {"", 1},        {"B", 1},        {"K", 0x1p10}, {"KB", 0x1p10}, {"KiB", 0x1p10}, {"M", 0x1p20},
        {"MB", 0x1p20}, {"MiB", 0x1p20}, {"G", 0x1p30}, {"GB", 0x1p30}, {"GiB", 0x1p30}, {NULL, 0},
    };
    double n;
    if (!parse_quantity(text, units, &n))
        return false;
    *bytes = (uint64_t)n;
    return true;
}

bool weir_parse_duration(const char *text, int64_t *nanoseconds) {
    static const struct unit units[] = {
        {"", 1e9},     {"ms", 1e6},   {"s", 1e9},     {"m", 60e9},
        {"min", 60e9}, {"h", 3600e9}, {"d", 86400e9}, {NULL, 0},
    };
    double n;
    if (!parse_quantity(text, units, &n))
        return false;
    *nanoseconds = llround(n);
    return true;
}

bool weir_parse_percent(const char *text, double *fraction) {
    static const struct unit units[] = {{"%", 0.01}, {NULL, 0}};
    return parse_quantity(text, units, fraction);
}

/* Formatting and parsing of counts, sizes, rates and durations. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Formatted text. Returned by value, so that it can be a printf argument: weir_show_count(n).text */
struct weir_shown {
    char text[32];
};

struct weir_shown weir_show_count(uint64_t n);                  /* 1,234,567 */
struct weir_shown weir_show_scaled(double n, const char *unit); /* 1.23 MB; powers of 1000 */
struct weir_shown weir_show_rate(double n, const char *unit);   /* 12,345 packets/s */
struct weir_shown weir_show_duration(int64_t nanoseconds);      /* 2 min 5 s */

/* The parsers return false unless all of `text` is valid and the result is in range. */
bool weir_parse_count(const char *text, uint64_t *n);             /* 1000 */
bool weir_parse_number(const char *text, double *n);              /* 0.5, 20k, 1G; powers of 1000 */
bool weir_parse_yes_or_no(const char *text, bool *out);           /* yes, true, on, 1, or their opposites */
bool weir_parse_size(const char *text, uint64_t *bytes);          /* 128M, 2GiB; powers of 1024 */
bool weir_parse_duration(const char *text, int64_t *nanoseconds); /* 10s, 5min, 1h; seconds if bare */
bool weir_parse_percent(const char *text, double *fraction);      /* 1% */

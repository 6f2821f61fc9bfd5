/* Quantities as people write and read them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Returned by value, so that it can stand in a printf argument: weir_show_count(n).text */
struct weir_shown {
    char text[32];
};

struct weir_shown weir_show_count(uint64_t n);                  /* 1,234,567 */
struct weir_shown weir_show_scaled(double n, const char *unit); /* 1.23 MB; powers of 1000 */
struct weir_shown weir_show_rate(double n, const char *things); /* 12,345 packets/s */
struct weir_shown weir_show_duration(int64_t nanoseconds);      /* 2 min 5 s */

/* Each is false unless all of `text` is understood and the result fits. */
bool weir_parse_count(const char *text, uint64_t *n);             /* 1000 */
bool weir_parse_number(const char *text, double *n);              /* 0.5, 20k, 1G; powers of 1000 */
bool weir_parse_size(const char *text, uint64_t *bytes);          /* 128M, 2GiB; powers of 1024 */
bool weir_parse_duration(const char *text, int64_t *nanoseconds); /* 10s, 5min, 1h; seconds if bare */
bool weir_parse_percent(const char *text, double *fraction);      /* 1% */

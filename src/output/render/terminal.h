/* Laying out text for a terminal: widths, wrapping, emphasis, bars and figures. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"
#include "base/time_zone.h"
#include "base/units.h"

struct weir_terminal {
    FILE *out;
    int width; /* 80 to 120 columns */
    bool colour;
    bool hostnames; /* show the names that reverse DNS has found */
};

enum weir_style {
    WEIR_PLAIN,
    WEIR_BOLD,
    WEIR_FAINT,
    WEIR_ACCENT,
    WEIR_ALARM,
};

/* The columns that UTF-8 text takes. */
int weir_terminal_columns(const char *text);

/* Prints `text`, padded on the left to `width` columns, or on the right if `width` is negative. */
void weir_terminal_cell(const struct weir_terminal *term, enum weir_style style, int width, const char *text);

/* Prints a paragraph, indented by `indent` columns and wrapped between words. */
void weir_terminal_print(const struct weir_terminal *term, enum weir_style style, int indent,
                         const char *format, ...) WEIR_PRINTF(4, 5);

/* Prints a list item: a dash, then a wrapped paragraph. */
void weir_terminal_item(const struct weir_terminal *term, int indent, const char *item);

/* Prints a blank line, then the title with `about`, a few words on what follows, which may be "". */
void weir_terminal_heading(const struct weir_terminal *term, const char *title, const char *about);

/* Prints a bar of `share` times `width` columns, padded to `width` if `pad` is set. */
void weir_terminal_bar(const struct weir_terminal *term, double share, int width, bool pad);

/*
 * Sets the zone of the functions below, for this thread alone. Other threads, such as those of the API and of
 * the alerts, stay in UTC.
 */
void weir_show_times_in(const struct weir_time_zone *zone);

/* Formats a time to the second, such as "2026-03-14 15:09:26". The text around it must name the zone. */
struct weir_shown weir_show_time(int64_t time);

/* The zone's abbreviation at that time, such as "UTC", "CEST" or "UTC+04:00". */
const char *weir_show_zone(int64_t time);

/* The zone's name for all times, such as "UTC" or "Europe/Amsterdam". */
const char *weir_show_zone_name(void);

/* Formats both, such as "2026-03-14 15:09:26 CET". */
struct weir_shown weir_show_time_and_zone(int64_t time);

/* Whether the clocks were not changed between two times. */
bool weir_show_is_one_offset(int64_t a, int64_t b);

/* Formats a share from 0 to 1 as a percentage, such as "33.7%". */
struct weir_shown weir_show_share(double share);

/* Prints a sparkline of up to 64 values, scaled to the largest. A zero is a dot. */
void weir_terminal_sparkline(const struct weir_terminal *term, const uint64_t *values, size_t count);

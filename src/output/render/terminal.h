/* Laying out text for a terminal: widths, wrapping, emphasis, bars and figures. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"
#include "base/units.h"

struct weir_terminal {
    FILE *out;
    int width; /* 80 to 120 columns */
    bool colour;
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

/* Formats a time to the second, in UTC, such as "2026-03-14 15:09:26". */
struct weir_shown weir_show_time(int64_t time);

/* Formats a share from 0 to 1 as a percentage, such as "33.7%". */
struct weir_shown weir_show_share(double share);

/* Prints a sparkline of up to 64 values, scaled to the largest. A zero is a dot. */
void weir_terminal_sparkline(const struct weir_terminal *term, const uint64_t *values, size_t count);

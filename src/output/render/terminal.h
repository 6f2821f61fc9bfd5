/* Laying out text for a terminal: widths, wrapping, emphasis, bars and figures. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/estimate.h"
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

/* Pads on the left to `width` columns, or on the right if `width` is negative. */
void weir_terminal_cell(const struct weir_terminal *p, enum weir_style style, int width, const char *text);

/* A paragraph, wrapped between words. */
void weir_terminal_print(const struct weir_terminal *p, enum weir_style style, int indent, const char *format,
                         ...) WEIR_PRINTF(4, 5);

/* The same behind a dash. */
void weir_terminal_item(const struct weir_terminal *p, int indent, const char *item);

/* A blank line, the title, and a few words on what follows. */
void weir_terminal_heading(const struct weir_terminal *p, const char *title, const char *about);

/* A bar of `share` times `width` columns; padded to `width` if `pad`. */
void weir_terminal_bar(const struct weir_terminal *p, double share, int width, bool pad);

struct weir_shown weir_show_share(double share); /* 33.7% */

/* `text`, followed by " ±2%" if `e` is not exact. */
struct weir_shown weir_show_margin(struct weir_shown text, struct weir_estimate e);

/* A column for each of up to 64 values, as high as its share of the largest. */
void weir_terminal_sparks(const struct weir_terminal *p, const uint64_t *values, size_t count);

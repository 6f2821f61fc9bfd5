/*
 * A table whose rows have a key, figures and a bar, fitted to the terminal's width. A key that is too long
 * gets lines of its own.
 */
#pragma once

#include <stddef.h>

#include "output/render/terminal.h"

enum {
    WEIR_TABLE_FIGURES = 4,
    WEIR_NO_BAR = -1,
};

struct weir_table_row {
    char key[288];
    struct weir_shown figures[WEIR_TABLE_FIGURES];
    double bar; /* 0 to 1 */
};

struct weir_table {
    const char *titles[WEIR_TABLE_FIGURES]; /* NULL past the last figure */
    int bar_after;                          /* index of the figure before the bar, or WEIR_NO_BAR */
    size_t count;
    /*
     * Fills in row `i`; `out` starts zeroed. It is called several times for a row: to measure and to print.
     */
    void (*row)(const void *context, size_t i, struct weir_table_row *out);
    const void *context;
};

void weir_table_print(const struct weir_terminal *term, const struct weir_table *t);

/* One line of a table as its cells. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    WEIR_CELLS = 512 /* later ones are not looked at */
};

/*
 * Splits in place, taking off quotes (RFC 4180) and padding. With a space for `delimiter`, any run of them is
 * one. Returns the number of cells, which is at most `most`.
 */
size_t weir_cells_split(char *line, char delimiter, char **cells, size_t most);

/* Whether the line ends inside a quoted cell, which then goes on in the next. */
bool weir_cells_go_on(const char *line, char delimiter);

/* Whether it has nothing but delimiters, quotes and padding. */
bool weir_cells_are_blank(const char *line);

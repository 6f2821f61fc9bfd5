/* Splits a line of --interface-names into its exporter, ifIndex and name, with or without headings. */
#pragma once

#include "input/lists/list_reader.h"

/* The texts point into the line, and are empty where it has none. */
struct weir_interface_row {
    const char *exporter, *index, *name;
    bool has_more; /* cells after the name, which no heading explains */
};

enum {
    WEIR_INTERFACE_NAME_COLUMNS = 2
};

/* The numbers of a table's columns, or -1 for one that it lacks. All zeros is no table. */
struct weir_interface_table {
    char delimiter;
    int exporter, index;
    int names[WEIR_INTERFACE_NAME_COLUMNS]; /* a row's name is the first of these that it fills */
};

/* If `line` has headings for an ifIndex and a name, makes `t` the table below it. */
bool weir_interface_table_begin(struct weir_interface_table *t, const char *line);

/* Splits `line` in place. Returns false if a quote is never closed. */
bool weir_interface_row_split(const struct weir_interface_table *t, char *line,
                              struct weir_interface_row *out);

/* A list that is a table with headings, as spreadsheets and address managers such as NetBox export it. */
#pragma once

#include "input/lists/address_range.h"

enum {
    WEIR_LIST_COLUMNS = 128, /* further ones are ignored */
    WEIR_ROW_NETWORKS = 8,
};

/* All zeros is no table. */
struct weir_list_table {
    char delimiter;
    size_t count;
    struct weir_list_column {
        unsigned roles;
        unsigned name_rank; /* a row's name is its filled cell of the lowest rank; 0 for never */
        bool has_heading;
    } columns[WEIR_LIST_COLUMNS];
    unsigned roles; /* of all columns */
    size_t rows;    /* read so far */
};

/* The texts point into the row's line, and are empty where the table has no such cell. */
struct weir_list_row {
    struct weir_address_range networks[WEIR_ROW_NETWORKS];
    size_t network_count;
    const char *name, *ports, *protocol;
};

/*
 * If `line` has a heading for a column of networks, and at least `least_known` headings that are known, makes
 * `t` the table below it.
 */
bool weir_list_table_begin(struct weir_list_table *t, const char *line, size_t least_known);

bool weir_list_table_has_ports(const struct weir_list_table *t);

/*
 * Splits `line` in place and reads it. Returns 1, an error, or 0 if it is no row and must be read as a line
 * without headings; it is then unchanged. If the first row does not fit the headings, the table ends.
 */
int weir_list_table_read(struct weir_list_table *t, const struct weir_list_reader *r, char *line,
                         struct weir_list_row *out);

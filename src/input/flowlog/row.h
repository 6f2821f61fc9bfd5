/* A row of a flow table as one record, or two. */
#pragma once

#include "input/flowlog/columns.h"
#include "input/flowlog/locale.h"
#include "model/record.h"

struct weir_table_options {
    struct weir_column_choices columns;
    struct weir_locale habits;
    bool scaled; /* counts are already multiplied by the sampling rate */
};

/* What is kept from one row to the next. */
struct weir_rows {
    struct weir_columns columns;
    struct weir_locale habits;
    bool scaled;
    uint32_t override, fallback; /* sampling rates, or 0 */
    uint32_t divisor;            /* of all counts that the table itself calls sampled */

    /* Of the last row that could not be read. */
    enum weir_role role;
    const char *value; /* NULL if the row ends before that column */
};

/* On WEIR_READ, `*count` records are in `pair`, and what is of no use has been added to `losses`. */
enum weir_reading weir_row_read(struct weir_rows *rows, char *const *cells, size_t cell_count,
                                struct weir_record pair[2], size_t *count, struct weir_losses *losses);

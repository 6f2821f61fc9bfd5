/* A file of flows as text, while it is read. table_rows.c finds its rows; table_file.c makes records of them.
 */
#pragma once

#include "input/files/input_format.h"
#include "input/files/lookahead.h"
#include "input/flowlog/json_objects.h"

/* How the lines are to be split. A header may change it. */
struct weir_table_layout {
    char delimiter;           /* 0 for JSON */
    bool first_words;         /* a cell ends at a space */
    bool in_summary;          /* past the flows, until the next header */
    unsigned long long names; /* a hash of those that the columns were found by */
};

struct weir_table {
    struct weir_lookahead lines;
    struct weir_table_layout layout;
    struct weir_rows rows;
    char *rest; /* of a line that has been read, and not used */
    struct weir_objects objects;
    char *copy; /* of a row, to be split */
    size_t copy_capacity;
    char *joined; /* a row of several lines */
    size_t joined_capacity;
    char *saved[2]; /* a row and `rest`, from before the last look ahead */

    /* The current row. */
    uint64_t line;
    const char *text;  /* as it was, until the next line is read */
    const char *fault; /* if it has no cells */
    char *split[WEIR_CELLS], **cells;
    size_t cell_count;

    uint64_t good_rows, bad_rows;
    bool pending; /* the current row has not been used */
    bool ended;
};

/* Reads up to the first row. */
int weir_table_begin(struct weir_input *s, struct weir_err *err);

/* Steps to the next row, or only looks ahead to it. Returns 1, 0 at the end, or an error. */
int weir_table_next(struct weir_input *s, bool peek, struct weir_err *err);

/* Takes the line for a header if it is one. */
bool weir_table_take_header(struct weir_input *s, const char *line);

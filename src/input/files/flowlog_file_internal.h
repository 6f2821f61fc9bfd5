/*
 * The state of a flow log that is being read. flowlog_file_rows.c finds its rows, and flowlog_file.c makes
 * records of them.
 */
#pragma once

#include "input/files/input_format.h"
#include "input/files/lookahead.h"
#include "input/flowlog/json_objects.h"

/* How lines are split into cells. Each header line may change the layout. */
struct weir_flowlog_layout {
    char delimiter;                /* 0 for JSON */
    bool cut_at_space;             /* a cell ends at its first space */
    bool in_summary;               /* in nfdump's summary, which lasts until the next header */
    unsigned long long names_hash; /* of the JSON keys that the columns were found from */
};

struct weir_flowlog {
    struct weir_lookahead lines;
    struct weir_flowlog_layout layout;
    struct weir_row_parser rows;
    char *rest; /* text that has been read and not used yet */
    struct weir_json_objects objects;
    char *copy; /* of a row, to be split in place */
    size_t copy_capacity;
    char *joined; /* a row that spans several lines */
    size_t joined_capacity;
    char *saved[2]; /* the row and `rest` from before the last look-ahead */

    /* The current row. */
    uint64_t line;
    const char *text;  /* before splitting; valid until the next line is read */
    const char *fault; /* why the row is not valid JSON, or NULL */
    char *split[WEIR_MAX_CELLS], **cells;
    size_t cell_count;

    uint64_t good_rows, bad_rows;
    bool pending; /* the current row has not been used */
    bool ended;
};

/* Detects the layout and the columns, reading up to the first row. Returns WEIR_OK or an error. */
int weir_flowlog_begin(struct weir_input *s, struct weir_err *err);

/* Makes the next row current; with `peek`, its lines stay unread. Returns 1, 0 at the end, or an error. */
int weir_flowlog_next_row(struct weir_input *s, bool peek, struct weir_err *err);

/* If `line` is a header, adopts its delimiter and columns, and returns true. */
bool weir_flowlog_try_header(struct weir_input *s, const char *line);

/* Lines that can be peeked at and read again later, even from a pipe. Peeked lines go to a temporary file. */
#pragma once

#include <stdio.h>

#include "input/files/lines.h"

struct weir_lookahead {
    struct weir_lines lines;
    uint64_t number; /* of the last line that weir_lookahead_next returned */

    /* The rest is private. */
    FILE *spool;                    /* the temporary file */
    uint64_t spooled_lines;         /* lines in that file that are still unread */
    uint64_t ahead;                 /* how many of those the current look-ahead has passed */
    off_t read_offset, peek_offset; /* file offsets of the next line to read, and to peek at */
    bool peeking, writing, ended;
    struct weir_err failure; /* what ended the input; reported after the spooled lines */
    char *text;
    size_t capacity;
};

/* As weir_lines_next. */
int weir_lookahead_next(struct weir_lookahead *l, char **line, struct weir_err *err);

/* As weir_lookahead_next, for the line after the last one read or peeked at. The line stays unread. */
int weir_lookahead_peek(struct weir_lookahead *l, char **line, struct weir_err *err);
void weir_lookahead_close(struct weir_lookahead *l);

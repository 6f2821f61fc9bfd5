/* Lines that can be looked through and then read again, also from a pipe. They wait in a scratch file. */
#pragma once

#include <stdio.h>

#include "input/files/lines.h"

struct weir_lookahead {
    struct weir_lines lines;
    uint64_t number; /* of the last line that weir_lookahead_next returned */

    /* The rest is private. */
    FILE *held;
    uint64_t held_count, ahead;
    off_t next, peeked;
    bool peeking, writing, ended;
    struct weir_err failure; /* that ended the lines; it comes after those that are held */
    char *text;
    size_t capacity;
};

/* As weir_lines_next. */
int weir_lookahead_next(struct weir_lookahead *l, char **line, struct weir_err *err);

/* The same for the line after the last that either returned. It stays unread. */
int weir_lookahead_peek(struct weir_lookahead *l, char **line, struct weir_err *err);
void weir_lookahead_close(struct weir_lookahead *l);

/* A stream as lines of UTF-8, however it was saved: any byte-order mark, UTF-16, and LF, CRLF or CR. */
#pragma once

#include <iconv.h>

#include "input/files/stream.h"

enum {
    WEIR_LONGEST_LINE = 1 << 20 /* bytes */
};

struct weir_lines {
    uint64_t number; /* of the last line returned */
    bool in_pieces;  /* set this to get a line that is too long piece by piece */
    bool goes_on;    /* the last piece did not end its line */

    /* The rest is private. */
    struct weir_stream *stream;
    size_t unit; /* bytes of a character: 1 or 2 */
    bool big_endian;
    iconv_t from_utf16;
    char *text;
    size_t capacity;
};

/* Close it also after a failure. */
int weir_lines_open(struct weir_lines *l, struct weir_stream *stream, struct weir_err *err);
void weir_lines_close(struct weir_lines *l);

/* Lends the next line, without its ending, to be changed at will. Returns 1, 0 at the end, or an error. */
int weir_lines_next(struct weir_lines *l, char **line, struct weir_err *err);

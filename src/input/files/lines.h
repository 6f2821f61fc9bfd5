/* Reads a stream as lines of UTF-8. Accepts byte-order marks, UTF-16, and LF, CRLF or CR as line endings. */
#pragma once

#include <iconv.h>

#include "input/files/stream.h"

enum {
    WEIR_MAX_LINE = 1 << 20 /* bytes */
};

struct weir_lines {
    uint64_t number; /* of the last line returned */
    bool in_pieces;  /* set by the caller: return an overlong line in pieces instead of failing */
    bool continues;  /* the last piece did not end its line */

    /* The rest is private. */
    struct weir_stream *stream;
    size_t unit; /* bytes of a character: 1 or 2 */
    bool big_endian;
    iconv_t from_utf16;
    char *text;
    size_t capacity;
};

/* Detects the encoding. Call weir_lines_close after a failure too. */
int weir_lines_open(struct weir_lines *l, struct weir_stream *stream, struct weir_err *err);
void weir_lines_close(struct weir_lines *l);

/*
 * Points `line` at the next line, without its ending. The caller may change it, and it is valid until the
 * next call. Returns 1, 0 at the end, or an error.
 */
int weir_lines_next(struct weir_lines *l, char **line, struct weir_err *err);

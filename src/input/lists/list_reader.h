/* What the readers of all lists share: their lines, their words, and messages that name the line. */
#pragma once

#include "input/files/lines.h"

#define WEIR_LIST_DELIMITERS "\t,;|"                     /* between cells */
#define WEIR_LIST_SEPARATORS " \"'" WEIR_LIST_DELIMITERS /* between words */
#define WEIR_DIGITS "0123456789"

/* Set the first three members, and leave the rest zero. */
struct weir_list_reader {
    const char *path;
    struct weir_notices remarks; /* told of what is skipped, or read in a way that may surprise */
    struct weir_err *err;
    uint64_t line; /* the number that messages give; 0 for none */
    struct weir_stream stream;
    struct weir_lines lines;
    char *row; /* holds a row that spans lines */
    size_t row_capacity;
};

/* Close the reader after a failure too. */
int weir_list_open(struct weir_list_reader *r);
void weir_list_close(struct weir_list_reader *r);

/*
 * As weir_lines_next. Unless `delimiter` is 0, a quoted cell may span lines, which are joined with spaces.
 */
int weir_list_next(struct weir_list_reader *r, char delimiter, char **line);

/* Sets the error, after the path and the line. Returns WEIR_EFORMAT. */
int weir_list_fail(const struct weir_list_reader *r, const char *format, ...) WEIR_PRINTF(2, 3);
void weir_list_remark(const struct weir_list_reader *r, const char *format, ...) WEIR_PRINTF(2, 3);

/* Returns the first position from `at` on that has neither one of `characters` nor a no-break space. */
const char *weir_list_skip(const char *at, const char *characters);

/* Whether `at` is the end of the line, a separator, or the start of a comment. */
bool weir_list_ends_word(const char *at);

/*
 * If the next word after any spaces is one of `choices`, which has a space between each two, moves `*at` past
 * that word.
 */
bool weir_list_take_word(const char **at, const char *choices);

/* The same for a word of up to nine digits, which a spreadsheet may have given ".0". */
bool weir_list_take_number(const char **at, unsigned *out);

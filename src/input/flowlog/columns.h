/* Which column of a flow log holds what, found from the names that tools give their columns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a column holds. */
enum weir_column_role {
    WEIR_C_SRC,
    WEIR_C_DST,
    WEIR_C_SRC_PORT,
    WEIR_C_DST_PORT,
    WEIR_C_PROTOCOL,
    WEIR_C_START,
    WEIR_C_END,
    WEIR_C_DATE,
    WEIR_C_DURATION,
    WEIR_C_DURATION_MS,
    WEIR_C_DURATION_US,
    /* Each count is followed by that of the other direction. */
    WEIR_C_PACKETS,
    WEIR_C_REVERSE_PACKETS,
    WEIR_C_BYTES,
    WEIR_C_REVERSE_BYTES,
    WEIR_C_PAYLOAD,
    WEIR_C_REVERSE_PAYLOAD,
    WEIR_C_HEADERS,
    WEIR_C_REVERSE_HEADERS,
    WEIR_C_FLAGS,
    WEIR_C_REVERSE_FLAGS,
    WEIR_C_TOTAL_PACKETS,
    WEIR_C_TOTAL_BYTES,
    WEIR_C_HISTORY,
    WEIR_C_STATE,
    WEIR_C_ICMP_TYPE,
    WEIR_C_ICMP_CODE,
    WEIR_C_SAMPLING,
    WEIR_C_SCALED,
    WEIR_ROLES,
};

/* Tools whose columns need special interpretation. */
enum weir_dialect {
    WEIR_NO_DIALECT,
    WEIR_NFDUMP,
    WEIR_ZEEK,
    WEIR_ARGUS,
    WEIR_AWS,
    WEIR_CICFLOWMETER,
};

enum {
    WEIR_COLUMN_NAME = 64
};

/* The value of --columns: for each role a column's name or number, or "" if the user chose none. */
struct weir_column_choices {
    char names[WEIR_ROLES][WEIR_COLUMN_NAME];
};

#define WEIR_COLUMN_ROLES                                                                                    \
    "src, dst, sport, dport, proto, start, end, date, duration, duration-ms, duration-us, packets, bytes, "  \
    "flags, reverse-packets, reverse-bytes, reverse-flags or sampling"

/* Parses a list such as "src=Client,dst=3". Returns false if `text` is not valid. */
bool weir_column_choices_parse(const char *text, struct weir_column_choices *out);

/* Whether both address columns are chosen by number, so that the log needs no header. */
bool weir_column_choices_are_numbers(const struct weir_column_choices *choices);

struct weir_columns {
    uint16_t at[WEIR_ROLES]; /* each role's column, counted from 1; 0 for none */
    size_t needed;           /* cells that a row must have: the largest of `at` */
    unsigned found;          /* roles that have a column */
    enum weir_dialect dialect;
};

/* Assigns roles to the columns with these header names. Returns whether both addresses were found. */
bool weir_columns_find(struct weir_columns *c, char *const *names, size_t count,
                       const struct weir_column_choices *choices);

/* Returns the first role that the user chose and that has no column, or WEIR_ROLES if there is none. */
enum weir_column_role weir_columns_missing(const struct weir_columns *c,
                                           const struct weir_column_choices *choices);

/* Returns the role's name in --columns. */
const char *weir_column_role_name(enum weir_column_role role);

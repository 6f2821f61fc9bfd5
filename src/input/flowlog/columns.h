/* Which column of a flow table holds what, by the names that tools give them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum weir_role {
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
    WEIR_C_BACK_PACKETS,
    WEIR_C_BYTES,
    WEIR_C_BACK_BYTES,
    WEIR_C_PAYLOAD,
    WEIR_C_BACK_PAYLOAD,
    WEIR_C_HEADERS,
    WEIR_C_BACK_HEADERS,
    WEIR_C_FLAGS,
    WEIR_C_BACK_FLAGS,
    WEIR_C_ALL_PACKETS,
    WEIR_C_ALL_BYTES,
    WEIR_C_HISTORY,
    WEIR_C_STATE,
    WEIR_C_ICMP_TYPE,
    WEIR_C_ICMP_CODE,
    WEIR_C_SAMPLING,
    WEIR_C_SCALED,
    WEIR_ROLES,
};

/* Tools whose columns mean something of their own. */
enum weir_dialect {
    WEIR_PLAIN_TABLE,
    WEIR_NFDUMP,
    WEIR_ZEEK,
    WEIR_ARGUS,
    WEIR_AWS,
    WEIR_CICFLOWMETER,
};

enum {
    WEIR_COLUMN_NAME = 64
};

/* What --columns says: a name or a number for some roles. All zeros says nothing. */
struct weir_column_choices {
    char names[WEIR_ROLES][WEIR_COLUMN_NAME];
};

#define WEIR_COLUMN_ROLES                                                                                    \
    "src, dst, sport, dport, proto, start, end, date, duration, duration-ms, duration-us, packets, bytes, "  \
    "flags, reverse-packets, reverse-bytes, reverse-flags or sampling"

/* "src=Client,dst=3". False if that is not what `text` is. */
bool weir_choices_parse(const char *text, struct weir_column_choices *out);

/* Whether they number both addresses, so that the table needs no header. */
bool weir_choices_are_numbers(const struct weir_column_choices *choices);

struct weir_columns {
    uint16_t at[WEIR_ROLES]; /* counted from 1; 0 for none */
    size_t needed;           /* cells, up to the last of those */
    unsigned found;
    enum weir_dialect dialect;
};

/* Returns whether it found both addresses. */
bool weir_columns_find(struct weir_columns *c, char *const *names, size_t count,
                       const struct weir_column_choices *choices);

/* The first role that was chosen and not found; WEIR_ROLES if there is none. */
enum weir_role weir_columns_missing(const struct weir_columns *c, const struct weir_column_choices *choices);

/* As --columns calls it. */
const char *weir_role_name(enum weir_role role);

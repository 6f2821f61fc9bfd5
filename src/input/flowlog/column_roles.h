/* What the columns of a flow log can hold, and where one log has them. */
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
    WEIR_C_BIN_START, /* of the period in which pmacct added up the flow */
    WEIR_C_BIN_END,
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
    /* Roles that only some dialects have. */
    WEIR_C_REPORTER, /* which end of the flow logged it */
    WEIR_C_VLAN_TAGS,
    WEIR_C_FRAME_LENGTH,
    WEIR_C_IP_LENGTH,
    WEIR_C_IPV6_SRC,
    WEIR_C_IPV6_DST,
    WEIR_C_IPV6_NEXT_HEADER,
    WEIR_C_IPV6_PAYLOAD,
    WEIR_C_TCP_SRC_PORT,
    WEIR_C_TCP_DST_PORT,
    WEIR_C_UDP_SRC_PORT,
    WEIR_C_UDP_DST_PORT,
    WEIR_C_ICMP6_TYPE,
    WEIR_C_ICMP6_CODE,
    WEIR_C_INFO,
    /* From here on, a row counts without the cell, and a value that cannot be read is passed over. */
    WEIR_C_EXPORTER,
    WEIR_C_IN_IF,
    WEIR_C_OUT_IF,
    WEIR_C_SRC_AS,
    WEIR_C_DST_AS,
    WEIR_C_METERED_ON,
    WEIR_C_NAT_SRC,
    WEIR_C_NAT_DST,
    WEIR_C_NAT_SRC_PORT,
    WEIR_C_NAT_DST_PORT,
    WEIR_C_EVENT, /* a firewall's, as a number */
    WEIR_C_CONNECTION,
    WEIR_ROLES,
    WEIR_FIRST_OPTIONAL_ROLE = WEIR_C_EXPORTER,
};

/* Tools whose columns need special interpretation. */
enum weir_dialect {
    WEIR_NO_DIALECT,
    WEIR_NFDUMP,
    WEIR_ZEEK,
    WEIR_ARGUS,
    WEIR_AWS,
    WEIR_CICFLOWMETER,
    WEIR_GCP,
    WEIR_CONVERSATIONS, /* Wireshark's */
    WEIR_WIRESHARK,     /* a row for each packet, from Wireshark or tshark */
    WEIR_SURICATA,
    WEIR_AZURE,
};

struct weir_columns {
    uint16_t at[WEIR_ROLES]; /* each role's column, counted from 1; 0 for none */
    size_t needed;           /* cells of a row that are read: the largest of `at` */
    unsigned found;          /* roles that have a column, apart from the optional ones */
    enum weir_dialect dialect;
    const char *protocol; /* of every row, where no column has it; or NULL */
    bool is_utc;          /* its times are in UTC even where they do not say so */
    bool is_other_log;    /* the rows are no flows; see signatures.h */
};

static inline bool weir_columns_have_addresses(const struct weir_columns *c) {
    return c->at[WEIR_C_SRC] && c->at[WEIR_C_DST];
}

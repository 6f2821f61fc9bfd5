/* The ports and protocols of one line of expected services, as in "tcp/80,443 udp/53" or "53/tcp 53/udp". */
#pragma once

#include "input/lists/list_reader.h"

enum {
    WEIR_PORT_WORDS = 256,
};

enum {
    WEIR_OVER_TCP = 1,
    WEIR_OVER_UDP = 2,
};

/* Initialise it to zeros. `delimiter` may be set. */
struct weir_port_list {
    struct weir_port_range {
        uint16_t low, high;
        unsigned protocols; /* WEIR_OVER_ flags; 0 if none was named */
    } items[WEIR_PORT_WORDS];
    size_t count;
    char delimiter;      /* between the columns of a line without headings, or 0 */
    bool protocols_lead; /* they stand before their ports */
    unsigned leading;    /* the protocols for the ports that follow */
    bool ends_in_protocol;
    size_t group; /* index of the first port that a protocol after it applies to */
};

/* Which numbers are taken as ports after the first port. */
enum weir_more_ports {
    WEIR_NO_MORE_PORTS,
    WEIR_ADJACENT_PORTS, /* those that follow it directly, or have a protocol; others are further columns */
    WEIR_ALL_PORTS,
};

/* Reads protocols and ports up to the first other word, and moves `*at` there. */
int weir_port_list_read(struct weir_port_list *l, const struct weir_list_reader *r, const char **at,
                        enum weir_more_ports more);

/* Fails if a port or a protocol is left without a clear partner. */
int weir_port_list_check(const struct weir_port_list *l, const struct weir_list_reader *r);

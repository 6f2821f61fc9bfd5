/* The networks of one file as its lines give them, before they are checked together and become prefixes. */
#pragma once

#include "input/lists/address_range.h"
#include "model/networks.h"

struct weir_network_entry {
    struct weir_address_range range;
    char name[WEIR_NAME_TEXT];
    uint64_t line;
    enum weir_entry_kind {
        WEIR_LISTED,
        WEIR_DENIED,       /* by a prefix list or an access list; it is no network of the user's */
        WEIR_ROUTE_OBJECT, /* of a routing registry */
        WEIR_INETNUM,      /* an assignment in a registry */
    } kind;
    uint64_t sequence;          /* its place in its prefix list */
    unsigned shortest, longest; /* the lengths that a WEIR_DENIED entry matches */
};

struct weir_network_entries {
    struct weir_list_reader *reader;
    struct weir_network_entry *items;
    size_t count, capacity;
};

/* Adds a WEIR_LISTED entry for the reader's line. */
int weir_entries_add(struct weir_network_entries *e, const struct weir_address_range *range,
                     const char *name);

/* Gives `name` to the entries from index `from` on. */
int weir_entries_name(struct weir_network_entries *e, size_t from, const char *name);

/* Adds the entries' prefixes to `out`. Fails if one entry casts doubt on another. */
int weir_entries_finish(const struct weir_network_entries *e, struct weir_networks *out);

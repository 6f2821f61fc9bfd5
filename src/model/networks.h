/* A list of prefixes with optional names, and the longest of them that holds an address. */
#pragma once

#include <stddef.h>

#include "base/addr.h"

enum {
    WEIR_NAME_TEXT = 64,
    WEIR_RESERVED_BINS = 16, /* at most */
};

struct weir_network {
    struct weir_prefix prefix;
    char name[WEIR_NAME_TEXT];
    int bin;      /* the first names each have one of the databrick; -1 for the rest */
    int parent;   /* the entry that encloses it, or -1 */
    size_t order; /* of arrival */
};

/* All zeros is an empty one. */
struct weir_networks {
    struct weir_network *items;
    size_t count, capacity;
    unsigned bins;
    char bin_names[WEIR_RESERVED_BINS][WEIR_NAME_TEXT];
};

/* A long name is cut. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_networks_add(struct weir_networks *n, struct weir_prefix prefix, const char *name);

/* Call this after the last addition and before any search. */
void weir_networks_finish(struct weir_networks *n);
void weir_networks_free(struct weir_networks *n);

/* The narrowest entry that holds all of `prefix`, or NULL. `n` may be NULL. */
const struct weir_network *weir_networks_find(const struct weir_networks *n, struct weir_prefix prefix);

/* The narrowest name for all of `prefix`, or NULL. */
const char *weir_networks_name(const struct weir_networks *n, struct weir_prefix prefix);

static inline const struct weir_network *weir_networks_holding(const struct weir_networks *n,
                                                               struct weir_addr a) {
    return n && n->count ? weir_networks_find(n, weir_prefix_host(a)) : NULL;
}

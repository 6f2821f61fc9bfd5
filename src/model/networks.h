/* A list of prefixes with optional names, and longest-prefix matching on that list. */
#pragma once

#include <stddef.h>

#include "base/addr.h"
#include "base/range_table.h"

enum {
    WEIR_NAME_TEXT = 64,
    WEIR_RESERVED_BINS = 16, /* the most databrick bins that names can reserve */
};

/* A value from --network-settings. Where it is not set, the option of the same name applies. */
struct weir_setting {
    bool is_set;
    double value;
};

struct weir_network {
    struct weir_prefix prefix;
    char name[WEIR_NAME_TEXT];
    int bin;              /* the databrick bin reserved for this name, or -1 */
    int parent;           /* index of the narrowest enclosing entry, or -1 */
    uint32_t name_number; /* its name's index in `names` plus 1; 0 without a name */
    bool forbids_bgp;
    struct weir_setting strictness, limit_pps, limit_bps; /* as in struct weir_detect_options */
    size_t order;                                         /* how many entries were added before this one */
};

/* All zeros is an empty list. */
struct weir_networks {
    struct weir_network *items;
    size_t count, capacity;
    bool has_sensitivity_on, has_sensitivity_off, has_limits; /* in the settings of any entry */
    unsigned bins;                                            /* reserved so far */
    char bin_names[WEIR_RESERVED_BINS][WEIR_NAME_TEXT];
    const char **names; /* each name once, sorted */
    size_t name_count;
    struct weir_range_table v4; /* from an IPv4 address to the index of its entry plus 1, or 0 */
};

/* Adds a prefix; a name too long for WEIR_NAME_TEXT is truncated. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_networks_add(struct weir_networks *n, struct weir_prefix prefix, const char *name);

/* Call this after the last addition and before any search. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_networks_finish(struct weir_networks *n);
void weir_networks_free(struct weir_networks *n);

/* Returns the narrowest entry that holds all of `prefix`, or NULL. `n` may be NULL. */
const struct weir_network *weir_networks_find(const struct weir_networks *n, struct weir_prefix prefix);

/* Returns the name of the narrowest named entry that holds all of `prefix`, or NULL. */
const char *weir_networks_name(const struct weir_networks *n, struct weir_prefix prefix);

/* Returns the `name_number` of the entries with this name, or 0. */
uint32_t weir_networks_name_number(const struct weir_networks *n, const char *name);

/* Whether the entries together hold all of `prefix`. `n` may be NULL. */
bool weir_networks_cover(const struct weir_networks *n, struct weir_prefix prefix);

/* Whether an entry inside `prefix` has a sensitivity of its own that is not off. `n` may be NULL. */
bool weir_networks_have_sensitivity_in(const struct weir_networks *n, struct weir_prefix prefix);

/* Whether `prefix` lies inside the list, and no part of it belongs to a network that forbids BGP. */
bool weir_networks_allow_bgp(const struct weir_networks *n, struct weir_prefix prefix);

/* As weir_networks_find, for one address. */
static inline const struct weir_network *weir_networks_find_addr(const struct weir_networks *n,
                                                                 struct weir_addr a) {
    if (!n || !n->count)
        return NULL;
    if (!weir_addr_is_v4(a) || !n->v4.first)
        return weir_networks_find(n, weir_prefix_host(a));
    uint32_t at = weir_range_table_find(&n->v4, (uint32_t)a.lo);
    return at ? &n->items[at - 1] : NULL;
}

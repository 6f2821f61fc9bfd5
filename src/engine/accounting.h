/*
 * Counts traffic by network, interface and AS, for the analyses "accounts" and "top_as". It runs on the
 * feeding thread, as the coalescer drops what tells a flow's interfaces and AS apart.
 */
#pragma once

#include "analysis/accounts.h"
#include "analysis/summary.h"
#include "engine/link_table.h"
#include "engine/origin_ids.h"
#include "input/lists/as_cache.h"
#include "model/flow_origin.h"

enum {
    WEIR_AS_SUMS = 1024,
    /* A longer list has its idle names in one window of each roll-up, or they would fill the store. */
    WEIR_NAMES_ALWAYS_LISTED = 256,
};

struct weir_accounting {
    const struct weir_labels *labels;            /* or NULL */
    struct weir_interface_names *exported_names; /* or NULL */
    struct weir_account_table *accounts;         /* where the counts go */
    void *top_as;                                /* likewise */

    /* The rest is private. */
    struct weir_in_out *by_name;    /* the first is for addresses without one */
    struct weir_volume sides[2][2]; /* by whether the source, and the destination, is in --networks */
    struct weir_link_table links;
    struct weir_as_cache *geo;
    struct weir_as_sum {
        uint32_t as;
        struct weir_volume volume;
    } (*as_sums)[WEIR_AS_SUMS]; /* by side; saves most votes */
    bool has_as_sums;
    int64_t listed_in; /* the five minutes in which idle networks were last listed, plus 1 */
};

/* The counts go to the parts of `summary`. A lack of memory sets the arena's `exhausted`. */
void weir_accounting_init(struct weir_accounting *a, struct weir_arena *arena,
                          const struct weir_summary *summary);

/* Flushes what was counted under the old labels, if there were any. The new ones are borrowed. */
void weir_accounting_set_labels(struct weir_accounting *a, const struct weir_labels *labels, int64_t now);

/* Finds the ids of flows. `origins` may be NULL. All their volume must later reach weir_accounting_add_flows.
 */
void weir_accounting_identify(struct weir_accounting *a, const struct weir_record *records,
                              const struct weir_flow_origin *origins, size_t n, struct weir_origin_ids *ids);

/* Counts interfaces and AS. */
void weir_accounting_add_flows(struct weir_accounting *a, const struct weir_record *records,
                               const struct weir_origin_ids *ids, size_t n);

/* Counts networks; for packets, which have no ids, also AS. */
void weir_accounting_add_batch(struct weir_accounting *a, const struct weir_batch *batch, bool are_packets);

/* Moves the counts into the summary. `now` lies in their window, and `all` is the window's traffic. */
void weir_accounting_flush(struct weir_accounting *a, int64_t now, struct weir_volume all);

/* A query: the traffic that a filter and a period select from files, grouped by some keys. */
#pragma once

#include "input/files/input_options.h"
#include "query/group_table.h"
#include "query/keys.h"
#include "query/series.h"
#include "store/sqlite/history.h"

struct weir_query {
    struct weir_keys keys;
    struct weir_span span;
    size_t top, points; /* with 0 points there are no series */
    size_t memory;      /* bytes for the groups and the flows */

    /* The input is these files and folders, or if there are none, what the stores keep and index. */
    char *const *files;
    size_t file_count;
    const struct weir_history *stores;

    const struct weir_input_options *input; /* with the filter */
    bool resolves_names;                    /* of hosts in the filter */
    const struct weir_labels *labels;
    struct weir_notices notices;
    struct weir_cancellation cancellation;
    void (*progress)(uint64_t done, uint64_t total, uint64_t records); /* in bytes of files; may be NULL */
};

/* What one pass over the input has found, besides the groups. */
struct weir_query_totals {
    struct weir_amounts counted;
    uint64_t unsure_flows; /* as in struct weir_group */
    int64_t first, last;   /* of the matches; WEIR_NO_TIME if none has a time */
    uint64_t sampled_bytes;
    uint32_t sampling;         /* the highest rate, as 1 in so many */
    struct weir_addr exporter; /* of the first match. It and the next are set only for keys of interfaces */
    bool has_several_exporters;
    struct weir_losses losses;
    size_t files_read;
    bool has_flows; /* some files hold flows, not packets */
};

struct weir_query_result {
    const struct weir_query *query;
    struct weir_group_table groups; /* the first `row_count` are the rows, most bytes first */
    size_t row_count;
    bool is_exact;           /* the rows are the heaviest groups, and they and the totals have no bounds */
    uint64_t unlisted_bytes; /* no group without a row has more */
    uint64_t group_count;    /* a lower bound unless `counted_all_groups` */
    bool counted_all_groups;
    struct weir_query_totals totals;
    struct weir_query_series series; /* for each row, and then for all other groups */
    size_t files_total, files_opened;

    /* For the names and filter terms of the keys' values. */
    struct weir_lookups lookups;
    struct weir_input_options input; /* the query's, without the filter */
    struct weir_read_options reading;
    uint64_t other_ports[2]
                        [65536 / 64]; /* for each side, the values that flows without tcpdump's ports had */
};

/*
 * An error in a single file goes to `query->notices`. Returns WEIR_EIO if the query was cancelled.
 * `query` must outlive the result, which must be freed after a failure too.
 */
int weir_query_run(const struct weir_query *query, struct weir_query_result **out, struct weir_err *err);
void weir_query_result_free(struct weir_query_result *r);

/* The totals less what the rows have counted. */
struct weir_amounts weir_query_rest(const struct weir_query_result *r);

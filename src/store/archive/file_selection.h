/* The files that stores have indexed and their kept flows, without those that the index rules out. */
#pragma once

#include "input/files/paths.h"
#include "input/files/reader.h"
#include "store/sqlite/history.h"

/* What a store's index has on one file. */
struct weir_index_entry;

/* False only if the file has no address in `prefix`. */
bool weir_index_entry_may_have(struct weir_index_entry *entry, struct weir_prefix prefix);

struct weir_file_criteria {
    struct weir_span span;
    /* Must be true unless the entry shows that the file has no match. NULL selects by time alone. */
    bool (*may_match)(void *context, struct weir_index_entry *entry);
    void *context;
};

struct weir_file_selection {
    struct weir_paths paths[2]; /* [0] are read as they are; [1] for the flow exports that they carry */
    size_t total;               /* with the files that were ruled out */
};

/*
 * No transaction is open afterwards. An error in a single folder goes to `options->notices`. Free `out` after
 * a failure too.
 */
int weir_file_selection_list(struct weir_file_selection *out, const struct weir_history *stores,
                             struct weir_file_criteria criteria, const struct weir_read_options *options,
                             struct weir_err *err);
void weir_file_selection_free(struct weir_file_selection *s);

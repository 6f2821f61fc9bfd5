#include "store/archive/file_selection.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/archive/address_index.h"
#include "store/archive/file_indexer.h"
#include "store/sqlite/file_catalog.h"

struct weir_index_entry {
    struct weir_store *store;
    struct weir_file_summary file;
};

struct listing {
    const struct weir_history *history;
    struct weir_file_criteria criteria;
    const struct weir_read_options *options;
    struct weir_file_selection *out;
    uint64_t options_hashes[2]; /* of today's index entries, and of those of release 0.1 */
    size_t skipped_by_old_entry;
};

bool weir_index_entry_may_have(struct weir_index_entry *entry, struct weir_prefix prefix) {
    struct weir_address_key key = weir_address_filter_key(prefix);
    uint8_t block[WEIR_ADDRESS_BLOCK];
    return key.too_wide || !weir_catalog_get_file(entry->store, &entry->file, key.block, block) ||
           weir_address_filter_may_have(block, key);
}

static void list_root(void *context, const char *path, bool exports) {
    struct listing *l = context;
    const struct weir_notices *notices = &l->options->notices;
    struct weir_err err;
    if (access(path, F_OK) != 0)
        weir_warn(notices, "%s was indexed and is gone, so it is not searched", path);
    else if (weir_paths_add(&l->out->paths[exports], path, &err) != WEIR_OK && err.status != WEIR_EFORMAT)
        notices->notify(notices->context, WEIR_FAILURE, err.text);
}

static void list_files(struct listing *l, struct weir_store *store) {
    char flows_folder[PATH_MAX + 8], folder[PATH_MAX];
    weir_catalog_each_root(store, list_root, l);
    snprintf(flows_folder, sizeof flows_folder, "%s/" WEIR_FLOWS_FOLDER,
             realpath(weir_store_folder(store), folder) ? folder : weir_store_folder(store));
    if (access(flows_folder, F_OK) == 0)
        list_root(l, flows_folder, false);
}

/* False only if a store's index shows that the file has no match. */
static bool may_match(void *context, const struct weir_path *path) {
    struct listing *l = context;
    const struct weir_file_criteria *c = &l->criteria;
    uint8_t block[WEIR_ADDRESS_BLOCK];
    for (size_t is_old = 0; is_old < WEIR_LEN(l->options_hashes); is_old++)
        for (size_t i = 0; i < l->history->count; i++) {
            struct weir_index_entry e = {
                l->history->stores[i],
                {path->name, path->size, path->changed, .options_hash = l->options_hashes[is_old]}};
            /* The checksum of any block also covers the times. */
            if (!weir_catalog_get_file(e.store, &e.file, 0, block))
                continue;
            bool may = e.file.last >= c->span.from && e.file.first < c->span.to &&
                       (!c->may_match || c->may_match(c->context, &e));
            l->skipped_by_old_entry += is_old && !may;
            return may;
        }
    return true;
}

int weir_file_selection_list(struct weir_file_selection *out, const struct weir_history *stores,
                             struct weir_file_criteria criteria, const struct weir_read_options *options,
                             struct weir_err *err) {
    struct listing l = {stores,
                        criteria,
                        options,
                        out,
                        {weir_read_options_hash(options), weir_read_options_first_hash(options)}};
    *out = (struct weir_file_selection){0};
    weir_history_begin(stores);
    for (size_t i = 0; i < stores->count; i++)
        list_files(&l, stores->stores[i]);
    for (size_t i = 0; i < WEIR_LEN(out->paths); i++) {
        weir_paths_sort_unique(&out->paths[i]);
        out->total += out->paths[i].count;
    }
    /* No capture of exports is skipped: it may hold another's templates and rates. */
    weir_paths_filter(&out->paths[0], may_match, &l);
    int rc = weir_history_end(stores, WEIR_OK, err);
    if (l.skipped_by_old_entry)
        weir_inform(&options->notices,
                    "an index of release 0.1 ruled out %zu of the files, and it lacks hosts behind a NAT and "
                    "in some formats; 'weir index' renews it",
                    l.skipped_by_old_entry);
    return rc;
}

void weir_file_selection_free(struct weir_file_selection *s) {
    weir_paths_free(&s->paths[0]);
    weir_paths_free(&s->paths[1]);
}

#include "store/archive/import.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "store/archive/duplicate_files.h"
#include "store/sqlite/spool.h"

#define MAX_IDLE_GAP (3600 * WEIR_SECOND) /* a longer gap between windows counts as not observed */

int weir_import_open(struct weir_import *import, const struct weir_store_options *options,
                     struct weir_err *err) {
    int rc = weir_store_open(&import->store, options, err);
    if (rc == WEIR_OK)
        weir_store_begin(import->store);
    return rc;
}

void weir_import_close(struct weir_import *import) {
    weir_store_close(import->store);
    weir_paths_free(&import->new_files);
    free(import->contents);
}

static int by_hash(const void *a, const void *b) {
    return WEIR_CMP(((const struct weir_content *)a)->hash, ((const struct weir_content *)b)->hash);
}

static void free_nothing(void *content) {
    (void)content;
}

int weir_import_select_files(struct weir_import *import, const struct weir_paths *paths, bool exports,
                             struct weir_err *err) {
    void *seen = NULL; /* tree of this run's contents, to find copies under other names */
    import->contents = calloc(paths->count + 1, sizeof *import->contents);
    import->new_files.items = calloc(paths->count + 1, sizeof *import->new_files.items);
    bool ok = import->contents && import->new_files.items;
    for (size_t i = 0; ok && i < paths->count; i++) {
        struct weir_path path = paths->items[i];
        struct weir_content *c = &import->contents[import->new_files.count];
        *c = (struct weir_content){0};
        bool known = !path.is_pipe && (weir_content_is_known(import->store, &path, exports, c) ||
                                       (c->size && tfind(c, &seen, by_hash)));
        import->known_files += known || path.skip > 0;
        import->has_pipe |= path.is_pipe;
        if (known)
            continue;
        path.name = tsearch(c, &seen, by_hash) ? strdup(path.name) : NULL;
        ok = path.name != NULL;
        if (ok)
            import->new_files.items[import->new_files.count++] = path;
    }
    tdestroy(seen, free_nothing);
    return ok ? WEIR_OK : weir_err_no_memory(err);
}

void weir_import_hash_records(struct weir_import *import, const struct weir_record *records, size_t n) {
    for (size_t i = 0; import->has_pipe && i < n; i++, import->piped.size++)
        import->piped.hash += weir_hash_bytes(&records[i], offsetof(struct weir_record, tcp_flags), 0);
}

int weir_import_add(struct weir_import *import, const struct weir_stored_window *window,
                    const struct weir_findings *findings, struct weir_err *err) {
    /* Files yield no windows for time without traffic. It counts as covered, or rates would be too high. */
    struct weir_point point = window->point;
    point.covered += point.start > import->end && point.start - import->end <= MAX_IDLE_GAP
                         ? point.start - import->end
                         : 0;
    import->end = point.end;
    weir_window_put(import->store, &point, weir_wire_written(&window->blob),
                    weir_cur_over(window->events.data, import->uploads ? window->events.size : 0));
    for (size_t i = 0; i < findings->incident_count; i++)
        weir_store_put_incident(import->store, &findings->incidents[i]);
    weir_store_maintain(import->store, window->point.end);
    return weir_store_is_healthy(import->store) ? WEIR_OK : weir_store_end(import->store, err);
}

static bool was_piped_before(struct weir_import *import) {
    size_t count;
    import->piped.head = import->piped.hash;
    struct weir_content *earlier = weir_catalog_contents(import->store, import->piped.head, &count);
    free(earlier);
    return count > 0;
}

int weir_import_commit(struct weir_import *import, struct weir_err *err) {
    if (import->piped.size && was_piped_before(import)) {
        import->pipe_known = true;
        import->known_files++;
        weir_store_cancel(import->store);
        return WEIR_OK;
    }
    if (import->piped.size)
        weir_catalog_put_content(import->store, &import->piped);
    /*
     * The store's id in ClickHouse is derived from the content, so that the same files count once even when
     * they are uploaded again from a new temporary store.
     */
    uint64_t source = import->piped.hash + import->salt;
    for (size_t i = 0; i < import->new_files.count; i++)
        source += import->contents[i].hash;
    if (import->uploads)
        weir_spool_source_id(import->store, source);
    for (size_t i = 0; i < import->new_files.count; i++) {
        struct weir_content *c = &import->contents[i];
        c->records = import->new_files.items[i].records;
        if (c->size && c->records > 0)
            weir_catalog_put_content(import->store, c);
    }
    weir_store_maintain(import->store, INT64_MAX);
    return weir_store_end(import->store, err);
}

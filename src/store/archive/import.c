#include "store/archive/import.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "store/archive/duplicate_files.h"
#include "store/sqlite/spool.h"

#define LONGEST_QUIET (3600 * WEIR_SECOND)

int weir_import_open(struct weir_import *f, const struct weir_store_options *options, struct weir_err *err) {
    int rc = weir_store_open(&f->store, options, err);
    if (rc == WEIR_OK)
        weir_store_begin(f->store);
    return rc;
}

void weir_import_close(struct weir_import *f) {
    weir_store_close(f->store);
    weir_paths_free(&f->fresh);
    free(f->contents);
}

static int by_hash(const void *a, const void *b) {
    return WEIR_CMP(((const struct weir_content *)a)->hash, ((const struct weir_content *)b)->hash);
}

static void leave_alone(void *content) {
    (void)content;
}

int weir_import_choose(struct weir_import *f, const struct weir_paths *paths, bool exports,
                       struct weir_err *err) {
    void *seen = NULL; /* in this run, as copies under other names */
    bool ok = (f->contents = calloc(paths->count + 1, sizeof *f->contents)) &&
              (f->fresh.items = calloc(paths->count + 1, sizeof *f->fresh.items));
    for (size_t i = 0; ok && i < paths->count; i++) {
        struct weir_path path = paths->items[i];
        struct weir_content *c = &f->contents[f->fresh.count];
        *c = (struct weir_content){0};
        bool known = !path.once && (weir_content_is_known(f->store, &path, exports, c) ||
                                    (c->size && tfind(c, &seen, by_hash)));
        f->known += known || path.skip > 0;
        f->has_pipe |= path.once;
        if (!known && (ok = tsearch(c, &seen, by_hash) && (path.name = strdup(path.name))))
            f->fresh.items[f->fresh.count++] = path;
    }
    tdestroy(seen, leave_alone);
    return ok ? WEIR_OK : weir_err_no_memory(err);
}

void weir_import_see(struct weir_import *f, const struct weir_record *records, size_t n) {
    for (size_t i = 0; f->has_pipe && i < n; i++, f->piped.size++)
        f->piped.hash += weir_hash_bytes(&records[i], offsetof(struct weir_record, tcp_flags), 0);
}

int weir_import_add(struct weir_import *f, const struct weir_stored_window *window,
                    const struct weir_findings *findings, struct weir_err *err) {
    /* Files have no windows for their quiet moments. Those were seen too, or rates would come out too high.
     */
    struct weir_point point = window->point;
    point.covered += point.start > f->end && point.start - f->end <= LONGEST_QUIET ? point.start - f->end : 0;
    f->end = point.end;
    weir_window_put(f->store, &point, weir_wire_written(&window->blob),
                    weir_cur_over(window->digest.data, f->ships ? window->digest.size : 0));
    for (size_t i = 0; i < findings->incident_count; i++)
        weir_store_put_incident(f->store, &findings->incidents[i]);
    weir_store_maintain(f->store, window->point.end);
    return weir_store_is_healthy(f->store) ? WEIR_OK : weir_store_end(f->store, err);
}

static bool was_piped_before(struct weir_import *f) {
    size_t count;
    struct weir_content *earlier = weir_catalog_contents(f->store, f->piped.head = f->piped.hash, &count);
    free(earlier);
    return count > 0;
}

int weir_import_commit(struct weir_import *f, struct weir_err *err) {
    if (f->piped.size && (f->repeated = was_piped_before(f))) {
        f->known++;
        weir_store_cancel(f->store);
        return WEIR_OK;
    }
    if (f->piped.size)
        weir_catalog_put_content(f->store, &f->piped);
    /* A store that does not last is known by what it holds, so that the same files, sent again, count once.
     */
    uint64_t source = f->piped.hash + f->salt;
    for (size_t i = 0; i < f->fresh.count; i++)
        source += f->contents[i].hash;
    if (f->ships)
        weir_spool_source(f->store, source);
    for (size_t i = 0; i < f->fresh.count; i++)
        if (f->contents[i].size && (f->contents[i].records = f->fresh.items[i].records) > 0)
            weir_catalog_put_content(f->store, &f->contents[i]);
    weir_store_maintain(f->store, INT64_MAX);
    return weir_store_end(f->store, err);
}

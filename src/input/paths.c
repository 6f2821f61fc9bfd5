#include "input/paths.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/grow.h"

static int append(struct weir_paths *paths, const char *name, struct weir_path path, struct weir_err *err) {
    if (!WEIR_GROW(paths->items, paths->capacity, paths->count + 1))
        return weir_err_no_memory(err);
    path.name = strdup(name);
    if (!path.name)
        return weir_err_no_memory(err);
    paths->items[paths->count++] = path;
    return WEIR_OK;
}

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strverscmp((*a)->fts_name, (*b)->fts_name);
}

static int add_folder(struct weir_paths *paths, const char *folder, struct weir_err *err) {
    char *roots[] = {(char *)folder, NULL};
    FTS *walk = fts_open(roots, FTS_LOGICAL, by_name);
    if (!walk)
        return weir_err_no_memory(err);
    size_t before = paths->count;
    int rc = WEIR_OK;
    for (FTSENT *e; rc != WEIR_ENOMEM && (e = fts_read(walk));) {
        if (e->fts_level > 0 && e->fts_name[0] == '.') {
            fts_set(walk, e, FTS_SKIP);
        } else if (e->fts_info == FTS_F) {
            struct weir_path path = {.size = (uint64_t)e->fts_statp->st_size, .in_folder = true};
            rc = append(paths, e->fts_path, path, err) ? WEIR_ENOMEM : rc;
        } else if (e->fts_info == FTS_DNR || e->fts_info == FTS_ERR || e->fts_info == FTS_NS) {
            rc = weir_err_set(err, WEIR_EIO, "%s: cannot list: %s; check its permissions", e->fts_path,
                              strerror(e->fts_errno));
        }
    }
    fts_close(walk);
    if (rc == WEIR_OK && paths->count == before)
        return weir_err_set(err, WEIR_EIO, "%s: the folder holds no files; name one that has captures",
                            folder);
    return rc;
}

int weir_paths_add(struct weir_paths *paths, const char *argument, struct weir_err *err) {
    struct stat status;
    if (strcmp(argument, "-") == 0)
        return append(paths, argument, (struct weir_path){.once = true}, err);
    if (stat(argument, &status) != 0) /* opening it will say why */
        return append(paths, argument, (struct weir_path){0}, err);
    if (S_ISDIR(status.st_mode))
        return add_folder(paths, argument, err);
    struct weir_path path = {.size = (uint64_t)status.st_size, .once = !S_ISREG(status.st_mode)};
    return append(paths, argument, path, err);
}

void weir_paths_free(struct weir_paths *paths) {
    for (size_t i = 0; i < paths->count; i++)
        free(paths->items[i].name);
    free(paths->items);
    *paths = (struct weir_paths){0};
}

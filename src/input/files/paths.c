#include "input/files/paths.h"

#include <errno.h>
#include <fts.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/dynamic_array.h"

static int append(struct weir_paths *paths, const char *name, struct weir_path path, struct weir_err *err) {
    if (!WEIR_GROW(paths->items, paths->capacity, paths->count + 1))
        return weir_err_no_memory(err);
    path.name = strdup(name);
    if (!path.name)
        return weir_err_no_memory(err);
    paths->items[paths->count++] = path;
    return WEIR_OK;
}

static struct weir_path path_of(const struct stat *s) {
    uint64_t seconds = (uint64_t)s->st_ctim.tv_sec + (uint64_t)s->st_mtim.tv_sec;
    return (struct weir_path){
        .size = (uint64_t)s->st_size,
        .changed = (int64_t)(seconds * 1000000000 + (uint64_t)(s->st_ctim.tv_nsec + s->st_mtim.tv_nsec)),
        .is_pipe = !S_ISREG(s->st_mode)};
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
    while (rc != WEIR_ENOMEM) {
        FTSENT *e = fts_read(walk);
        if (!e)
            break;
        if (e->fts_level > 0 && e->fts_name[0] == '.') {
            fts_set(walk, e, FTS_SKIP);
        } else if (e->fts_info == FTS_F) {
            struct weir_path path = path_of(e->fts_statp);
            path.in_folder = true;
            rc = append(paths, e->fts_path, path, err) ? WEIR_ENOMEM : rc;
        } else if (e->fts_info == FTS_DNR || e->fts_info == FTS_ERR || e->fts_info == FTS_NS) {
            rc = weir_err_set(err, WEIR_EIO, "%s: cannot list: %s; check its permissions", e->fts_path,
                              strerror(e->fts_errno));
        }
    }
    fts_close(walk);
    if (rc == WEIR_OK && paths->count == before)
        return weir_err_set(err, WEIR_EFORMAT, "%s: the folder holds no files; name one that has captures",
                            folder);
    return rc;
}

int weir_paths_add(struct weir_paths *paths, const char *argument, struct weir_err *err) {
    struct stat status;
    if (strcmp(argument, "-") == 0)
        return append(paths, argument, (struct weir_path){.is_pipe = true}, err);
    if (stat(argument, &status) != 0) /* the error is reported when the file is opened */
        return append(paths, argument, (struct weir_path){0}, err);
    if (S_ISDIR(status.st_mode))
        return add_folder(paths, argument, err);
    return append(paths, argument, path_of(&status), err);
}

void weir_paths_add_all(struct weir_paths *paths, char *const *arguments, size_t count,
                        const struct weir_notices *notices) {
    for (size_t i = 0; i < count; i++) {
        struct weir_err err;
        if (weir_paths_add(paths, arguments[i], &err) != WEIR_OK)
            notices->notify(notices->context, WEIR_FAILURE, err.text);
    }
}

void weir_paths_filter(struct weir_paths *paths, bool (*wanted)(void *context, const struct weir_path *path),
                       void *context) {
    size_t kept = 0;
    for (size_t i = 0; i < paths->count; i++)
        if (wanted(context, &paths->items[i]))
            paths->items[kept++] = paths->items[i];
        else
            free(paths->items[i].name);
    paths->count = kept;
}

static int by_path(const void *a, const void *b) {
    return strverscmp(((const struct weir_path *)a)->name, ((const struct weir_path *)b)->name);
}

static bool is_last_of_its_name(void *paths, const struct weir_path *path) {
    const struct weir_paths *all = paths;
    return path + 1 == all->items + all->count || by_path(path, path + 1) != 0;
}

void weir_paths_sort_unique(struct weir_paths *paths) {
    if (!paths->items)
        return;
    qsort(paths->items, paths->count, sizeof *paths->items, by_path);
    weir_paths_filter(paths, is_last_of_its_name, paths);
}

void weir_paths_free(struct weir_paths *paths) {
    for (size_t i = 0; i < paths->count; i++)
        free(paths->items[i].name);
    free(paths->items);
    *paths = (struct weir_paths){0};
}

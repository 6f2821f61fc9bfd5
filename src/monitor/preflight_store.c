/* Checks a store without creating a file in it, or getting in the way of its writer. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "monitor/preflight_internal.h"

bool weir_preflight_store_is_taken(const char *folder) {
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno == EACCES;
    bool is_taken = flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(fd);
    return is_taken;
}

/* Tests `mode` on the folder, or on the nearest one above it that exists. */
static bool nearest_allows(const char *folder, int mode) {
    char copy[PATH_MAX], *path = copy;
    struct stat status;
    snprintf(copy, sizeof copy, "%s", folder);
    while (*path && lstat(path, &status) != 0 && errno == ENOENT && strcmp(path, ".") != 0)
        path = dirname(path);
    if (stat(path, &status) != 0)
        return false;
    errno = ENOTDIR;
    return S_ISDIR(status.st_mode) && access(path, mode) == 0;
}

bool weir_preflight_can_write(const char *folder) {
    return nearest_allows(folder, W_OK | X_OK);
}

bool weir_preflight_can_reach(const char *folder) {
    return access(folder, F_OK) == 0 || nearest_allows(folder, X_OK);
}

/*
 * The database is read without its write-ahead log, as opening that would create or change files. While there
 * is a log, the database alone may be incomplete, so only what it says of its format and its key is believed.
 */
void weir_preflight_database(struct weir_preflight *p) {
    struct weir_store_options options = p->options->store;
    struct weir_store *store = NULL;
    struct weir_err err;
    char path[PATH_MAX], log_path[PATH_MAX + 4];
    snprintf(path, sizeof path, "%s/" WEIR_STORE_FILE, options.folder);
    snprintf(log_path, sizeof log_path, "%s-wal", path);
    if (access(path, F_OK) != 0 ||
        !weir_preflight_access(p, "the store's", path, R_OK | W_OK, "move the store"))
        return;
    if (p->may_be_running)
        weir_inform(&p->not_tried, "taking the store %s: a running weir has it", options.folder);
    options.writing = false;
    options.immutable = true;
    int rc = weir_store_open(&store, &options, &err);
    weir_store_close(store);
    if (rc == WEIR_EFORMAT || (rc == WEIR_EDAMAGED && access(log_path, F_OK) != 0))
        weir_preflight_fail(p, &err);
    else if (rc != WEIR_OK)
        weir_inform(&p->not_tried, "the format and the key of %s: they are not written to it yet", path);
}

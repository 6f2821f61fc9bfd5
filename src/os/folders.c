#include "os/folders.h"

#include <dirent.h>
#include <errno.h>
#include <fts.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/macros.h"
#include "os/temp_file.h"

int weir_make_folders(const char *path) {
    char part[PATH_MAX];
    const char *slash = *path ? strchr(path + 1, '/') : NULL;
    for (; slash && slash[1]; slash = strchr(slash + 1, '/')) {
        snprintf(part, sizeof part, "%.*s", (int)(slash - path), path);
        mkdir(part, 0755);
    }
    return mkdir(path, 0750) == 0 || errno == EEXIST ? 0 : -1;
}

bool weir_folder_is_empty(const char *folder) {
    DIR *entries = opendir(folder);
    size_t count = 0;
    while (entries && count <= 2 && readdir(entries))
        count++;
    if (entries)
        closedir(entries);
    return entries && count <= 2;
}

char *weir_make_temp_folder(void) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/weir-XXXXXX", weir_temp_folder());
    return mkdtemp(path) ? strdup(path) : NULL;
}

void weir_remove_temp_folder(char *path) {
    if (!path)
        return;
    FTS *walk = fts_open((char *[]){(char *)path, NULL}, FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV, NULL);
    for (FTSENT *e = walk ? fts_read(walk) : NULL; e; e = fts_read(walk))
        if (e->fts_info != FTS_D)
            remove(e->fts_path);
    if (walk)
        fts_close(walk);
    free(path);
}

static int newest_first(const FTSENT **a, const FTSENT **b) {
    if ((*a)->fts_info != FTS_F || (*b)->fts_info != FTS_F)
        return ((*b)->fts_info == FTS_F) - ((*a)->fts_info == FTS_F);
    int order = WEIR_CMP((*b)->fts_statp->st_mtime, (*a)->fts_statp->st_mtime);
    return order ? order : strcmp((*b)->fts_name, (*a)->fts_name);
}

void weir_trim_folder(const char *folder, const char *suffix, uint64_t max_bytes, size_t max_files,
                      void (*removed)(void *context, const char *path), void *context) {
    FTS *walk =
        fts_open((char *[]){(char *)folder, NULL}, FTS_PHYSICAL | FTS_NOCHDIR | FTS_COMFOLLOW, newest_first);
    uint64_t bytes = 0;
    size_t files = 0, n = strlen(suffix);
    for (FTSENT *e = walk ? fts_read(walk) : NULL; e; e = fts_read(walk)) {
        if (e->fts_level > 0)
            fts_set(walk, e, FTS_SKIP);
        if (e->fts_info != FTS_F || e->fts_namelen < n ||
            strcmp(e->fts_name + e->fts_namelen - n, suffix) != 0)
            continue;
        bytes += (uint64_t)e->fts_statp->st_size;
        if (++files > 1 && (bytes > max_bytes || files > max_files) && unlink(e->fts_path) == 0 && removed)
            removed(context, e->fts_path);
    }
    if (walk)
        fts_close(walk);
}

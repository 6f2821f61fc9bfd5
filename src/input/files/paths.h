/* The files that the user's arguments stand for. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct weir_path {
    char *name;
    uint64_t size;
    int64_t changed;  /* ctime + mtime in nanoseconds, so that a change shows even if mtime is restored */
    uint64_t skip;    /* set by the caller: how many records to leave out at the start */
    uint64_t records; /* how many records the file had, once it is read */
    bool is_pipe;     /* a pipe: it cannot be opened again */
    bool in_folder;   /* found in a folder, not named by the user */
};

struct weir_paths {
    struct weir_path *items;
    size_t count, capacity;
};

/* Adds a file, or all files under a folder except hidden ones. Files found before an error stay added. */
int weir_paths_add(struct weir_paths *paths, const char *argument, struct weir_err *err);

/* Calls weir_paths_add for each argument, and reports errors to `notices`. */
void weir_paths_add_all(struct weir_paths *paths, char *const *arguments, size_t count,
                        const struct weir_notices *notices);

/* Removes the paths for which `wanted` returns false. */
void weir_paths_filter(struct weir_paths *paths, bool (*wanted)(void *context, const struct weir_path *path),
                       void *context);

/* Sorts the paths by name and removes duplicates. */
void weir_paths_sort_unique(struct weir_paths *paths);
void weir_paths_free(struct weir_paths *paths);

/* The files that the user's arguments stand for. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct weir_path {
    char *name;
    uint64_t size;
    int64_t changed;  /* the sum of its two times, so that a change which restores one shows */
    uint64_t skip;    /* set this to leave out its first records */
    uint64_t records; /* how many it had, once it is read */
    bool once;        /* a pipe: it cannot be opened again */
    bool in_folder;   /* found, not named */
};

struct weir_paths {
    struct weir_path *items;
    size_t count, capacity;
};

/* Adds a file, or all files under a folder but hidden ones. What could be listed stays after an error. */
int weir_paths_add(struct weir_paths *paths, const char *argument, struct weir_err *err);

/* For each argument; faults go to the notices. */
void weir_paths_gather(struct weir_paths *paths, char *const *arguments, size_t count,
                       const struct weir_notices *notices);
void weir_paths_keep(struct weir_paths *paths, bool (*wanted)(void *context, const struct weir_path *path),
                     void *context);

/* Also sorts them by name. */
void weir_paths_drop_repeats(struct weir_paths *paths);
void weir_paths_free(struct weir_paths *paths);

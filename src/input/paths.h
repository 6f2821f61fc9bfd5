/* The files that the user's arguments stand for. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

struct weir_path {
    char *name;
    uint64_t size;
    bool once;      /* a pipe: it cannot be opened again */
    bool in_folder; /* found, not named */
};

struct weir_paths {
    struct weir_path *items;
    size_t count, capacity;
};

/* Adds a file, or all files under a folder but hidden ones. What could be listed stays after an error. */
int weir_paths_add(struct weir_paths *paths, const char *argument, struct weir_err *err);
void weir_paths_free(struct weir_paths *paths);

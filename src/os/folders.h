/* Creating, removing and trimming the folders that weir keeps files in. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* As mkdir -p; only the owner and group can enter the last folder. Returns 0, or -1 with errno set. */
int weir_make_folders(const char *path);

bool weir_folder_is_empty(const char *folder);

/* Creates a folder under weir_temp_folder(). Returns its allocated path, or NULL with errno set. */
char *weir_make_temp_folder(void);

/* Removes a folder from weir_make_temp_folder with its contents, and frees `path`. Accepts NULL. */
void weir_remove_temp_folder(char *path);

/*
 * Removes the oldest files that end in `suffix` until the rest are within both limits. The newest file always
 * stays. Calls `removed`, unless NULL, for each file removed.
 */
void weir_trim_folder(const char *folder, const char *suffix, uint64_t max_bytes, size_t max_files,
                      void (*removed)(void *context, const char *path), void *context);

/* Folders that weir keeps files in. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* As mkdir -p; the last is for its owner and group only. Returns 0, or -1 and errno. */
int weir_make_folders(const char *path);

/* A new one in the scratch folder, to be freed; or NULL and errno. */
char *weir_make_temp_folder(void);

/* Removes that with all that is in it, and frees the name. It takes NULL. */
void weir_remove_temp_folder(char *path);

/* Removes the oldest files that end in `suffix` until the rest are within both limits. The newest always
 * stays. */
void weir_trim_folder(const char *folder, const char *suffix, uint64_t most_bytes, size_t most_files,
                      void (*removed)(void *context, const char *path), void *context);

/* The store's catalog of files: which contents it has imported, and which addresses each indexed file has. */
#pragma once

#include "store/sqlite/store.h"

/* Identifies imported content, whatever the file's name or compression. */
struct weir_content {
    uint64_t head;       /* hash of the first few bytes, by which it is looked up */
    uint64_t size, hash; /* length in bytes, and the hash of all those bytes */
    uint64_t records;    /* how many were read from it */
};

/* Returns the contents with this `head`, the shortest first. The caller frees the array. */
struct weir_content *weir_catalog_contents(struct weir_store *s, uint64_t head, size_t *count);
void weir_catalog_put_content(struct weir_store *s, const struct weir_content *c);

enum {
    /* Bytes in a block of an address filter. All bits of a key lie in one block, so a search reads one. */
    WEIR_ADDRESS_BLOCK = 1024
};

/* The index entry of one file. */
struct weir_file_summary {
    const char *path;
    uint64_t size;             /* in bytes */
    int64_t changed;           /* change stamp, as in struct weir_path */
    int64_t first, last;       /* times of its first and last traffic, in nanoseconds */
    struct weir_cur addresses; /* Bloom filter; see store/archive/address_index.h */
    uint64_t options_hash;     /* hash of the read options; 0 if they make no difference */
};

/* Adds or replaces the entry for `f->path`. A summary without addresses deletes the entry. */
void weir_catalog_put_file(struct weir_store *s, const struct weir_file_summary *f);

/* Deletes the entries of files that no longer exist. */
void weir_catalog_drop_missing(struct weir_store *s);

/*
 * Looks up a file by the path, size, change stamp and options hash in `f`, and fills in its first and last
 * times. Copies block `number` of the address filter, modulo the number of blocks, to `block`. If `block` is
 * NULL, verifies every block instead. Returns false if the entry is stale, damaged or missing.
 */
bool weir_catalog_get_file(struct weir_store *s, struct weir_file_summary *f, uint32_t number,
                           uint8_t *block);

/*
 * Roots are the files and folders that the user indexed. `exports` says that the captures in a root are read
 * for the flow exports that they carry.
 */
void weir_catalog_put_root(struct weir_store *s, const char *path, bool exports);

/* Deletes a root and the entries of its files. Returns false if `path` is not a root. */
bool weir_catalog_drop_root(struct weir_store *s, const char *path);

/* Calls `visit` for each root, in order of path. Returns the number of roots. */
size_t weir_catalog_each_root(struct weir_store *s,
                              void (*visit)(void *context, const char *path, bool exports), void *context);

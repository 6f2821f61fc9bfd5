/* What a store knows of files: whose traffic it holds, and which addresses they have. */
#pragma once

#include "store/sqlite/store.h"

/* The first `size` bytes of a file's content. `head` is a hash of the very first. */
struct weir_content {
    uint64_t head, size, hash;
    uint64_t records;
};

/* Those with this head, the shortest first; to be freed. */
struct weir_content *weir_catalog_contents(struct weir_store *s, uint64_t head, size_t *count);
void weir_catalog_put_content(struct weir_store *s, const struct weir_content *c);

enum {
    WEIR_ADDRESS_BLOCK =
        1024 /* bytes of a filter that hold all bits of a key, so that a search reads no more */
};

struct weir_file_summary {
    const char *path;
    uint64_t size;
    int64_t changed;     /* as the file system says */
    int64_t first, last; /* of its traffic */
    struct weir_cur addresses;
    uint64_t reading; /* a mark of the options that it was read with; 0 if they make no difference */
};

/* One without addresses removes what was known of the path. */
void weir_catalog_put_file(struct weir_store *s, const struct weir_file_summary *f);

/* Forgets the files that are gone. */
void weir_catalog_drop_missing(struct weir_store *s);

/*
 * Given path, size, time of change and reading, fills in the times and one `block` of the addresses, counting
 * round. Without a block, it checks them all. False if the summary is stale, damaged or missing.
 */
bool weir_catalog_file(struct weir_store *s, struct weir_file_summary *f, uint32_t number, uint8_t *block);

/* The files and folders that were indexed. `exports` is how captures in them are read. */
void weir_catalog_put_root(struct weir_store *s, const char *path, bool exports);
bool weir_catalog_drop_root(struct weir_store *s, const char *path); /* false if it was none */
size_t weir_catalog_each_root(struct weir_store *s,
                              void (*take)(void *context, const char *path, bool exports), void *context);

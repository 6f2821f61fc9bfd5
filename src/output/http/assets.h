/* The dashboard's files, which the build puts into the program. */
#pragma once

#include <stddef.h>

struct weir_asset {
    const char *name;
    const unsigned char *bytes; /* followed by a zero */
    size_t size;
};

/* The last entry has a NULL name. */
extern const struct weir_asset weir_assets[];

/* The asset for a URL's path, or NULL. "/" is index.html. */
const struct weir_asset *weir_asset_at(const char *path);

/* The value for the Content-Type header. */
const char *weir_asset_type(const struct weir_asset *asset);

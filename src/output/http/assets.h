/* The dashboard's files, which the build puts into the program. */
#pragma once

#include <stddef.h>

struct weir_asset {
    const char *name;
    const unsigned char *bytes; /* followed by a zero */
    size_t size;
};

/* It ends in one without a name. */
extern const struct weir_asset weir_assets[];

/* For the path of a URL; or NULL. */
const struct weir_asset *weir_asset_at(const char *path);
const char *weir_asset_type(const struct weir_asset *asset);

#include "output/http/assets.h"

#include <string.h>

const struct weir_asset *weir_asset_at(const char *path) {
    for (const struct weir_asset *a = weir_assets; *path == '/' && a->name; a++)
        if (strcmp(a->name, path[1] ? path + 1 : "index.html") == 0)
            return a;
    return NULL;
}

const char *weir_asset_type(const struct weir_asset *asset) {
    const char *suffix = strrchr(asset->name, '.');
    return strcmp(suffix, ".js") == 0    ? "text/javascript; charset=utf-8"
           : strcmp(suffix, ".css") == 0 ? "text/css; charset=utf-8"
                                         : "text/html; charset=utf-8";
}

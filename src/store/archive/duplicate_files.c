#include "store/archive/duplicate_files.h"

#include <stdlib.h>

#include "base/hash.h"
#include "input/files/stream.h"

enum {
    HEAD_BYTES = 64 /* enough to include a capture's first timestamp */
};

/* Hashes more of the stream, until `*size`, the bytes hashed so far, reaches `limit` or the stream ends. */
static void hash_up_to(struct weir_stream *in, XXH3_state_t *state, uint64_t *size, uint64_t limit) {
    struct weir_err err;
    while (*size < limit && weir_stream_need(in, 1, &err) > 0) {
        size_t n = WEIR_MIN(in->left, limit - *size);
        XXH3_64bits_update(state, in->at, n);
        weir_stream_consume(in, n);
        *size += n;
    }
}

bool weir_content_is_known(struct weir_store *s, struct weir_path *path, bool exports,
                           struct weir_content *c) {
    struct weir_stream in;
    struct weir_err err;
    XXH3_state_t state;
    uint64_t known_size = 0;
    size_t count = 0;
    *c = (struct weir_content){0};
    if (weir_stream_open(&in, path->name, &err) == WEIR_OK && weir_stream_need(&in, HEAD_BYTES, &err) >= 0) {
        c->head = XXH3_64bits(in.at, WEIR_MIN(in.left, HEAD_BYTES)) + exports;
        struct weir_content *earlier = weir_catalog_contents(s, c->head, &count);
        XXH3_64bits_reset(&state);
        for (size_t i = 0; i < count; i++) {
            hash_up_to(&in, &state, &c->size, earlier[i].size);
            if (c->size == earlier[i].size && XXH3_64bits_digest(&state) == earlier[i].hash) {
                known_size = c->size;
                path->skip = earlier[i].records;
            }
        }
        hash_up_to(&in, &state, &c->size, UINT64_MAX);
        c->hash = XXH3_64bits_digest(&state);
        free(earlier);
    }
    weir_stream_close(&in);
    return c->size > 0 && known_size == c->size;
}

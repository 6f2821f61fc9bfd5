/* Streaming decompression: one interface over the libraries for gzip, zstd, lz4, bzip2 and xz. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    WEIR_CODEC_MAGIC = 6 /* bytes that tell the formats apart */
};

/* Compressed input and room for output. A codec's `step` advances both. */
struct weir_codec_buffers {
    const uint8_t *in;
    size_t in_left;
    uint8_t *out;
    size_t out_left;
};

enum weir_codec_status {
    WEIR_CODEC_MORE,
    WEIR_CODEC_END, /* of one member (a compressed stream); another may follow in the file */
    WEIR_CODEC_DAMAGED,
    WEIR_CODEC_TOO_BIG, /* the data needs a window over 128 MiB */
};

struct weir_codec {
    const char *name;
    void *(*open)(void); /* returns the state for one member, or NULL without memory */
    enum weir_codec_status (*step)(void *state, struct weir_codec_buffers *f);
    void (*close)(void *state);
};

/* Returns the codec whose magic number begins `head`, or NULL. */
const struct weir_codec *weir_codec_for(const uint8_t *head, size_t size);

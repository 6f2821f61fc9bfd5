/* The compression formats, each a row over its own library. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    WEIR_CODEC_MAGIC = 6 /* bytes that tell the formats apart */
};

/* Input and room for output; a step advances both. */
struct weir_flowing {
    const uint8_t *in;
    size_t in_left;
    uint8_t *out;
    size_t out_left;
};

enum weir_step {
    WEIR_STEP_MORE,
    WEIR_STEP_END, /* of one member; another may follow */
    WEIR_STEP_DAMAGED,
    WEIR_STEP_TOO_BIG, /* it asks for a window over 128 MiB */
};

struct weir_codec {
    const char *name;
    void *(*open)(void); /* for one member; NULL without memory */
    enum weir_step (*step)(void *state, struct weir_flowing *f);
    void (*close)(void *state);
};

/* The format that `head` begins, or NULL. */
const struct weir_codec *weir_codec_for(const uint8_t *head, size_t size);

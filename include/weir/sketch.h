/*
 * libweir: sketches of network traffic in fixed memory. This header has what all sketches share.
 *
 * - All sketches have the same handle type. A call meant for another kind of sketch returns WEIR_EUSAGE.
 * - Options begin with their own size: set `size` to sizeof. A field that is zero takes its default.
 * - Keys are `key_size` bytes each, packed one after the other. They are hashed under `seed`, which should be
 *   secret if an attacker can choose the keys.
 * - The library has no globals, prints nothing and never exits. A handle is for one thread at a time.
 */
#ifndef WEIR_SKETCH_H
#define WEIR_SKETCH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum weir_status {
    WEIR_OK = 0,
    WEIR_ENOMEM = -1,
    WEIR_EIO = -2,
    WEIR_EFORMAT = -3,  /* not a format, or a version, that weir reads */
    WEIR_EDAMAGED = -4, /* the right format with impossible contents */
    WEIR_ECUT = -5,     /* truncated input */
    WEIR_EUSAGE = -6,
    WEIR_EABSENT = -7, /* not found */
    WEIR_EFULL = -8    /* some keys found no room; the rest were counted */
};

/* A value with its bounds: low <= value <= high. The value is exact when low == high. */
struct weir_estimate {
    uint64_t value, low, high;
};

enum {
    WEIR_LONGEST_KEY = 32 /* in bytes, for sketches that return their keys */
};

struct weir_item {
    uint8_t key[WEIR_LONGEST_KEY];
    struct weir_estimate amount;
};

struct weir_sketch;

/* Frees a sketch. Accepts NULL. */
void weir_sketch_free(struct weir_sketch *s);

/* Empties a sketch, as for the next interval. */
void weir_sketch_reset(struct weir_sketch *s);

/* The sketch's total memory in bytes, which never changes. */
size_t weir_sketch_bytes(const struct weir_sketch *s);

/*
 * Merges `other` into `s`; both must have the same kind and options. `other` may be compressed in the
 * process, which loses detail but keeps its bounds valid.
 */
int weir_sketch_merge(struct weir_sketch *s, struct weir_sketch *other);

/* Serialises a sketch in a portable format, with a version and a checksum. Free `*bytes` with free(). */
int weir_sketch_save(struct weir_sketch *s, void **bytes, size_t *size);

/* Creates a sketch from saved bytes. Returns WEIR_ENOMEM if it would need over `most_memory` bytes. */
int weir_sketch_load(struct weir_sketch **out, const void *bytes, size_t size, size_t most_memory);

const char *weir_status_message(int status);

#ifdef __cplusplus
}
#endif

#endif

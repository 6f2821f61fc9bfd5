/*
 * libweir: sketches of network traffic in fixed memory. This header has what all of them share.
 *
 * - Every sketch is one kind of handle. A call that is meant for another kind returns WEIR_EUSAGE.
 * - Options begin with their own size: set it to sizeof. A field that is zero has its default.
 * - Keys are `key_size` bytes each, packed one after the other. They are hashed under `seed`, which should be
 * a secret wherever strangers choose the keys.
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
    WEIR_ECUT = -5,     /* ends in the middle of something */
    WEIR_EUSAGE = -6,
    WEIR_EABSENT = -7, /* there is no such thing */
    WEIR_EFULL = -8    /* some keys found no room; the rest were counted */
};

/* A figure with its bounds: low <= value <= high. It is exact when low == high. */
struct weir_estimate {
    uint64_t value, low, high;
};

enum {
    WEIR_LONGEST_KEY = 32 /* of those that a sketch gives back */
};

struct weir_item {
    uint8_t key[WEIR_LONGEST_KEY];
    struct weir_estimate amount;
};

struct weir_sketch;

/* It takes NULL. */
void weir_sketch_free(struct weir_sketch *s);

/* Empties it, as for the next interval. */
void weir_sketch_reset(struct weir_sketch *s);

/* All the memory that it holds. This never changes. */
size_t weir_sketch_bytes(const struct weir_sketch *s);

/* Adds `other`, which must have the same kind and options. That may lose detail on the way; its bounds still
 * hold. */
int weir_sketch_merge(struct weir_sketch *s, struct weir_sketch *other);

/* As bytes that are the same on every machine, with a version and a checksum. Free them with free(). */
int weir_sketch_save(struct weir_sketch *s, void **bytes, size_t *size);

/* Makes a new sketch of them, unless that would take more than `most_memory` bytes, which is WEIR_ENOMEM. */
int weir_sketch_load(struct weir_sketch **out, const void *bytes, size_t size, size_t most_memory);

const char *weir_status_message(int status);

#ifdef __cplusplus
}
#endif

#endif

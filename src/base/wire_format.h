/*
 * Stored data, the same on every machine: integers in LEB128, hashes and floats as little-endian words. One
 * function serves both directions: it writes the value that it is given, or ignores that and reads one.
 * Running out of memory or of input, or a value out of range, sets `bad`, which sticks.
 */
#pragma once

#include "base/addr.h"
#include "base/cursor.h"
#include "base/estimate.h"
#include "base/volume.h"

/* All zeros is an empty one to write to. */
struct weir_wire {
    uint8_t *data; /* what was written; to be freed with free() */
    size_t size, capacity;
    struct weir_cur in;
    bool reading, bad;
};

static inline struct weir_wire weir_wire_over(const void *data, size_t size) {
    return (struct weir_wire){.in = weir_cur_over(data, size), .reading = true};
}

/* What was written. */
static inline struct weir_cur weir_wire_written(const struct weir_wire *w) {
    return weir_cur_over(w->data, w->size);
}

uint64_t weir_wire_number(struct weir_wire *w, uint64_t n);

/* What is read is at most `most`. */
uint64_t weir_wire_up_to(struct weir_wire *w, uint64_t n, uint64_t most);
double weir_wire_real(struct weir_wire *w, double x);

/* These read into what they point at. */
void weir_wire_bytes(struct weir_wire *w, void *bytes, size_t n);
void weir_wire_words(struct weir_wire *w, uint64_t *words, size_t n);
void weir_wire_text(struct weir_wire *w, char *text, size_t size);
void weir_wire_addr(struct weir_wire *w, struct weir_addr *a);
void weir_wire_prefix(struct weir_wire *w, struct weir_prefix *p);
void weir_wire_volume(struct weir_wire *w, struct weir_volume *v);
void weir_wire_estimate(struct weir_wire *w, struct weir_estimate *e);
void weir_wire_time(struct weir_wire *w, int64_t *time);

/* A length and that many bytes, which are lent when they are read. */
struct weir_cur weir_wire_blob(struct weir_wire *w, struct weir_cur blob);

#define WEIR_WIRE(w, field) ((field) = (__typeof__(field))weir_wire_number(w, (uint64_t)(field)))
#define WEIR_WIRE_UP_TO(w, field, most)                                                                      \
    ((field) = (__typeof__(field))weir_wire_up_to(w, (uint64_t)(field), most))
#define WEIR_WIRE_REAL(w, field) ((field) = (__typeof__(field))weir_wire_real(w, field))
#define WEIR_WIRE_TEXT(w, array) weir_wire_text(w, array, sizeof(array))

/*
 * Portable serialisation: integers in LEB128, hashes as little-endian words, floats as the LEB128 of their
 * byte-swapped bits. Each function both writes and reads: a writer writes the value given, and a reader
 * ignores that value and reads one. Running out of memory or input, or a value out of range, sets `bad` for
 * good.
 *
 * A function elsewhere whose name ends in _wire works the same way: it writes its object, or reads into an
 * empty object.
 */
#pragma once

#include "base/addr.h"
#include "base/cursor.h"
#include "base/estimate.h"
#include "base/volume.h"

/* A writer or a reader. A zeroed struct is an empty writer. */
struct weir_wire {
    uint8_t *data; /* what was written; to be freed with free() */
    size_t size, capacity;
    struct weir_cur in;
    bool reading, bad;
    uint8_t version; /* of what is being read, for a format that has several */
};

/* A reader of `size` bytes, which are not copied. */
static inline struct weir_wire weir_wire_over(const void *data, size_t size) {
    return (struct weir_wire){.in = weir_cur_over(data, size), .reading = true};
}

/* A cursor over the bytes written so far. */
static inline struct weir_cur weir_wire_written(const struct weir_wire *w) {
    return weir_cur_over(w->data, w->size);
}

uint64_t weir_wire_number(struct weir_wire *w, uint64_t n);

/* As weir_wire_number, but reading a number above `most` sets `bad` and returns 0. */
uint64_t weir_wire_up_to(struct weir_wire *w, uint64_t n, uint64_t most);
double weir_wire_real(struct weir_wire *w, double x);

/* The functions below write the object pointed at, or read into it. */
void weir_wire_bytes(struct weir_wire *w, void *bytes, size_t n);
void weir_wire_words(struct weir_wire *w, uint64_t *words, size_t n);
void weir_wire_text(struct weir_wire *w, char *text, size_t size);
void weir_wire_addr(struct weir_wire *w, struct weir_addr *a);
void weir_wire_prefix(struct weir_wire *w, struct weir_prefix *p);
void weir_wire_volume(struct weir_wire *w, struct weir_volume *v);
void weir_wire_estimate(struct weir_wire *w, struct weir_estimate *e);
void weir_wire_time(struct weir_wire *w, int64_t *time);

/* Writes or reads a length and that many bytes. When reading, the result points into the input. */
struct weir_cur weir_wire_blob(struct weir_wire *w, struct weir_cur blob);

#define WEIR_WIRE(w, field) ((field) = (__typeof__(field))weir_wire_number(w, (uint64_t)(field)))
#define WEIR_WIRE_UP_TO(w, field, most)                                                                      \
    ((field) = (__typeof__(field))weir_wire_up_to(w, (uint64_t)(field), most))
#define WEIR_WIRE_REAL(w, field) ((field) = (__typeof__(field))weir_wire_real(w, field))
#define WEIR_WIRE_TEXT(w, array) weir_wire_text(w, array, sizeof(array))

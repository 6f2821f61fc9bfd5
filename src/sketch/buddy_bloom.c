#include "sketch/buddy_bloom.h"

#include <assert.h>
#include <math.h>

enum {
    BITS_PER_LINE = 5
};

WEIR_INLINE uint64_t mask_of(struct weir_ring_key key, unsigned half) {
    uint64_t mask = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < BITS_PER_LINE; i++)
        mask |= UINT64_C(1) << (key.bits >> (32 * half + 6 * i) & 63);
    return mask;
}

void weir_ring_init(struct weir_ring *r, struct weir_arena *arena, uint32_t lines) {
    *r = (struct weir_ring){
        .line_count = lines, .max_keys = lines + lines / 2, .generations = WEIR_GENERATIONS};
    r->lines = weir_arena_alloc(arena, lines, sizeof *r->lines);
}

/*
 * The false-positive rate of one generation at `load` keys per line. A word receives a Poisson number of
 * keys, and a false positive must find its bits set in two words.
 */
static double false_positive_rate(double load) {
    double chance = exp(-2 * load), sum = 0;
    for (unsigned keys = 0; keys < 200; keys++) {
        sum += chance * pow(1 - pow(63.0 / 64, BITS_PER_LINE * keys),
                            BITS_PER_LINE * 0.95); /* 0.95: a key's own bits may coincide */
        chance *= 2 * load / (keys + 1);
    }
    return sum * sum;
}

double weir_ring_load(double false_positives) {
    double load = 12;
    while (false_positive_rate(load) > false_positives)
        load *= 0.98;
    return load;
}

WEIR_NOINLINE void weir_ring_rotate(struct weir_ring *r) {
    r->current = (r->current + 1) % WEIR_GENERATIONS;
    unsigned gen = (r->current + WEIR_GENERATIONS - r->generations) % WEIR_GENERATIONS;
    if (r->keys[gen] > WEIR_RING_LOG)
        for (uint32_t i = 0; i < r->line_count; i++)
            r->lines[i][gen] = 0;
    else
        for (uint32_t i = 0; i < r->keys[gen]; i++)
            weir_ring_line(r, r->log[gen][i], 0)[gen] = weir_ring_line(r, r->log[gen][i], 1)[gen] = 0;
    r->keys[gen] = 0;
}

void weir_ring_add(struct weir_ring *r, struct weir_ring_key key) {
    if (WEIR_UNLIKELY(r->keys[r->current] >= r->max_keys))
        weir_ring_rotate(r);
    uint64_t *a = &weir_ring_line(r, key.place, 0)[r->current],
             *b = &weir_ring_line(r, key.place, 1)[r->current];
    uint64_t mask_a = mask_of(key, 0), mask_b = mask_of(key, 1);
    if (!((mask_a & ~*a) | (mask_b & ~*b)))
        return;
    *a |= mask_a;
    *b |= mask_b;
    if (r->keys[r->current] < WEIR_RING_LOG)
        r->log[r->current][r->keys[r->current]] = key.place;
    r->keys[r->current]++;
}

enum presence {
    ABSENT,
    EARLIER,
    CURRENT
};

WEIR_INLINE enum presence presence_of(const struct weir_ring *r, struct weir_ring_key key) {
    const uint64_t *a = weir_ring_line(r, key.place, 0), *b = weir_ring_line(r, key.place, 1);
    uint64_t mask_a = mask_of(key, 0), mask_b = mask_of(key, 1), complete = 0;
    if (!((mask_a & ~a[r->current]) | (mask_b & ~b[r->current])))
        return CURRENT;
    for (unsigned gen = 0; gen < WEIR_GENERATIONS; gen++) { /* no comparison, so that the loop vectorises */
        uint64_t lacking = (mask_a & ~a[gen]) | (mask_b & ~b[gen]);
        complete |= (lacking - 1) & ~lacking;
    }
    return complete >> 63 ? EARLIER : ABSENT;
}

bool weir_ring_find(const struct weir_ring *r, struct weir_ring_key key) {
    return presence_of(r, key) != ABSENT;
}

bool weir_ring_renew(struct weir_ring *r, struct weir_ring_key key) {
    enum presence p = presence_of(r, key);
    if (p == EARLIER)
        weir_ring_add(r, key);
    return p != ABSENT;
}

void weir_ring_merge(struct weir_ring *r, const struct weir_ring *other) {
    assert(r->line_count == other->line_count);
    for (unsigned step = 0; step < WEIR_GENERATIONS; step++) {
        unsigned ours = (r->current + step) % WEIR_GENERATIONS,
                 theirs = (other->current + step) % WEIR_GENERATIONS;
        for (uint32_t i = 0; i < r->line_count; i++)
            r->lines[i][ours] |= other->lines[i][theirs];
        for (uint32_t i = 0; i < other->keys[theirs] && r->keys[ours] + i < WEIR_RING_LOG; i++)
            r->log[ours][r->keys[ours] + i] = other->log[theirs][i];
        r->keys[ours] += other->keys[theirs];
    }
}

unsigned weir_buddy_add(struct weir_buddy *b, struct weir_ring_key key) {
    if (weir_ring_renew(&b->again, key))
        return 2;
    bool seen = weir_ring_find(&b->once, key);
    weir_ring_add(seen ? &b->again : &b->once, key);
    return seen;
}

void weir_ring_wire(struct weir_ring *r, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, r->current, WEIR_GENERATIONS - 1);
    for (unsigned gen = 0; gen < WEIR_GENERATIONS; gen++) {
        WEIR_WIRE_UP_TO(w, r->keys[gen], INT32_MAX);
        weir_wire_words(w, r->log[gen], WEIR_MIN(r->keys[gen], WEIR_RING_LOG));
    }
    weir_wire_words(w, r->lines[0], (size_t)r->line_count * WEIR_GENERATIONS);
}

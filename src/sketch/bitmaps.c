#include "sketch/bitmaps.h"

#include <math.h>

#define BEST_DENSITY 1.5936 /* keys per bit at which a virtual bitmap is most accurate */
#define SIGMAS 4.5          /* standard errors from the estimate to each bound */
#define MAX_BITS 4e9
#define COUNTER_LOWS UINT64_C(0x1111111111111111) /* the lowest bit of each 4-bit counter */

enum {
    COUNTER_MAX = 15,
    MIN_ZEROS = 10,      /* a bitmap with fewer clear bits is too full to trust */
    RARE_COLLISIONS = 3, /* added to the upper bound: a normal tail understates collisions among few keys */
};

/* A layout of one component. Its `last_bits` is 0 if `bits` is too large. */
static struct weir_bitmap_layout single_component(double bits, double share) {
    return (struct weir_bitmap_layout){0, bits < MAX_BITS ? (uint32_t)fmax(ceil(bits), 32) : 0, 1,
                                       fmin(share, 1)};
}

/* The error grows with the count, so the fewest bits that suffice at `range` suffice for any lower count. */
struct weir_bitmap_layout weir_bitmap_layout_direct(double error, double range) {
    double bits = fmax(range / 20, 0.5 / (error * error));
    while (bits < MAX_BITS && (sqrt(expm1(range / bits) - range / bits) * sqrt(bits) > error * range ||
                               bits * exp(-range / bits) < MIN_ZEROS))
        bits *= 1.005;
    return single_component(bits, 1);
}

struct weir_bitmap_layout weir_bitmap_layout_virtual(double error, double range) {
    double bits = 1.5441 / (error * error);
    return single_component(bits, BEST_DENSITY * bits / range);
}

struct weir_bitmap_layout weir_bitmap_layout_multiresolution(double error, double range) {
    double bits = ceil(0.6367 / (error * error)), components = fmax(ceil(log2(range / bits)) - 2, 2);
    /* A last component of few bits would fill by chance within the range. */
    components += bits < 1000;
    if (3 * bits >= MAX_BITS || components > WEIR_MAX_COMPONENTS)
        return single_component(MAX_BITS, 1);
    return (struct weir_bitmap_layout){(uint32_t)bits, 3 * (uint32_t)bits, (unsigned)components, 1};
}

static double bits_of(const struct weir_bitmap_layout *l, unsigned i) {
    return i + 1 < l->components ? l->bits : l->last_bits;
}

struct weir_estimate weir_bitmap_layout_estimate(const struct weir_bitmap_layout *l, const uint32_t *set) {
    double rates[WEIR_MAX_COMPONENTS], unset = 0, low = -1, high = 43, information = 0;
    uint64_t bits_set = 0;
    bool beyond_range = set[l->components - 1] == l->last_bits;
    for (unsigned i = 0; i < l->components; i++) {
        rates[i] = -log1p(-ldexp(l->share, -(int)WEIR_MIN(i + 1, l->components - 1)) / bits_of(l, i));
        unset += fmax(bits_of(l, i) - set[i], beyond_range && i + 1 == l->components) * rates[i];
        bits_set += set[i];
    }
    if (bits_set == 0)
        return (struct weir_estimate){0, 0, l->share < 1 ? (uint64_t)(14 / l->share) : 0};
    for (int step = 0; step < 36; step++) {
        double middle = (low + high) / 2, n = exp(middle), slope = 0;
        for (unsigned i = 0; i < l->components; i++)
            slope += set[i] ? set[i] * rates[i] / expm1(fmin(n * rates[i], 700)) : 0;
        *(slope > unset ? &low : &high) = middle;
    }
    double n = exp(high);
    for (unsigned i = 0; i < l->components; i++)
        information += bits_of(l, i) * rates[i] * rates[i] / expm1(fmin(n * rates[i], 700));
    /* 1 / information is the variance if the count is itself a Poisson variable; ours is fixed, hence - n. */
    double factor = exp(fmin(SIGMAS * sqrt(fmax(1 / information - n, 0)) / n, 20));
    return (struct weir_estimate){
        WEIR_MAX((uint64_t)llround(n), bits_set), WEIR_MAX((uint64_t)(n / factor), bits_set),
        beyond_range || n * factor > 9e18 ? INT64_MAX
                                          : WEIR_MAX((uint64_t)ceil(n * factor), bits_set) + RARE_COLLISIONS};
}

/* Estimates the count from the non-zero cells, which are `width` bits each: 1, or 4 for counters. */
static struct weir_estimate count_cells(const struct weir_bitmap_layout *l, const uint64_t *words,
                                        unsigned width) {
    uint32_t set[WEIR_MAX_COMPONENTS] = {0};
    for (uint64_t i = 0; i * 64 < weir_bitmap_layout_size(l) * width; i++) {
        uint64_t word = words[i], first = i * 64 / width;
        word = width > 1 ? (word | word >> 1 | word >> 2 | word >> 3) & COUNTER_LOWS : word;
        if (weir_bitmap_layout_component(l, first) == weir_bitmap_layout_component(l, first + 64 / width - 1))
            set[weir_bitmap_layout_component(l, first)] += (uint32_t)__builtin_popcountll(word);
        else
            for (; word; word &= word - 1)
                set[weir_bitmap_layout_component(l, first + (unsigned)__builtin_ctzll(word) / width)]++;
    }
    set[l->components - 1] = WEIR_MIN(set[l->components - 1], l->last_bits);
    return weir_bitmap_layout_estimate(l, set);
}

struct weir_estimate weir_bitmap_layout_count(const struct weir_bitmap_layout *l, const uint64_t *words) {
    return count_cells(l, words, 1);
}

static size_t words_of(const struct weir_bitmap *b) {
    return (weir_bitmap_layout_size(&b->layout) * (b->counting ? 4 : 1) + 63) / 64;
}

void weir_bits_init(struct weir_bitmap *b, struct weir_arena *arena, struct weir_bitmap_layout layout,
                    bool counting) {
    *b = (struct weir_bitmap){layout, counting};
    b->words = weir_arena_alloc(arena, words_of(b), sizeof *b->words);
}

void weir_bits_reset(struct weir_bitmap *b) {
    memset(b->words, 0, words_of(b) * sizeof *b->words);
}

static unsigned counter_at(const struct weir_bitmap *b, uint64_t index) {
    return b->words[index / 16] >> index % 16 * 4 & COUNTER_MAX;
}

void weir_bits_add(struct weir_bitmap *b, uint64_t hash) {
    uint64_t index = weir_bitmap_layout_index(&b->layout, hash);
    if (b->counting)
        b->words[index / 16] += (uint64_t)(counter_at(b, index) < COUNTER_MAX) << index % 16 * 4;
    else if (index != WEIR_NO_INDEX)
        b->words[index / 64] |= UINT64_C(1) << index % 64;
}

void weir_bits_remove(struct weir_bitmap *b, uint64_t hash) {
    uint64_t index = weir_bitmap_layout_index(&b->layout, hash);
    b->words[index / 16] -= (uint64_t)(counter_at(b, index) % COUNTER_MAX > 0) << index % 16 * 4;
}

void weir_bits_merge(struct weir_bitmap *b, const struct weir_bitmap *other) {
    for (size_t i = 0; !b->counting && i < words_of(b); i++)
        b->words[i] |= other->words[i];
    for (uint64_t index = 0; b->counting && index < weir_bitmap_layout_size(&b->layout); index++)
        b->words[index / 16] +=
            (uint64_t)WEIR_MIN(counter_at(other, index), COUNTER_MAX - counter_at(b, index))
            << index % 16 * 4;
}

struct weir_estimate weir_bits_count(const struct weir_bitmap *b) {
    return count_cells(&b->layout, b->words, b->counting ? 4 : 1);
}

void weir_bits_wire(struct weir_bitmap *b, struct weir_wire *w) {
    WEIR_WIRE_REAL(w, b->layout.share);
    w->bad |= !(b->layout.share > 1e-15 && b->layout.share <= 1) ||
              (b->layout.components > 1 && b->layout.share < 1);
    weir_wire_words(w, b->words, words_of(b));
}

/* As in the paper, the primary bitmap is 3% smaller than a lone virtual bitmap: 2 KiB in all at 1% error. */
void weir_adaptive_init(struct weir_adaptive *a, struct weir_arena *arena, double error, double range) {
    weir_bits_init(&a->primary, arena, single_component(1.4976 / (error * error), 1), false);
    weir_bits_init(&a->fallback, arena,
                   weir_bitmap_layout_multiresolution(WEIR_ADAPTIVE_FALLBACK_ERROR, range), false);
}

void weir_adaptive_add(struct weir_adaptive *a, uint64_t hash) {
    weir_bits_add(&a->primary, hash);
    weir_bits_add(&a->fallback, hash);
}

struct weir_estimate weir_adaptive_count(const struct weir_adaptive *a) {
    struct weir_estimate primary = weir_bits_count(&a->primary), fallback = weir_bits_count(&a->fallback);
    double bits = a->primary.layout.last_bits,
           zeros = bits * exp(-(double)primary.value * a->primary.layout.share / bits);
    return zeros >= MIN_ZEROS && primary.high - primary.low <= fallback.high - fallback.low ? primary
                                                                                            : fallback;
}

void weir_adaptive_next(struct weir_adaptive *a) {
    a->primary.layout.share =
        fmin(BEST_DENSITY * a->primary.layout.last_bits / ((double)weir_adaptive_count(a).value + 1), 1);
    weir_bits_reset(&a->primary);
    weir_bits_reset(&a->fallback);
}

#include "sketch/multires_bitmap.h"

#include <math.h>

#include "base/simd.h"

/* A component with a larger share of its bits set is less accurate than the next coarser component. */
#define USABLE_FILL 0.93105
#define SIGMAS 4.5

void weir_mrb_merge(struct weir_mrb_shape shape, uint64_t *words, const uint64_t *other) {
    for (size_t i = 0; i < weir_mrb_words(shape); i++)
        words[i] |= other[i];
}

/* Counts the bits that are set in each component. */
static void count_each(struct weir_mrb_shape shape, const uint64_t *words, unsigned *counts) {
    for (unsigned component = 0; component < shape.components; component++) {
        unsigned set = 0;
        for (const uint64_t *end = words + shape.bits / 64; words < end; words++)
            set += (unsigned)__builtin_popcountll(*words);
        counts[component] = set;
    }
}
WEIR_CPU_DISPATCH(count_bits, count_each,
                  (struct weir_mrb_shape shape, const uint64_t *words, unsigned *counts),
                  (shape, words, counts))

struct weir_estimate weir_mrb_estimate(struct weir_mrb_shape shape, const uint64_t *words) {
    double bits = shape.bits;
    double keys = 0, collision_variance = 0; /* both over the components from `base` on */
    unsigned base = shape.components;
    uint64_t certain = 0;
    bool usable = true, beyond_range = false;
    unsigned counts[WEIR_MRB_MOST_COMPONENTS];

    count_bits(shape, words, counts);
    for (unsigned i = shape.components; i-- > 0;) {
        unsigned set = counts[i];
        certain += set;
        if (i == shape.components - 1)
            beyond_range = set > USABLE_FILL * bits;
        else
            usable = usable && set <= USABLE_FILL * bits;
        if (usable && set > 0) {
            double ratio = bits / WEIR_MAX(bits - set, 1), density = log(ratio);
            keys += bits * density;
            collision_variance += bits * (ratio - density - 1);
        }
        base = usable ? i : base;
    }
    if (certain == 0)
        return weir_exactly(0);

    /*
     * The usable components saw one key in `scale`. The margin is relative, as the error grows with the
     * count.
     */
    double scale = ldexp(1, (int)base);
    double margin = SIGMAS * sqrt(collision_variance + keys * (1 - 1 / scale)) / keys;
    double value = keys * scale, factor = exp(margin);
    /* Collisions among few keys are rare events, which a normal tail would understate. */
    uint64_t rare = 3;
    return (struct weir_estimate){
        .value = WEIR_MAX((uint64_t)llround(value), certain),
        .low = WEIR_MAX((uint64_t)(value / factor), certain),
        .high = beyond_range ? INT64_MAX : WEIR_MAX((uint64_t)ceil(value * factor), certain) + rare,
    };
}

#include "sketch/triggered_bitmap.h"

#include "sketch/multires_bitmap.h"

static const struct weir_mrb_shape shape = {64, WEIR_TRIGGER / 2};

static bool is_bitmap(const struct weir_triggered *t) {
    return t->listed > WEIR_TRIGGER;
}

static void trigger(struct weir_triggered *t) {
    struct weir_triggered after = {.listed = WEIR_TRIGGER + 1};
    for (uint32_t i = 0; i < t->listed; i++)
        weir_mrb_add(shape, after.bitmap, t->hashes[i]);
    *t = after;
}

void weir_triggered_add(struct weir_triggered *t, uint32_t hash) {
    if (!is_bitmap(t)) {
        for (uint32_t i = 0; i < t->listed; i++)
            if (t->hashes[i] == hash)
                return;
        if (t->listed < WEIR_TRIGGER) {
            t->hashes[t->listed++] = hash;
            return;
        }
        trigger(t);
    }
    weir_mrb_add(shape, t->bitmap, hash);
}

void weir_triggered_merge(struct weir_triggered *t, const struct weir_triggered *other) {
    if (!is_bitmap(other)) {
        for (uint32_t i = 0; i < other->listed; i++)
            weir_triggered_add(t, other->hashes[i]);
        return;
    }
    if (!is_bitmap(t))
        trigger(t);
    weir_mrb_merge(shape, t->bitmap, other->bitmap);
}

struct weir_estimate weir_triggered_count(const struct weir_triggered *t) {
    if (!is_bitmap(t))
        return weir_exactly(t->listed);
    struct weir_estimate e = weir_mrb_estimate(shape, t->bitmap);
    e.low = WEIR_MAX(e.low, WEIR_TRIGGER + 1);
    e.value = WEIR_MAX(e.value, e.low);
    e.high = WEIR_MAX(e.high, e.value + 1);
    return e;
}

void weir_triggered_wire(struct weir_triggered *t, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, t->listed, WEIR_TRIGGER + 1);
    if (is_bitmap(t))
        weir_wire_words(w, t->bitmap, WEIR_LEN(t->bitmap));
    for (uint32_t i = 0; !is_bitmap(t) && i < t->listed; i++)
        WEIR_WIRE(w, t->hashes[i]);
}

#include "model/amon_signals.h"

#include "base/macros.h"

const char *weir_amon_test_name(enum weir_amon_test test) {
    static const char *const names[WEIR_AMON_TESTS] = {"frechet", "relative_volume", "connectivity"};
    return names[test];
}

void weir_amon_signals_add_flag(struct weir_amon_signals *s, struct weir_amon_flag flag) {
    struct weir_amon_flag *least = s->flags;
    for (struct weir_amon_flag *f = s->flags; f < s->flags + s->flag_count; f++) {
        if (f->test == flag.test && f->is_dst == flag.is_dst && weir_addr_equal(f->host, flag.host)) {
            flag.periods += f->periods;
            if (flag.observed * f->threshold > f->observed * flag.threshold)
                *f = flag;
            f->periods = flag.periods;
            return;
        }
        least = f->periods < least->periods ? f : least;
    }
    *(s->flag_count < WEIR_MAX_AMON_FLAGS ? &s->flags[s->flag_count++] : least) = flag;
}

void weir_amon_signals_merge(struct weir_amon_signals *s, const struct weir_amon_signals *later) {
    for (unsigned side = 0; side < 2; side++) {
        s->periods[side] += later->periods[side];
        s->alpha[side] = later->periods[side] ? later->alpha[side] : s->alpha[side];
        s->clique[side] = WEIR_MAX(s->clique[side], later->clique[side]);
    }
    for (size_t i = 0; i < later->flag_count; i++)
        weir_amon_signals_add_flag(s, later->flags[i]);
}

#include "output/render/text_estimate.h"

#include <math.h>
#include <stdio.h>

#define WIDEST_MARGIN 50.0 /* per cent; beyond it, the bounds themselves say more */
#define LONGEST_COUNT 1e9  /* in an interval; from here on, both ends are scaled so that they fit */

/* Rounds to the three significant digits that weir_show_scaled() shows. */
static double three_digits(uint64_t n, double (*rounding)(double)) {
    double step = 1;
    while ((double)n >= 1000 * step)
        step *= 10;
    return rounding((double)n / step) * step;
}

/* How far the farther bound lies from the figure that is shown, in per cent of that figure. */
static double margin_around(double figure, struct weir_estimate e) {
    return 100 * fmax(figure - (double)e.low, (double)e.high - figure) / fmax(figure, 1);
}

static struct weir_shown with_margin(struct weir_shown figure, double percent) {
    struct weir_shown out;
    bool is_small = percent <= 0.9;
    snprintf(out.text, sizeof out.text, "%.24s ±%.*f%%", figure.text, is_small,
             is_small ? ceil(percent * 10) / 10 : ceil(percent));
    return out;
}

static struct weir_shown interval(struct weir_shown low, struct weir_shown high) {
    struct weir_shown out;
    snprintf(out.text, sizeof out.text, "%.14s–%.14s", low.text, high.text);
    return out;
}

static struct weir_shown scaled_interval(struct weir_estimate e, const char *unit) {
    return interval(e.low < 1000 && !*unit ? weir_show_count(e.low)
                                           : weir_show_scaled(three_digits(e.low, floor), unit),
                    weir_show_scaled(three_digits(e.high, ceil), unit));
}

struct weir_shown weir_show_count_estimate(struct weir_estimate e) {
    double margin = margin_around((double)e.value, e);
    if (e.low == e.high)
        return weir_show_count(e.value);
    if (margin <= WIDEST_MARGIN)
        return with_margin(weir_show_count(e.value), margin);
    return (double)e.high < LONGEST_COUNT ? interval(weir_show_count(e.low), weir_show_count(e.high))
                                          : scaled_interval(e, "");
}

struct weir_shown weir_show_bytes_estimate(struct weir_estimate e) {
    double figure = three_digits(e.value, round), margin = margin_around(figure, e);
    if (e.low == e.high)
        return weir_show_scaled((double)e.value, "B");
    return margin <= WIDEST_MARGIN ? with_margin(weir_show_scaled(figure, "B"), margin)
                                   : scaled_interval(e, "B");
}

struct weir_shown weir_show_distinct(struct weir_estimate e, bool is_sampled) {
    struct weir_shown out;
    if (!is_sampled)
        return weir_show_count_estimate(e);
    snprintf(out.text, sizeof out.text, "%.23s or more", weir_show_count(e.low).text);
    return out;
}

struct weir_shown weir_show_bytes_at_most(uint64_t bytes) {
    return weir_show_scaled(three_digits(bytes, ceil), "B");
}

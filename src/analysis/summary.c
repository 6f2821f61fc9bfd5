#include "analysis/summary.h"

#include "base/error.h"

const struct weir_analysis *const weir_analyses[WEIR_ANALYSES] = {
    &weir_spreaders, &weir_top, &weir_prefixes, &weir_services, &weir_totals, &weir_matrix,
};

void weir_summary_init(struct weir_summary *s, struct weir_arena *arena, struct weir_shape shape) {
    s->shape = shape;
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        s->parts[i] = weir_analyses[i]->create(arena, &shape);
}

int weir_summary_report(struct weir_summary *s, const struct weir_report_options *options,
                        struct weir_report *out) {
    int rc = WEIR_OK;
    *out = (struct weir_report){0};
    for (size_t i = 0; rc == WEIR_OK && i < WEIR_ANALYSES; i++)
        rc = weir_analyses[i]->report(s->parts[i], options, out);
    return rc;
}

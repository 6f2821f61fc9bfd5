#include "analysis/summary.h"

#include "base/error.h"

const struct weir_analysis *const weir_analyses[WEIR_ANALYSES] = {
    &weir_spreaders, &weir_top,    &weir_prefixes, &weir_services,
    &weir_totals,    &weir_matrix, &weir_accounts, &weir_top_as,
};

void *weir_summary_part(const struct weir_summary *s, const struct weir_analysis *analysis) {
    size_t i = 0;
    while (weir_analyses[i] != analysis)
        i++;
    return s->parts[i];
}

int weir_summary_report(struct weir_summary *s, const struct weir_report_options *options,
                        struct weir_report *out) {
    int rc = WEIR_OK;
    *out = (struct weir_report){0};
    for (size_t i = 0; rc == WEIR_OK && i < WEIR_ANALYSES; i++)
        rc = weir_analyses[i]->report(s->parts[i], options, out);
    return rc;
}

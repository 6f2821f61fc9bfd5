/* The part of the traffic that a zoom selects: a bin, a prefix, or a filter. */
#pragma once

#include "analysis/matrix_bins.h"
#include "input/packet/bpf_filter.h"

/* Either `bin` or `filter` is set; a prefix becomes a filter. The caller frees the filter. */
struct weir_zoom_target {
    struct weir_zoom bin;
    struct weir_filter *filter;
};

/* Returns WEIR_OK, or WEIR_EUSAGE if `text` is no bin, prefix or filter that applies to flows. */
int weir_zoom_target_parse(struct weir_zoom_target *out, const char *text, struct weir_err *err);

/* Parses "src:N" or "dst:N". Returns false for anything else. */
bool weir_zoom_parse(const char *text, struct weir_zoom *out);

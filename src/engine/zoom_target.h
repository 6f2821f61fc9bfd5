/* The part of the traffic that someone wants a closer look at: a bin, a prefix, or a filter. */
#pragma once

#include "analysis/matrix_bins.h"
#include "input/packet/bpf_filter.h"

/* One of the two is set. Free the filter afterwards. */
struct weir_zoom_target {
    struct weir_zoom bin;
    struct weir_filter *filter;
};

/* A mistake is WEIR_EUSAGE. */
int weir_zoom_target_parse(struct weir_zoom_target *out, const char *text, struct weir_err *err);

/* "src:N" or "dst:N". */
bool weir_zoom_parse(const char *text, struct weir_zoom *out);

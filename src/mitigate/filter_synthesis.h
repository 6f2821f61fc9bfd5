/* The narrowest rule that still selects nearly all of a sample. */
#pragma once

#include "detect/watch.h"

/* The rule for a strand of an incident on `subject`. */
struct weir_filter_rule weir_synthesize_filter(const struct weir_watch *w, struct weir_prefix subject);

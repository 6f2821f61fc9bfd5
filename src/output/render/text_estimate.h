/* Estimates as text. Bounds are rounded outwards, so that what is shown still holds. */
#pragma once

#include <stdbool.h>

#include "base/estimate.h"
#include "base/units.h"

/* "1,000" if it is exact, "1,000 ±3%" if both bounds are within half of the value, and else "45–22,204". */
struct weir_shown weir_show_count_estimate(struct weir_estimate e);

/* The same for bytes: "1.20 MB", "1.20 MB ±3%" or "4.80 kB–39.1 MB". */
struct weir_shown weir_show_bytes_estimate(struct weir_estimate e);

/* A count of flows, hosts or the like. Among samples it has only a lower bound: "120 or more". */
struct weir_shown weir_show_distinct(struct weir_estimate e, bool is_sampled);

/* Bytes, rounded up. */
struct weir_shown weir_show_bytes_at_most(uint64_t bytes);

/* How often the detector held traffic back, by reason, since it started. detect/rules names the reasons. */
#pragma once

#include <stdint.h>

enum {
    WEIR_MOST_EXEMPTIONS = 24,
    WEIR_MOST_SUPPRESSIONS = 46, /* of one kind of incident */
    WEIR_SUPPRESSION_COUNTERS =
        WEIR_MOST_SUPPRESSIONS + 2, /* those, a floor that was not reached, and no rule */
};

struct weir_detector_counters {
    uint64_t exempt_packets[WEIR_MOST_EXEMPTIONS]; /* by enum weir_exemption */
    uint64_t held[2]
                 [WEIR_SUPPRESSION_COUNTERS]; /* verdicts, for floods and scans, by weir_suppression_index */
};

/* What a sensor offers to its event sample for a hub. Call these only if the detector keeps one. */
#pragma once

#include "detect/detector_state.h"

void weir_detector_offer_to_hub(struct weir_detector *d, enum weir_event_kind kind,
                                const struct weir_unanswered *u);
void weir_detector_offer_established_to_hub(struct weir_detector *d, const struct weir_established *e);

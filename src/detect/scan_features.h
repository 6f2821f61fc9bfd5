/* Measures the features of a scan candidate that take its sample of packets. */
#pragma once

#include "detect/context.h"

void weir_measure_scan_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                              struct weir_features *f);

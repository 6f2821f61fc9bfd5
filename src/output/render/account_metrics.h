/* Metrics for networks, interfaces, exporters and AS. Only the busiest of each have series. */
#pragma once

#include <stdio.h>

#include "model/report.h"

enum {
    WEIR_ACCOUNT_METRICS = 100, /* of each kind */
    WEIR_AS_METRICS = 20,       /* of each side */
};

/* Writes counters from a run's accounts, which may be in any order. */
void weir_account_metrics(const struct weir_account *accounts, size_t count, const struct weir_labels *labels,
                          FILE *out);

/* Writes gauges from the report on the last window. */
void weir_as_metrics(const struct weir_report *window, FILE *out);

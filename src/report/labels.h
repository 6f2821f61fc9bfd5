/* Puts the names of the user's networks beside a report's addresses. */
#pragma once

#include "report/report.h"

/* `networks` is lent for as long as the report lives. */
void weir_report_label(struct weir_report *report, const struct weir_networks *networks);

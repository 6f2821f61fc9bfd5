/* The sentence that tells an operator what to do about a flood. */
#pragma once

#include "mitigate/filter_synthesis.h"

#define WEIR_SCAN_ADVICE                                                                                     \
    "Discard the scanner's probes, unless it is one of yours; a firewall stops a scan better than a route."
#define WEIR_SERVICE_ADVICE "Check the service, or change the list of expected services; no filter is needed."

/* `choices` are those of its vectors. */
void weir_write_advice(char out[WEIR_ADVICE_TEXT], struct weir_filter_choice *const *choices, size_t n);

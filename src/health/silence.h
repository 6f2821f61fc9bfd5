/*
 * Decides when an input or an exporter has been quiet for too long. Some pause for minutes between exports,
 * so the limit follows the longest pause that each has made lately.
 */
#pragma once

#include "base/wire_format.h"

/* Starts as zeros. Durations are in seconds. */
struct weir_silence {
    double quiet;            /* since anything came, or since the run began */
    double longest_pause;    /* it halves in two days */
    uint32_t active_seconds; /* in which anything came */
    int64_t last_heard;      /* the time of day, or 0 */
};

void weir_silence_update(struct weir_silence *s, bool is_heard, int64_t now, double elapsed);

/* The quiet beyond which it is silent. An exporter `may_pause` until it has shown that it sends steadily. */
double weir_silence_limit(const struct weir_silence *s, bool may_pause);

/* Leaves out `quiet`, as nothing can be heard between two runs. */
void weir_silence_wire(struct weir_wire *w, struct weir_silence *s);

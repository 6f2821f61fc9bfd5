/* Looks for the symptoms of a monitor's inputs: silence, drops, and data without templates. */
#pragma once

#include "health/problem_table.h"
#include "health/silence.h"
#include "model/status.h"

/* Seconds of silence, while others are heard, after which an exporter or a sensor is not expected back. */
#define WEIR_RETIRE_SECONDS 86400

/* Initialise to zeros. The owner frees `exporters`. */
struct weir_input_checks {
    struct weir_watched_input {
        struct weir_silence silence;
        uint64_t received, dropped;             /* as of the last check */
        double recent_received, recent_dropped; /* decaying sums */
    } inputs[WEIR_INPUTS];
    struct weir_silence collector;           /* of all ports together */
    struct weir_watched_exporter *exporters; /* sorted by address */
    size_t exporter_count, exporter_capacity;
};

/* One second's view of the inputs. */
struct weir_input_survey {
    struct weir_input_status *inputs; /* the check sets their `last_heard` */
    size_t input_count;
    bool is_collector;                     /* the inputs are ports */
    const struct weir_exporter *exporters; /* all that have sent in this run */
    size_t exporter_count;
    const char *drop_cause; /* of the latest drops, in words that can follow "as"; or "" */
    double elapsed;         /* seconds since the last survey */
};

void weir_input_checks_run(struct weir_input_checks *c, const struct weir_input_survey *survey,
                           struct weir_problem_table *problems);

/* Saves or restores which exporters are expected, and how long they pause. */
void weir_input_checks_wire(struct weir_input_checks *c, struct weir_wire *w);

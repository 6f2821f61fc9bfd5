/* One program holds every fuzz target; $WEIR_FUZZ names the one to run. run.py makes the seeds and runs them.
 */
#pragma once

#include <stdio.h>

#include "base/cursor.h"
#include "model/report.h"

#define FUZZ_REPORT ((struct weir_report_options){10, 0.01, 1})

#define FUZZ_NOTICES ((struct weir_notices){0})

typedef void fuzz_fn(struct weir_cur input);
fuzz_fn fuzz_file, fuzz_packet, fuzz_datagrams, fuzz_engine, fuzz_lists, fuzz_summary, fuzz_api;

/* The path of a file that holds these bytes until the next call. */
const char *fuzz_path(struct weir_cur bytes);

/* It takes all output. */
extern FILE *fuzz_sink;

/* In every form. It frees the report. */
void fuzz_render(struct weir_report *report);

/* Everything that the user can set. One table of options fills it, and writes the help. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"
#include "engine/engine.h"
#include "export/rates.h"
#include "report/report.h"
#include "synth/scenario.h"
#include "table/row.h"

/* Bits, so that an option can name the commands that take it. */
enum weir_command_id {
    WEIR_ANALYZE = 1 << 0,
    WEIR_SYNTH = 1 << 1,
};

enum weir_format {
    WEIR_AS_TEXT,
    WEIR_AS_JSON,
    WEIR_AS_NDJSON,
    WEIR_AS_CSV,
};

/* Its strings are lent by argv. */
struct weir_settings {
    bool help;
    char **arguments;
    size_t argument_count;

    enum weir_format format;
    const char *csv_table;
    struct weir_report_options report;

    const char *filter, *networks, *ignore;
    bool decap, exports;
    struct weir_rate_options rates;
    struct weir_table_options table;
    struct weir_engine_options engine;

    const char *output, *truth, *labels;
    struct weir_scenario_options scenario;
};

/* argv[0] is the command's name. A mistake is WEIR_EUSAGE. */
int weir_settings_parse(struct weir_settings *s, enum weir_command_id command, int argc, char **argv,
                        struct weir_err *err);

/* Lists the command's options. */
void weir_settings_help(enum weir_command_id command, FILE *out);

/* A command is a cmd_*.c file, an id and a name in command_id.[ch], and a row in main.c. */
#pragma once

#include <stdio.h>

#include "cli/settings.h"

enum weir_exit {
    WEIR_EXIT_OK,
    WEIR_EXIT_FAILED,
    WEIR_EXIT_USAGE,
};

struct weir_command {
    enum weir_command_id id;
    const char *arguments;       /* for the usage line; NULL if the command takes only options */
    const char *summary;         /* its line in 'weir --help' */
    void (*describe)(FILE *out); /* the help above the options */
    const char *examples;
    enum weir_exit (*run)(const struct weir_settings *s);
};

extern const struct weir_command weir_analyze_command, weir_monitor_command, weir_report_command,
    weir_serve_command, weir_services_command, weir_index_command, weir_search_command, weir_query_command,
    weir_hub_command, weir_synth_command, weir_incident_command;

/* Everything that the user can set. One table of options fills it, and writes the help. */
#pragma once

#include <limits.h>
#include <stdio.h>

#include "base/time_zone.h"
#include "cli/command_id.h"
#include "hub/hub.h"
#include "monitor/monitor.h"
#include "synth/scenario.h"

#define WEIR_SYSTEM_STORE "/var/lib/weir"
#define WEIR_HUB_SUFFIX "-hub" /* makes a hub's default store of a monitor's */

enum weir_format {
    WEIR_AS_TEXT,
    WEIR_AS_JSON,
    WEIR_AS_NDJSON,
    WEIR_AS_CSV,
};

/* The settings point into themselves and into argv, so they must not be copied. */
struct weir_settings {
    enum weir_command_id command;
    int argc;
    char **argv, **arguments;
    size_t argument_count;
    const char *config;
    bool help, check_config, test_alert, forget;

    enum weir_format format;
    const char *csv_table, *html, *pcap;
    const char *from, *to; /* once parsed, RFC 3339 in UTC; or NULL */
    const char *by, *time_zone_name;
    struct weir_time_zone *time_zone; /* NULL for UTC */
    bool brief, reverse_dns;
    uint64_t limit, port;
    struct weir_optional_prefix {
        bool given;
        struct weir_prefix prefix;
    } explain;
    struct weir_report_options report;

    struct weir_input_options input;
    struct weir_list_files lists;
    struct weir_engine_options engine;
    struct weir_run_options run;
    struct weir_alert_options alerts;
    struct weir_http_options http;
    struct weir_cluster_options cluster;
    struct weir_control_options {
        int64_t duration; /* 0 if none was given */
        const char *note;
    } control;

    struct weir_string_list stores;  /* as given */
    struct weir_store_options store; /* for writing to the first of `stores`, or to the default store */
    const char *key_file;

    const char *output, *truth, *labels;
    struct weir_scenario_options scenario;

    char host[HOST_NAME_MAX + 1], default_store[PATH_MAX];
    char from_in_utc[WEIR_TIME_TEXT], to_in_utc[WEIR_TIME_TEXT];
    char **owned; /* copies of the configuration file's values */
    size_t owned_count, owned_capacity;
};

/*
 * Parses the command line, and then the file of --config. argv[0] is the command's name. A mistake is
 * WEIR_EUSAGE. Free `*out` also after a failure. It also puts --time-zone and --reverse-dns into effect, so
 * call it once, before other threads start.
 */
int weir_settings_parse(struct weir_settings **out, enum weir_command_id command, int argc, char **argv,
                        struct weir_err *err);

/* Parses the same command line and its file again, for a reload. The zone and --reverse-dns stay as they are.
 */
int weir_settings_parse_again(struct weir_settings **out, const struct weir_settings *first,
                              struct weir_err *err);
void weir_settings_free(struct weir_settings *s);

/* Returns the stores that were given, or else the default store. */
struct weir_string_list weir_settings_stores(const struct weir_settings *s);

/* Lists the command's options. */
void weir_settings_help(enum weir_command_id command, FILE *out);

/* The result points into `s`. */
struct weir_monitor_options weir_settings_for_monitor(const struct weir_settings *s);

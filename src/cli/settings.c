#include "cli/settings.h"

#include <getopt.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "cli/config_file.h"
#include "cli/time_options.h"
#include "os/reverse_dns.h"
#include "os/secret.h"

#define DAY (86400 * WEIR_SECOND)
#define FIRST_ROLL_UP (300 * WEIR_SECOND) /* which stored windows must divide */

enum {
    FIRST_LONG = 256, /* getopt's code for row 0 */
    HELP_COLUMN = 28,
    HELP_WIDTH = 80,
    MOST_SEASON_STEPS = 2016, /* a week in steps of five minutes */
    SHORTEST_KEY = 16,        /* characters of --key-file */
    MAX_DEFAULT_THREADS = 4,
    MAX_DEFAULT_RINGS = 2,
};

static unsigned default_threads(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0
               ? (unsigned)WEIR_MIN(CPU_COUNT(&cores), MAX_DEFAULT_THREADS)
               : 1;
}

/*
 * Root's default store is the system's. A command that only reads uses the system's store too, if that exists
 * and the user has no store.
 */
static void find_default_store(struct weir_settings *s) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    bool has_state = state && *state == '/', reads = !(s->command & (WEIR_MONITOR | WEIR_INDEX | WEIR_HUB));
    snprintf(s->default_store, sizeof s->default_store, "%s/%sweir",
             has_state ? state
             : home    ? home
                       : ".",
             has_state ? "" : ".local/state/");
    if (geteuid() == 0 ||
        (reads && access(s->default_store, F_OK) != 0 && access(WEIR_SYSTEM_STORE, F_OK) == 0))
        snprintf(s->default_store, sizeof s->default_store, WEIR_SYSTEM_STORE);
}

static void set_defaults(struct weir_settings *s) {
    s->report = (struct weir_report_options){.top = 10, .min_share = 0.01, .min_spread = 100};
    s->engine = (struct weir_engine_options){.memory = WEIR_DEFAULT_MEMORY,
                                             .threads = default_threads(),
                                             .detect = {.strictness = 1,
                                                        .max_collateral = 0.05,
                                                        .window = 10 * WEIR_SECOND,
                                                        .interval = 300 * WEIR_SECOND}};
    s->run =
        (struct weir_run_options){{.nic = {&weir_af_packet, WEIR_MIN(default_threads(), MAX_DEFAULT_RINGS)}},
                                  .speed = 1,
                                  .evidence = 1000,
                                  .flows_size = 10240 * WEIR_MIB};
    s->alerts.bgp = (struct weir_bgp_options){.community = "65535:666",
                                              .prefix = "",
                                              .next_hops = {weir_addr_v4(0xc0000201), {UINT64_C(1) << 56, 1}},
                                              .hold = 600 * WEIR_SECOND,
                                              .max_routes = 20};
    s->store = (struct weir_store_options){
        .writing = true, .size = 2048 * WEIR_MIB, .retention = {2 * DAY, 30 * DAY, 400 * DAY, INT64_MAX}};
    s->alerts.sensor =
        gethostname(s->host, sizeof s->host - 1) == 0 && weir_name_type.parse(s->host, &s->alerts.sensor)
            ? s->host
            : "weir";
    s->cluster = (struct weir_cluster_options){.wait = 20 * WEIR_SECOND, .retention = 30 * DAY};
    find_default_store(s);
    if (s->command == WEIR_HUB)
        strncat(s->default_store, WEIR_HUB_SUFFIX, sizeof s->default_store - strlen(s->default_store) - 1);
}

static int read_key(struct weir_settings *s, struct weir_err *err) {
    char key[1024];
    if (s->store.seed_required)
        return weir_err_set(err, WEIR_EUSAGE, "choose one of --seed and --key-file");
    if (weir_secret_read(s->key_file, NULL, key, sizeof key, err) != WEIR_OK)
        return err->status;
    if (strlen(key) < SHORTEST_KEY)
        return weir_err_set(err, WEIR_EUSAGE,
                            "%s: the key is too short; make one with: head -c 24 /dev/urandom | base64",
                            s->key_file);
    s->store.seed = XXH3_64bits(key, strlen(key));
    s->store.seed_required = true;
    return WEIR_OK;
}

/* Checks the options that depend on each other, and derives the store's folder and the hash key. */
static int check_and_derive(struct weir_settings *s, struct weir_err *err) {
    s->input.collects = s->run.receiver.ports.count > 0;
    const struct weir_detect_options *d = &s->engine.detect;
    bool stores_windows =
        s->command == WEIR_MONITOR ||
        (s->command == WEIR_ANALYZE && (s->stores.count || s->html || s->cluster.clickhouse.urls.count));
    if (d->season > d->interval * MOST_SEASON_STEPS || d->season % d->interval)
        return weir_err_set(err, WEIR_EUSAGE, "--season: expected a whole number of --interval, at most %d",
                            MOST_SEASON_STEPS);
    if (stores_windows && FIRST_ROLL_UP % d->window)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--window: stored windows must divide five minutes, as 1s, 10s and 1min do");
    if (s->stores.count > 1 && s->command & (WEIR_ANALYZE | WEIR_MONITOR | WEIR_INDEX | WEIR_HUB))
        return weir_err_set(err, WEIR_EUSAGE, "--store: %s writes to one store", s->argv[0]);
    if (s->stores.count > 1 && s->command == WEIR_INCIDENT)
        return weir_err_set(err, WEIR_EUSAGE, "--store: name the one store of a monitor or a hub");
    if (s->brief && (s->format != WEIR_AS_TEXT || s->explain.given))
        return weir_err_set(err, WEIR_EUSAGE,
                            "--brief shortens the text report, so it goes with none of --json, --ndjson, "
                            "--csv and --explain");
    if (s->key_file && read_key(s, err) != WEIR_OK)
        return err->status;
    s->store.folder = weir_settings_stores(s).items[0];
    /* After a power cut, a sensor must not use a number again that ClickHouse has for another window. */
    s->store.durable = s->cluster.clickhouse.urls.count > 0;
    s->engine.seed = s->store.seed;
    return WEIR_OK;
}

struct weir_string_list weir_settings_stores(const struct weir_settings *s) {
    return s->stores.count ? s->stores : (struct weir_string_list){{s->default_store}, 1};
}

/* The command's options in getopt's terms. */
struct getopt_tables {
    struct option longs[WEIR_MOST_OPTIONS];
    char letters[2 * WEIR_MOST_OPTIONS];
};

static void build_getopt_tables(struct getopt_tables *g, enum weir_command_id command) {
    struct option *next = g->longs;
    char *letter = g->letters;
    *g = (struct getopt_tables){0};
    *letter++ = ':';
    for (size_t i = 0; i < weir_option_count; i++) {
        const struct weir_option *o = &weir_options[i];
        if (!(o->commands & command))
            continue;
        *next++ =
            (struct option){o->name, o->value ? required_argument : no_argument, NULL, FIRST_LONG + (int)i};
        if (o->letter)
            *letter++ = o->letter;
        if (o->letter && o->value)
            *letter++ = ':';
    }
}

static const struct weir_option *option_for(int code, enum weir_command_id command) {
    if (code >= FIRST_LONG)
        return &weir_options[code - FIRST_LONG];
    for (size_t i = 0; code && i < weir_option_count; i++)
        if (weir_options[i].letter == code && (weir_options[i].commands & command))
            return &weir_options[i];
    return NULL;
}

/* Sets the error for an option that getopt refused. */
static int option_error(enum weir_command_id command, char **argv, struct weir_err *err) {
    const struct weir_option *o = option_for(optopt, command);
    if (o)
        return weir_err_set(err, WEIR_EUSAGE, "--%s: expected %s", o->name,
                            o->value ? o->type->expected : "no value");
    const char letter[] = {'-', (char)optopt, '\0'};
    return weir_err_set(err, WEIR_EUSAGE, "unknown option '%s'; 'weir %s --help' lists them",
                        optopt ? letter : argv[optind - 1], argv[0]);
}

static int parse(struct weir_settings *s, enum weir_command_id command, int argc, char **argv,
                 struct weir_err *err) {
    bool given[WEIR_MOST_OPTIONS] = {0};
    struct getopt_tables g;
    *s = (struct weir_settings){command, argc, argv};
    set_defaults(s);
    build_getopt_tables(&g, command);
    optind = 0;
    for (;;) {
        int code = getopt_long(argc, argv, g.letters, g.longs, NULL);
        if (code == -1)
            break;
        const struct weir_option *o = option_for(code, command);
        if (!o)
            return option_error(command, argv, err);
        if (weir_option_apply(s, o, o->value ? optarg : "yes", "--", err) != WEIR_OK)
            return err->status;
        given[o - weir_options] = true;
    }
    s->arguments = argv + optind;
    s->argument_count = (size_t)(argc - optind);
    if (s->help)
        return WEIR_OK;
    return s->config && weir_config_read(s, given, err) != WEIR_OK ? err->status : check_and_derive(s, err);
}

int weir_settings_parse(struct weir_settings **out, enum weir_command_id command, int argc, char **argv,
                        struct weir_err *err) {
    struct weir_settings *s = *out = malloc(sizeof *s);
    if (!s)
        return weir_err_no_memory(err);
    int rc = parse(s, command, argc, argv, err);
    if (rc != WEIR_OK || s->help)
        return rc;
    if (s->reverse_dns)
        weir_reverse_dns_enable();
    return weir_time_options_resolve(s, err);
}

int weir_settings_parse_again(struct weir_settings **out, const struct weir_settings *first,
                              struct weir_err *err) {
    *out = malloc(sizeof **out);
    return *out ? parse(*out, first->command, first->argc, first->argv, err) : weir_err_no_memory(err);
}

void weir_settings_free(struct weir_settings *s) {
    if (!s)
        return;
    for (size_t i = 0; i < s->owned_count; i++)
        free(s->owned[i]);
    free(s->owned);
    free(s->time_zone);
    free(s);
}

void weir_settings_help(enum weir_command_id command, FILE *out) {
    const char *heading = NULL;
    for (const struct weir_option *o = weir_options; o < weir_options + weir_option_count; o++) {
        heading = o->name ? heading : o->help;
        if (!(o->commands & command))
            continue;
        if (heading)
            fprintf(out, "\n%s:\n", heading);
        heading = NULL;
        int column = o->letter ? fprintf(out, "  -%c, ", o->letter) : fprintf(out, "  ");
        column += fprintf(out, "--%s %s", o->name, o->value ? o->value : "");
        for (const char *word = o->help; word && *word; word += strspn(word, " ")) {
            int length = (int)strcspn(word, " ");
            if (column + 1 + length > HELP_WIDTH)
                column = fprintf(out, "\n") - 1;
            column += fprintf(out, "%*s%.*s", WEIR_MAX(HELP_COLUMN - column, 1), "", length, word);
            word += length;
        }
        fputc('\n', out);
    }
}

struct weir_monitor_options weir_settings_for_monitor(const struct weir_settings *s) {
    return (struct weir_monitor_options){
        .run = &s->run,
        .input = &s->input,
        .lists = &s->lists,
        .engine = &s->engine,
        .report = &s->report,
        .alerts = &s->alerts,
        .http = &s->http,
        .clickhouse = &s->cluster.clickhouse,
        .store = s->store,
    };
}

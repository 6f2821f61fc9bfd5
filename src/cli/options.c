#include "cli/options.h"

#include <string.h>

#include "base/timestamp.h"
#include "base/units.h"
#include "report/csv.h"

#define KIND(name, expected) static const struct weir_option_kind name = {expected, parse_##name}

static bool parse_flag(const char *text, void *field) {
    (void)text;
    *(bool *)field = true;
    return true;
}
KIND(flag, "no value");

static bool parse_words(const char *text, void *field) {
    *(const char **)field = text;
    return true;
}
KIND(words, "text");

static bool parse_path(const char *text, void *field) {
    *(const char **)field = text;
    return *text != '\0';
}
KIND(path, "a file name");

static bool parse_table(const char *text, void *field) {
    *(const char **)field = text;
    return weir_csv_table_exists(text);
}
KIND(table, WEIR_CSV_TABLES);

static bool parse_seed(const char *text, void *field) {
    return weir_parse_count(text, field);
}
KIND(seed, "a whole number");

static bool parse_count(const char *text, void *field) {
    return weir_parse_count(text, field) && *(uint64_t *)field > 0;
}
KIND(count, "a whole number from 1 up");

static bool parse_threads(const char *text, void *field) {
    uint64_t n;
    bool ok = weir_parse_count(text, &n) && n >= 1 && n <= 1024;
    *(unsigned *)field = (unsigned)n;
    return ok;
}
KIND(threads, "a whole number from 1 to 1024");

static bool parse_rate(const char *text, void *field) {
    return weir_parse_number(text, field) && *(double *)field > 0 && *(double *)field <= 1e8;
}
KIND(rate, "a rate up to 100M, such as 300 or 20k");

static bool parse_share(const char *text, void *field) {
    double *share = field;
    return weir_parse_percent(text, share) && *share >= 0.00199 && *share <= 1;
}
KIND(share, "a percentage from 0.2% to 100%");

static bool parse_seconds(const char *text, void *field) {
    int64_t *time = field;
    return weir_parse_duration(text, time) && *time > 0 && *time % WEIR_SECOND == 0 &&
           *time <= WEIR_SECOND * 86400 * 366;
}
KIND(seconds, "whole seconds, from 1s to 366d, such as 10s, 5min or 1h");

static bool parse_memory(const char *text, void *field) {
    uint64_t *bytes = field;
    return weir_parse_size(text, bytes) && *bytes >= WEIR_LEAST_MEMORY && *bytes <= WEIR_MOST_MEMORY;
}
KIND(memory, "a size from 16M to 16G, such as 512M");

static bool parse_limit(const char *text, void *field) {
    return weir_parse_number(text, field) && *(double *)field >= 1;
}
KIND(limit, "a rate from 1 up, such as 20k or 1G");

static bool parse_sensitivity(const char *text, void *field) {
    static const struct {
        const char *word;
        double strictness;
    } steps[] = {{"off", 0}, {"low", 3}, {"normal", 1}, {"high", 0.5}};
    for (size_t i = 0; i < WEIR_LEN(steps); i++)
        if (strcmp(text, steps[i].word) == 0) {
            *(double *)field = steps[i].strictness;
            return true;
        }
    return false;
}
KIND(sensitivity, "off, low, normal or high");

static bool parse_bin(const char *text, void *field) {
    uint64_t bin;
    if ((strncmp(text, "src:", 4) != 0 && strncmp(text, "dst:", 4) != 0) || !weir_parse_count(text + 4, &bin))
        return false;
    *(struct weir_zoom *)field = (struct weir_zoom){true, *text == 'd', (unsigned)bin};
    return bin < WEIR_BINS;
}
KIND(bin, "src:N or dst:N, with N from 0 to 127");

static bool parse_rates(const char *text, void *field) {
    return weir_rates_parse(text, field);
}
KIND(rates, "a rate from 1 to 1048576, or a list such as 192.0.2.1=1000,10.0.0.0/8=500");

static bool parse_one_in(const char *text, void *field) {
    uint64_t n;
    bool ok = weir_parse_count(text, &n) && n >= 1 && n <= WEIR_LARGEST_RATE;
    *(uint32_t *)field = (uint32_t)n;
    return ok;
}
KIND(one_in, "a rate from 1 to 1048576");

static bool parse_columns(const char *text, void *field) {
    return weir_choices_parse(text, field);
}
KIND(columns, "a list such as src=Client,dst=3, of " WEIR_COLUMN_ROLES);

/* 1 for the first word, 2 for the second, 0 for neither. */
static unsigned which_of(const char *text, const char *first, const char *second) {
    return strcmp(text, first) == 0 ? 1 : strcmp(text, second) == 0 ? 2 : 0;
}

static bool parse_date_order(const char *text, void *field) {
    *(enum weir_date_order *)field = which_of(text, "dmy", "mdy");
    return *(enum weir_date_order *)field != WEIR_ORDER_UNKNOWN;
}
KIND(date_order, "dmy or mdy");

static bool parse_decimal(const char *text, void *field) {
    *(char *)field = "\0.,"[which_of(text, "point", "comma")];
    return *(char *)field;
}
KIND(decimal, "point or comma");

static bool parse_hours(const char *text, void *field) {
    *(uint8_t *)field = (uint8_t)(12 * which_of(text, "12", "24"));
    return *(uint8_t *)field;
}
KIND(hours, "12 or 24");

#define AT(field) offsetof(struct weir_settings, field)
#define ALL (~0U)

/* In the order of the help. */
const struct weir_option weir_options[] = {
    {"json", NULL, WEIR_ANALYZE, NULL, 0, .help = "print the report as one JSON object",
     .format = WEIR_AS_JSON},
    {"ndjson", NULL, WEIR_ANALYZE, NULL, 0, .help = "print a JSON report for each window, one a line",
     .format = WEIR_AS_NDJSON},
    {"csv", "TABLE", WEIR_ANALYZE, &table, AT(csv_table), .help = "print one table as CSV: " WEIR_CSV_TABLES,
     .format = WEIR_AS_CSV},
    {"top", "N", WEIR_ANALYZE, &count, AT(report.top), .help = "rows in each ranked list (10)"},
    {"min-share", "PERCENT", WEIR_ANALYZE, &share, AT(report.min_share),
     .help = "list prefixes from this share of all bytes (1%)"},
    {"min-spread", "N", WEIR_ANALYZE, &count, AT(report.min_spread),
     .help = "list hosts from this many peers or ports (100)"},
    {"filter", "EXPR", WEIR_ANALYZE, &words, AT(filter),
     .help = "count only what matches, in tcpdump's syntax"},
    {"bin", "SIDE:N", WEIR_ANALYZE, &bin, AT(engine.zoom),
     .help = "count only one bin of the matrix, such as dst:22"},
    {"decap", NULL, WEIR_ANALYZE, &flag, AT(decap),
     .help = "count what tunnels carry, not their outer header"},
    {"exports", NULL, WEIR_ANALYZE, &flag, AT(exports),
     .help = "read a capture's UDP payloads as NetFlow, IPFIX or sFlow"},
    {"sampling", "[ADDR=]N", WEIR_ANALYZE, &rates, AT(rates),
     .help = "take flows as sampled 1 in N, whatever their exporter says"},
    {"default-sampling", "N", WEIR_ANALYZE, &one_in, AT(rates.fallback),
     .help = "the same where it says nothing (1)"},
    {"scaled", NULL, WEIR_ANALYZE, &flag, AT(table.scaled),
     .help = "a table's counts are already multiplied by that rate"},
    {"columns", "LIST", WEIR_ANALYZE, &columns, AT(table.columns),
     .help = "a table's columns by name or number, as in src=Client,dst=3: " WEIR_COLUMN_ROLES},
    {"date-order", "dmy|mdy", WEIR_ANALYZE, &date_order, AT(table.habits.order),
     .help = "of a table's dates (as its rows show)"},
    {"decimal", "point|comma", WEIR_ANALYZE, &decimal, AT(table.habits.decimal),
     .help = "of its numbers (the same)"},
    {"clock", "12|24", WEIR_ANALYZE, &hours, AT(table.habits.clock),
     .help = "whether its hours lack their AM or PM (only CICFlowMeter's may)"},
    {"networks", "FILE", WEIR_ANALYZE, &path, AT(networks),
     .help =
         "your networks, for names and directions: a CIDR and an optional name a line, or CIDRs with commas"},
    {"ignore", "FILE", WEIR_ANALYZE, &path, AT(ignore),
     .help = "hosts and networks that cause no incident, written the same way"},
    {"sensitivity", "LEVEL", WEIR_ANALYZE, &sensitivity, AT(engine.detect.strictness),
     .help = "how little makes an incident: off, low, normal or high (normal)"},
    {"limit-pps", "N", WEIR_ANALYZE, &limit, AT(engine.detect.limit_pps),
     .help = "also raise an incident when a host receives this many packets a second"},
    {"limit-bps", "N", WEIR_ANALYZE, &limit, AT(engine.detect.limit_bps),
     .help = "the same in bits a second"},
    {"interval", "TIME", WEIR_ANALYZE, &seconds, AT(engine.detect.interval),
     .help = "step of the forecasts behind changes (5min)"},
    {"season", "TIME", WEIR_ANALYZE, &seconds, AT(engine.detect.season),
     .help = "let forecasts learn a rhythm of this length, such as 1d"},
    {"window", "TIME", WEIR_ANALYZE, &seconds, AT(engine.window), .help = "length of a window (10s)"},
    {"memory", "SIZE", WEIR_ANALYZE, &memory, AT(engine.memory),
     .help = "memory for the whole process; more narrows the bounds (128M)"},
    {"threads", "N", WEIR_ANALYZE, &threads, AT(engine.threads),
     .help = "threads to use (one a core, up to 4)"},
    {"seed", "N", WEIR_ANALYZE, &seed, AT(engine.seed),
     .help = "key of the hashes; one seed gives one result (0)"},

    {"output", "FILE", WEIR_SYNTH, &path, AT(output), .help = "the pcap to write; - is standard output",
     .letter = 'o'},
    {"truth", "FILE", WEIR_SYNTH, &path, AT(truth),
     .help = "where the exact answers go (the pcap's name plus .truth.json)"},
    {"labels", "FILE", WEIR_SYNTH, &path, AT(labels),
     .help = "also write the true incidents alone, which takes no counting"},
    {"duration", "TIME", WEIR_SYNTH, &seconds, AT(scenario.duration),
     .help = "length of the capture (the scenario's own)"},
    {"rate", "N", WEIR_SYNTH, &rate, AT(scenario.rate),
     .help = "ordinary packets a second (the scenario's own)"},
    {"attack-rate", "N", WEIR_SYNTH, &rate, AT(scenario.attack_rate),
     .help = "those of the attack or look-alike (in proportion)"},
    {"seed", "N", WEIR_SYNTH, &seed, AT(scenario.seed), .help = "one seed gives one capture (0)"},

    {"help", NULL, ALL, &flag, AT(help), .help = "show this help", .letter = 'h'},
};

const size_t weir_option_count = WEIR_LEN(weir_options);

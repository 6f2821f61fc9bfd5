/* weir analyze: files in, one report out, or one for each window. */
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "input/files.h"
#include "input/networks_file.h"

enum {
    READS_PER_PROGRESS = 256,
    MOST_SEASON_STEPS = 2016, /* a week of five minutes */
};

struct run {
    const struct weir_settings *settings;
    struct weir_read_options reading;
    struct weir_files *files;
    struct weir_engine *engine;
    struct weir_networks networks, ignored;
    struct weir_losses reported; /* with earlier windows */
    bool input_failed;
    struct weir_err failure; /* one that ends the run */
};

static void notice(void *context, bool failure, const char *text) {
    struct run *run = context;
    run->input_failed |= failure;
    weir_console_say("%s%s", failure ? "" : "warning: ", text);
}

static void add_new_losses(struct run *run, struct weir_losses *to) {
    struct weir_losses now = weir_files_status(run->files).losses;
    weir_losses_add(to, &now, &run->reported);
    run->reported = now;
}

static void describe_input(const struct run *run, char *title, size_t size) {
    const struct weir_settings *s = run->settings;
    size_t files = weir_files_status(run->files).readable;
    const char *first = strcmp(s->arguments[0], "-") == 0 ? "Standard input" : s->arguments[0];
    char count[64] = "";
    if (files > 1)
        snprintf(count, sizeof count, " (%s files)", weir_show_count(files).text);
    snprintf(title, size, "%s%s%s%s%s", first, s->argument_count > 1 ? " and more" : "", count,
             s->filter ? ", only " : "", s->filter ? s->filter : "");
    weir_text_clean(title);
}

static void print_period(void *context, const struct weir_period *period) {
    struct run *run = context;
    struct weir_report report;
    char title[1024];
    if (run->failure.status)
        return;
    describe_input(run, title, sizeof title);
    size_t exporters = run->settings->format == WEIR_AS_NDJSON ? run->settings->report.top : SIZE_MAX;
    if (weir_period_report(period, &run->settings->report, &report) == WEIR_OK &&
        (report.exporters = weir_exporters_list(weir_collector_exporters(run->reading.collector), exporters,
                                                &report.exporter_count))) {
        add_new_losses(run, &report.input.losses);
        weir_output_report(run->settings, &report, title, &run->failure);
    } else {
        weir_err_no_memory(&run->failure);
    }
    weir_report_free(&report);
}

static int start(struct run *run) {
    const struct weir_settings *s = run->settings;
    struct weir_err *err = &run->failure;
    if (s->argument_count == 0)
        return weir_err_set(err, WEIR_EUSAGE, "analyze needs a file, a folder, or - for standard input");
    run->reading = (struct weir_read_options){s->decap, s->exports, .table = &s->table, .rates = &s->rates,
                                              .notices = {notice, run}};
    if (s->filter && weir_filter_new(&run->reading.filter, s->filter, err) != WEIR_OK)
        return err->status;
    if (s->engine.detect.season > s->engine.detect.interval * MOST_SEASON_STEPS ||
        s->engine.detect.season % s->engine.detect.interval)
        return weir_err_set(err, WEIR_EUSAGE, "--season: expected a whole number of --interval, at most %d",
                            MOST_SEASON_STEPS);
    if ((s->networks && weir_networks_read(&run->networks, s->networks, err) != WEIR_OK) ||
        (s->ignore && weir_networks_read(&run->ignored, s->ignore, err) != WEIR_OK))
        return err->status;
    run->reading.collector = weir_collector_new(
        &(struct weir_collector_options){s->rates, s->decap, s->engine.seed, run->reading.notices});
    if (!run->reading.collector ||
        weir_files_open(&run->files, s->arguments, s->argument_count, &run->reading) != WEIR_OK)
        return weir_err_no_memory(err);
    struct weir_engine_options options = s->engine;
    options.flows = weir_files_status(run->files).flows;
    options.notices = run->reading.notices;
    if (options.flows && s->filter && !weir_filter_fits_flows(run->reading.filter))
        return weir_err_set(err, WEIR_EUSAGE, "--filter '%s': flow records have nothing below IP", s->filter);
    options.on_window = s->format == WEIR_AS_NDJSON ? print_period : NULL;
    options.context = run;
    options.detect.networks = s->networks ? &run->networks : NULL;
    options.detect.ignored = s->ignore ? &run->ignored : NULL;
    return weir_engine_new(&run->engine, &options, err);
}

static void read_all(struct run *run) {
    const struct weir_record *records;
    uint64_t total = 0, reads = 0;
    for (size_t n; !run->failure.status && (n = weir_files_read(run->files, &records)) > 0; total += n) {
        weir_engine_feed(run->engine, records, n);
        if (reads++ % READS_PER_PROGRESS == 0) {
            struct weir_files_status status = weir_files_status(run->files);
            weir_console_progress(status.position, status.size, total);
        }
    }
}

static void finish(struct run *run) {
    struct weir_period all = weir_engine_finish(run->engine);
    weir_console_clear();
    if (weir_files_status(run->files).readable == 0) {
        if (!run->input_failed)
            weir_err_set(&run->failure, WEIR_EFORMAT, "%s: no file there is a capture or holds flows",
                         run->settings->arguments[0]);
    } else if (run->settings->format != WEIR_AS_NDJSON) {
        print_period(run, &all);
    }
}

static enum weir_exit analyze(const struct weir_settings *settings) {
    struct run run = {.settings = settings};
    if (start(&run) == WEIR_OK) {
        read_all(&run);
        finish(&run);
    }
    weir_engine_free(run.engine);
    weir_files_close(run.files);
    weir_collector_free(run.reading.collector);
    weir_networks_free(&run.networks);
    weir_networks_free(&run.ignored);
    weir_filter_free(run.reading.filter);
    if (run.failure.status)
        return weir_console_fail(&run.failure);
    return run.input_failed ? WEIR_EXIT_FAILED : WEIR_EXIT_OK;
}

static void explain(FILE *out) {
    fputs("Reports floods and scans with their filters, who is heavy, which prefixes carry\n"
          "the traffic, who talks to many hosts, and which services exist. It reads pcap\n"
          "and pcapng, nfcapd and IPFIX files, and flow tables (nfdump, Zeek, Argus, AWS,\n"
          "CICFlowMeter, other CSV and JSON), plain or compressed, in time order.\n",
          out);
}

const struct weir_command weir_analyze_command = {
    .id = WEIR_ANALYZE,
    .name = "analyze",
    .arguments = "FILE|DIR|- ...",
    .summary = "report on captures and flow files",
    .explain = explain,
    .examples = "  weir analyze capture.pcap\n"
                "  weir analyze --filter 'udp port 53' --top 20 captures/\n"
                "  weir analyze /var/cache/nfdump/2026/03/14\n"
                "  weir analyze --exports port-2055.pcap\n"
                "  weir analyze --networks our-networks.txt --csv incidents capture.pcap\n"
                "  weir analyze --csv services monday.pcap.zst > services.csv\n"
                "  tcpdump -i eth0 -c 100000 -w - | weir analyze --ndjson -\n",
    .run = analyze,
};

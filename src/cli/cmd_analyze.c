/* weir analyze: files in, one report out, or one for each window. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/text.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "detect/candidate_log.h"
#include "engine/parallel_reader.h"
#include "input/files/file_set.h"
#include "input/netflow/exporters.h"
#include "monitor/export_lag.h"
#include "os/folders.h"
#include "os/temp_file.h"
#include "store/archive/import.h"
#include "store/clickhouse/uploader.h"

#define STORE_MEMORY (12 * WEIR_MIB) /* set aside from --memory when windows are stored */

enum {
    RECORDS_PER_PROGRESS = 32768,
    EXPORTERS_IN_HTML = 100,
};

struct run {
    const struct weir_settings *settings;
    struct weir_lists *lists;
    struct weir_paths paths;
    struct weir_import store;         /* for --store or --clickhouse; may be closed */
    struct weir_import html_store;    /* for --html; may be closed */
    char *html_folder, *spool_folder; /* temporary stores, or NULL */
    struct weir_uploader uploader;
    struct weir_candidate_log *log; /* for --explain, or NULL */
    bool input_failed;
    bool report_failed, html_failed; /* an output that fails is given up, and the rest goes on */
    bool committed;                  /* the store has the input */
    struct weir_err failure;         /* an error that ends the run */
};

/* One pass over the files. */
struct pass {
    struct run *run;
    bool stores, prints; /* whether this pass adds to the store, and whether it reports */
    struct weir_read_options reading;
    struct weir_file_set *files;
    struct weir_engine *engine;
    struct weir_export_lag *lag;        /* for --as-received, or NULL */
    struct weir_losses reported_losses; /* the losses that earlier windows reported */
};

static void describe_input(const struct pass *p, char *title, size_t size) {
    const struct weir_settings *s = p->run->settings;
    size_t files = weir_file_set_status(p->files).readable;
    const char *first = strcmp(s->arguments[0], "-") == 0 ? "Standard input" : s->arguments[0],
               *filter = s->input.filter;
    char count[64] = "";
    if (files > 1)
        snprintf(count, sizeof count, " (%s files)", weir_show_count(files).text);
    snprintf(title, size, "%s%s%s%s%s", first, s->argument_count > 1 ? " and more" : "", count,
             filter ? ", only " : "", filter ? filter : "");
    if (s->run.title)
        snprintf(title, size, "%s", s->run.title);
    weir_text_clean(title);
}

/* Tells at once of an output's failure. Returns true, for that output's flag. */
static bool tell_output_failure(const struct run *run, const struct weir_err *err) {
    weir_console_print("%s%s", err->text, run->store.store ? "; this does not affect what is stored" : "");
    return true;
}

/* Its temporary store goes at once, as it may have filled the disk that the real store needs. */
static void give_up_html(struct run *run, const struct weir_err *err) {
    run->html_failed = tell_output_failure(run, err);
    weir_import_close(&run->html_store);
    weir_remove_temp_folder(run->html_folder);
    run->html_store = (struct weir_import){0};
    run->html_folder = NULL;
}

static bool writes_report(const struct pass *p) {
    return p->prints && !p->run->report_failed && !ferror(stdout);
}

static bool writes_html(const struct pass *p) {
    return p->prints && p->run->html_store.store;
}

static bool should_continue(const struct pass *p) {
    return !p->run->failure.status && (p->stores || writes_report(p) || writes_html(p));
}

/* A report that is ready to print, and does not depend on the engine. */
struct printout {
    struct weir_report report;
    struct weir_explanation explanation;
    bool is_complete;
};

static void make_printout(struct pass *p, const struct weir_period *period, const struct weir_losses *losses,
                          struct printout *out) {
    const struct weir_settings *s = p->run->settings;
    struct weir_report *report = &out->report;
    size_t exporters = s->format == WEIR_AS_NDJSON ? s->report.top : SIZE_MAX;
    bool ok = weir_period_report(period, &s->report, report) == WEIR_OK;
    if (ok && p->run->log) {
        ok = weir_candidate_log_explain(p->run->log, s->explain.prefix, &out->explanation) == WEIR_OK;
        report->explanation = &out->explanation;
    }
    if (ok)
        report->exporters = weir_exporters_list(weir_collector_exporters(p->reading.collector), exporters,
                                                &report->exporter_count);
    report->labels = &p->run->lists->labels;
    weir_losses_add(&report->input.losses, losses, &(struct weir_losses){0});
    out->is_complete = ok && report->exporters;
}

/* Prints it unless the run has failed, and frees it. */
static void print(struct pass *p, struct printout *out) {
    struct weir_err err = {0};
    char title[1024];
    describe_input(p, title, sizeof title);
    if (!out->is_complete)
        weir_err_no_memory(&err);
    else if (!p->run->failure.status)
        weir_output_report(p->run->settings, &out->report, title, &err);
    if (err.status)
        p->run->report_failed = tell_output_failure(p->run, &err);
    weir_report_free(&out->report);
    free(out->explanation.candidates);
}

static void store_window(struct pass *p, const struct weir_period *window, const struct weir_losses *losses) {
    struct run *run = p->run;
    struct weir_stored_window stored = {0};
    struct weir_report brief;
    struct weir_err err;
    bool ok = weir_period_brief_report(window, &brief) == WEIR_OK;
    weir_losses_add(&brief.input.losses, losses, &(struct weir_losses){0});
    if (!ok || !weir_window_pack(&stored, window->summary, &brief))
        weir_err_no_memory(&run->failure);
    if (p->stores && run->store.uploads) {
        struct weir_wire events = {0};
        weir_period_write_events(window, &events);
        weir_window_add_events(&stored, events, &brief.findings);
    }
    if (!run->failure.status && p->stores)
        weir_import_add(&run->store, &stored, &brief.findings, &run->failure);
    if (!run->failure.status && writes_html(p) &&
        weir_import_add(&run->html_store, &stored, &brief.findings, &err) != WEIR_OK)
        give_up_html(run, &err);
    weir_window_free(&stored);
    weir_report_free(&brief);
}

static void on_window(void *pass, const struct weir_period *window) {
    struct pass *p = pass;
    struct weir_losses all = weir_file_set_status(p->files).losses, in_window = {0};
    weir_losses_add(&in_window, &all, &p->reported_losses);
    p->reported_losses = all;
    if (!p->run->failure.status && writes_report(p) && p->run->settings->format == WEIR_AS_NDJSON) {
        struct printout printout = {0};
        make_printout(p, window, &in_window, &printout);
        print(p, &printout);
    }
    if (!p->run->failure.status && (p->stores || writes_html(p)))
        store_window(p, window, &in_window);
}

static int start(struct pass *p, struct weir_paths *paths) {
    struct run *run = p->run;
    const struct weir_settings *s = run->settings;
    struct weir_err *err = &run->failure;
    struct weir_engine_options o = s->engine;
    o.seed = run->store.store ? weir_store_seed(run->store.store) : o.seed;
    o.notices = (struct weir_notices){weir_console_notice, &run->input_failed};
    if (weir_read_options_open(&p->reading, &s->input, o.seed, o.notices, err) != WEIR_OK)
        return err->status;
    /* Of two passes, only the one that prints gives the input's notices. */
    p->reading.notices.notify = p->prints ? weir_console_notice : NULL;
    if (weir_file_set_open(&p->files, paths, &p->reading) != WEIR_OK)
        return weir_err_no_memory(err);
    o.flows = weir_file_set_status(p->files).flows;
    if (o.flows && weir_read_options_check_flows(&p->reading, err) != WEIR_OK)
        return err->status;
    if (s->input.as_received) {
        p->lag = malloc(sizeof *p->lag);
        if (!p->lag)
            return weir_err_no_memory(err);
        weir_export_lag_init(p->lag, o.seed);
    }
    bool stores_windows = p->stores || run->html_store.store;
    o.reserved = stores_windows ? STORE_MEMORY : 0;
    o.no_total = !p->prints;
    o.detect.samples_events = run->store.uploads;
    o.hooks = (struct weir_engine_hooks){
        .window = stores_windows || s->format == WEIR_AS_NDJSON ? on_window : NULL, .context = p};
    o.detect = weir_lists_attach(run->lists, o.detect);
    o.labels = &run->lists->labels;
    o.interface_names = weir_collector_exporters(p->reading.collector)->interface_names;
    int rc = weir_engine_new(&p->engine, &o, err);
    if (rc == WEIR_OK && p->prints)
        weir_engine_set_log(p->engine, run->log);
    return rc;
}

/* Returns the number of records that it fed, which is 0 only at the end. */
static size_t feed_records(struct pass *p) {
    const struct weir_record *records;
    size_t n = weir_file_set_read(p->files, &records);
    if (n == 0)
        return 0;
    if (p->lag)
        weir_export_lag_replay(p->lag, p->engine, records, weir_file_set_origins(p->files), n,
                               weir_collector_arrival(p->reading.collector));
    else
        weir_engine_feed(p->engine, records, weir_file_set_origins(p->files), n);
    if (p->stores)
        weir_import_hash_records(&p->run->store, records, n);
    return n;
}

static void read_all(struct pass *p) {
    bool hashes_records = p->stores && p->run->store.has_pipe;
    struct weir_parallel_reader *parts =
        p->lag || hashes_records ? NULL : weir_parallel_reader_new(p->engine);
    for (uint64_t total = 0, progress_at = 0; should_continue(p);) {
        size_t n = parts ? weir_parallel_reader_feed(parts, p->files) : 0;
        n = n ? n : feed_records(p);
        if (n == 0)
            break;
        if (total >= progress_at) {
            struct weir_file_set_status status = weir_file_set_status(p->files);
            weir_console_progress(status.position, status.size, total, "records");
            progress_at = total + RECORDS_PER_PROGRESS;
        }
        total += n;
    }
    weir_parallel_reader_free(parts);
    if (p->lag)
        weir_export_lag_end_replay(p->lag, p->engine);
}

static void write_html(struct pass *p) {
    struct run *run = p->run;
    const struct weir_settings *s = run->settings;
    struct weir_live_state live_state;
    struct weir_err err;
    char title[1024];
    describe_input(p, title, sizeof title);
    weir_live_state_open(&live_state, run->lists, "file", title);
    live_state.status.window = s->engine.detect.window;
    live_state.status.exporters = weir_exporters_list(weir_collector_exporters(p->reading.collector),
                                                      EXPORTERS_IN_HTML, &live_state.status.exporter_count);
    const struct weir_api api = {{{run->html_folder}, 1}, &live_state, s->report, &s->input};
    if (weir_import_commit(&run->html_store, &err) != WEIR_OK || weir_output_html(s, &api, &err) != WEIR_OK)
        give_up_html(run, &err);
    weir_live_state_close(&live_state);
}

static void commit(struct run *run) {
    run->committed = !run->failure.status && weir_import_commit(&run->store, &run->failure) == WEIR_OK;
}

/* The commit comes before the report, so whoever sees the report can rely on the store. */
static void finish(struct pass *p) {
    struct run *run = p->run;
    struct weir_period all = weir_engine_finish(p->engine);
    struct weir_file_set_status status = weir_file_set_status(p->files);
    weir_console_clear();
    if (p->prints && status.readable == 0 && !run->input_failed && !run->failure.status)
        weir_err_set(&run->failure, WEIR_EFORMAT, "%s: no file there is a capture or holds flows",
                     run->settings->arguments[0]);
    bool reports = p->prints && !run->failure.status && status.readable > 0;
    bool prints_total = reports && writes_report(p) && run->settings->format != WEIR_AS_NDJSON;
    struct printout printout = {0};
    if (reports)
        weir_collector_warn_unmatched(p->reading.collector);
    if (prints_total)
        make_printout(p, &all, &status.losses, &printout);
    weir_engine_free(p->engine); /* its memory goes to the roll-ups */
    p->engine = NULL;
    if (p->stores)
        commit(run);
    if (prints_total)
        print(p, &printout);
    if (reports && !run->failure.status && writes_html(p))
        write_html(p);
}

static void read_files(struct pass p, struct weir_paths *paths) {
    if (start(&p, paths) == WEIR_OK) {
        read_all(&p);
        finish(&p);
    }
    weir_engine_free(p.engine);
    free(p.lag);
    weir_file_set_close(p.files);
    weir_read_options_close(&p.reading);
}

/*
 * The report covers all files, but the store gets only what it does not have yet. Where the two differ, the
 * files are read twice.
 */
static void read_and_store(struct run *run) {
    struct weir_import *f = &run->store;
    if (weir_import_select_files(f, &run->paths, run->settings->input.exports, &run->failure) != WEIR_OK)
        return;
    bool twice = f->known_files > 0 && !f->has_pipe;
    if (f->new_files.count > 0 || !twice)
        read_files((struct pass){.run = run, .stores = true, .prints = !twice}, &f->new_files);
    else
        commit(run);
    if (f->known_files > 0 && !run->failure.status)
        weir_console_print("the store has %s of the input already, and does not count that again",
                           f->new_files.count > 0 && !f->pipe_known ? "part" : "all");
    if (twice && !run->failure.status)
        read_files((struct pass){.run = run, .prints = true}, &run->paths);
}

static void drop_uploaded(void *store, uint64_t number) {
    struct weir_err err;
    weir_store_begin(store);
    weir_spool_drop(store, 0, number);
    weir_store_release_space(store);
    weir_store_end(store, &err); /* after a failure the windows are sent again, which does no harm */
}

static void upload(struct run *run) {
    struct weir_uploader *s = &run->uploader;
    struct weir_err why;
    s->sensor = run->settings->alerts.sensor;
    s->on_uploaded = drop_uploaded;
    s->context = run->store.store;
    if (weir_uploader_open(s, weir_store_folder(run->store.store), &why) != WEIR_OK ||
        weir_uploader_flush(s, &why) != WEIR_OK)
        weir_err_set(&run->failure, WEIR_EIO,
                     "%s; when it is up, and 'weir hub' has made the tables, run this again", why.text);
    weir_uploader_close(s, 0);
}

static int open_temp_store(struct weir_import *f, struct weir_store_options options, char **folder,
                           struct weir_err *err) {
    options.folder = *folder = weir_make_temp_folder();
    if (!options.folder)
        return weir_err_set(err, WEIR_EIO, "%s: %s; set TMPDIR to a folder with room", weir_temp_folder(),
                            strerror(errno));
    return weir_import_open(f, &options, err);
}

static void print_settings(const struct run *run, struct weir_prefix target) {
    const struct weir_detect_options o = weir_lists_attach(run->lists, run->settings->engine.detect);
    struct weir_limits limits = weir_limits_of(&o, target.addr);
    char address[WEIR_ADDR_TEXT];
    weir_console_print("the settings for %s: sensitivity %s, limit-pps %s, limit-bps %s",
                       weir_addr_format(target.addr, address),
                       weir_sensitivity_name(weir_flood_strictness(&o, weir_prefix_host(target.addr))),
                       limits.pps > 0 ? weir_show_count((uint64_t)limits.pps).text : "off",
                       limits.bps > 0 ? weir_show_count((uint64_t)limits.bps).text : "off");
}

static int prepare_explanation(struct run *run) {
    const struct weir_settings *s = run->settings;
    if (!s->explain.given)
        return WEIR_OK;
    if (s->format != WEIR_AS_TEXT && s->format != WEIR_AS_JSON)
        return weir_err_set(&run->failure, WEIR_EUSAGE,
                            "--explain is written as text or with --json, and not with --ndjson or --csv");
    if (s->lists.network_settings)
        print_settings(run, s->explain.prefix);
    else if (s->engine.detect.strictness == 0)
        weir_console_print("with --sensitivity off, only --limit-pps and --limit-bps make candidates");
    run->log = weir_candidate_log_new(&s->explain.prefix);
    return run->log ? WEIR_OK : weir_err_no_memory(&run->failure);
}

static int prepare(struct run *run) {
    const struct weir_settings *s = run->settings;
    struct weir_err *err = &run->failure;
    struct weir_store_options temp = s->store;
    run->store.uploads = s->cluster.clickhouse.urls.count > 0;
    run->store.salt = XXH3_64bits_withSeed(s->alerts.sensor, strlen(s->alerts.sensor),
                                           (uint64_t)s->engine.detect.window + s->store.seed);
    if (s->argument_count == 0)
        return weir_err_set(err, WEIR_EUSAGE, "analyze needs a file, a folder, or - for standard input");
    if ((s->stores.count || run->store.uploads) && s->engine.zoom.on)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--bin: one bin is for a closer look, and cannot be stored or sent");
    if (weir_lists_read(&run->lists, &s->lists, err) != WEIR_OK || prepare_explanation(run) != WEIR_OK ||
        (s->stores.count && weir_import_open(&run->store, &s->store, err) != WEIR_OK))
        return err->status;
    if (run->store.uploads &&
        weir_clickhouse_open(&run->uploader.clickhouse, &s->cluster.clickhouse, err) != WEIR_OK)
        return err->status;
    temp.seed = run->store.store ? weir_store_seed(run->store.store) : temp.seed;
    if (s->html && open_temp_store(&run->html_store, temp, &run->html_folder, err) != WEIR_OK) {
        if (!run->store.store)
            return err->status;
        give_up_html(run, err);
        err->status = WEIR_OK;
    }
    temp.size = UINT64_MAX;
    return run->store.uploads && !s->stores.count
               ? open_temp_store(&run->store, temp, &run->spool_folder, err)
               : WEIR_OK;
}

static enum weir_exit analyze(const struct weir_settings *s) {
    struct run run = {s};
    if (s->stores.count || s->cluster.clickhouse.urls.count || s->html)
        weir_ignore_sigpipe();
    if (prepare(&run) == WEIR_OK) {
        weir_paths_add_all(&run.paths, s->arguments, s->argument_count,
                           &(struct weir_notices){weir_console_notice, &run.input_failed});
        run.store.store ? read_and_store(&run)
                        : read_files((struct pass){.run = &run, .prints = true}, &run.paths);
    }
    if (run.store.uploads && run.committed)
        upload(&run);
    weir_import_close(&run.store);
    weir_import_close(&run.html_store);
    weir_remove_temp_folder(run.html_folder);
    weir_remove_temp_folder(run.spool_folder);
    weir_paths_free(&run.paths);
    weir_lists_release(run.lists);
    weir_candidate_log_free(run.log);
    return weir_console_end(run.failure.status, &run.failure,
                            run.input_failed || run.report_failed || run.html_failed);
}

static void describe(FILE *out) {
    fputs("Reports floods and scans with their filters, who is heavy, which prefixes carry\n"
          "the traffic, who talks to many hosts, and which services exist. It reads pcap\n"
          "and pcapng, nfcapd and IPFIX files, and flow logs (nfdump, Zeek, Suricata,\n"
          "Argus, pmacct, AWS, Google Cloud, Azure, CICFlowMeter, Wireshark, other CSV and\n"
          "JSON), plain or compressed, in time order.\n",
          out);
}

const struct weir_command weir_analyze_command = {
    .id = WEIR_ANALYZE,
    .arguments = "FILE|DIR|- ...",
    .summary = "report on captures and flow files",
    .describe = describe,
    .examples = "  weir analyze capture.pcap\n"
                "  weir analyze --filter 'udp port 53' --top 20 captures/\n"
                "  weir analyze /var/cache/nfdump/2026/03/14\n"
                "  weir analyze --exports port-2055.pcap\n"
                "  weir analyze --networks our-networks.txt --csv incidents capture.pcap\n"
                "  weir analyze --csv services monday.pcap.zst > services.csv\n"
                "  weir analyze --explain 192.0.2.10 capture.pcap\n"
                "  weir analyze --html report.html capture.pcap\n"
                "  tcpdump -i eth0 -c 100000 -w - | weir analyze --ndjson -\n",
    .run = analyze,
};

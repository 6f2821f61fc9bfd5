/* weir query: the traffic that a filter and a period select, grouped by some keys. */
#include "base/time_range.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/store_query.h"
#include "output/render/query_result.h"

enum {
    MEMORY = 88 << 20 /* bytes; with the readers' buffers, the process stays under 128 MiB */
};

static void show_progress(uint64_t done, uint64_t total, uint64_t records) {
    weir_console_progress(done, total, records, "records");
}

static void print_caveat(void *terminal, enum weir_severity severity, const char *text) {
    (void)severity;
    weir_terminal_print(terminal, WEIR_PLAIN, 0, "%s", text);
}

static int print(const struct weir_settings *s, const struct weir_query_result *r, struct weir_err *err) {
    struct weir_terminal terminal = weir_output_terminal();
    if (s->format == WEIR_AS_JSON && weir_query_result_json(r, NULL, stdout) != WEIR_OK)
        return weir_err_no_memory(err);
    if (s->format == WEIR_AS_CSV)
        weir_query_result_csv(r, stdout);
    if (s->format == WEIR_AS_TEXT) {
        weir_query_result_text(r, &terminal);
        weir_query_result_caveats(r, &(struct weir_notices){print_caveat, &terminal});
    }
    int rc = weir_output_flush(err);
    if (s->format == WEIR_AS_CSV)
        weir_query_result_caveats(r, &(struct weir_notices){weir_console_notice});
    if (r->files_total == 0 && s->argument_count == 0)
        weir_console_print("the store knows no files; 'weir index' and 'weir monitor --keep-flows' add them");
    return rc;
}

/* With files, no store is opened. */
static int open_sources(const struct weir_settings *s, struct weir_store_query *out, struct weir_err *err) {
    if (s->argument_count == 0)
        return weir_store_query_open(out, s, err);
    if (s->stores.count)
        return weir_err_set(err, WEIR_EUSAGE, "query reads either files or --store; leave one of them out");
    int rc = weir_time_range_parse(s->from, s->to, "--", &out->span.from, &out->span.to, err);
    return rc ? rc : weir_lists_read(&out->lists, &s->lists, err);
}

static int check_keys(const struct weir_keys *keys, const struct weir_lists *lists, struct weir_err *err) {
    if (!lists->has_networks &&
        (weir_keys_find(keys, WEIR_KEY_NETWORK) || weir_keys_find(keys, WEIR_KEY_EITHER_NETWORK)))
        return weir_err_set(err, WEIR_EUSAGE, "--by: grouping by network needs the names of --networks");
    return WEIR_OK;
}

static enum weir_exit query(const struct weir_settings *s) {
    bool input_failed = false;
    struct weir_store_query sources = {0};
    struct weir_query q = {.top = s->report.top,
                           .memory = MEMORY,
                           .files = s->arguments,
                           .file_count = s->argument_count,
                           .stores = &sources.history,
                           .input = &s->input,
                           .resolves_names = true,
                           .notices = {weir_console_notice, &input_failed},
                           .progress = show_progress};
    struct weir_query_result *result = NULL;
    struct weir_err err;
    int rc = weir_keys_parse(&q.keys, s->by, "--by", &err);
    rc = rc ? rc : open_sources(s, &sources, &err);
    rc = rc ? rc : check_keys(&q.keys, sources.lists, &err);
    if (rc == WEIR_OK) {
        q.span = sources.span;
        q.labels = &sources.lists->labels;
        rc = weir_query_run(&q, &result, &err);
        weir_console_clear();
    }
    if (rc == WEIR_OK && (result->totals.files_read || !input_failed))
        rc = print(s, result, &err);
    weir_query_result_free(result);
    weir_store_query_close(&sources);
    return weir_console_end(rc, &err, input_failed);
}

static void describe(FILE *out) {
    fputs("Adds up bytes, packets and flows by the keys of --by, and lists the groups with\n"
          "the most bytes. It reads any files that 'weir analyze' does. Without files, it\n"
          "reads the flows that a store keeps and the files that it has indexed.\n",
          out);
}

const struct weir_command weir_query_command = {
    .id = WEIR_QUERY,
    .arguments = "--by KEY,... [FILE|FOLDER...]",
    .summary = "group the traffic that matches a filter by any keys",
    .describe = describe,
    .examples = "  weir query --by src,dport capture.pcap\n"
                "  weir query --by src_as --filter 'udp port 443 and dst net 192.0.2.0/24' --from 1h\n"
                "  weir query --by exporter,in_if --top 100 --csv /var/cache/nfdump\n",
    .run = query,
};

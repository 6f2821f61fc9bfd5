/* weir search: the flows or packets of an address, from the files that a store knows. */
#include "store/archive/search.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/hostnames.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/store_query.h"
#include "input/packet/pcap_writer.h"
#include "os/heap.h"
#include "output/render/search_results.h"

enum {
    SNAP_LENGTH = 262144, /* bytes, in the header of --pcap */
};

static void print_text(const struct weir_settings *s, const struct weir_search_result *found) {
    struct weir_terminal terminal = weir_output_terminal();
    terminal.hostnames = s->reverse_dns;
    if (found->count > 0) {
        weir_flows_text(found->flows, found->count, &terminal);
        putchar('\n');
    }
    weir_terminal_print(&terminal, WEIR_BOLD, 0, "%s packets and %s; %zu of %zu files had to be opened.",
                        weir_show_count(found->volume.packets).text,
                        weir_show_scaled((double)found->volume.bytes, "B").text, found->files_opened,
                        found->files_total);
}

static int print(const struct weir_settings *s, const struct weir_search_result *found,
                 const struct weir_labels *labels, struct weir_err *err) {
    bool listed = !s->pcap || strcmp(s->pcap, "-") != 0;
    if (listed && s->reverse_dns && s->format != WEIR_AS_CSV)
        weir_look_up_flow_hosts(found);
    if (listed && s->format == WEIR_AS_JSON &&
        weir_search_result_json(found, labels, s->reverse_dns, stdout) != WEIR_OK)
        return weir_err_no_memory(err);
    if (listed && s->format == WEIR_AS_CSV)
        weir_flows_csv(found->flows, found->count, labels, stdout);
    if (listed && s->format == WEIR_AS_TEXT)
        print_text(s, found);
    int rc = weir_output_flush(err);
    if (listed && found->omitted)
        weir_console_print("only %s flows are listed, but the totals cover all; --limit lists more",
                           weir_show_count(found->count).text);
    if (s->pcap && found->without_packets)
        weir_console_print("warning: %s matches are flow records, which have no packets to write",
                           weir_show_count(found->without_packets).text);
    if (found->files_total == 0)
        weir_console_print("the store knows no files; 'weir index' and 'weir monitor --keep-flows' add them");
    return rc;
}

/* Refuses to overwrite a file, as that could be one of the files that are searched. */
static int open_pcap(const char *path, FILE **out, struct weir_err *err) {
    bool piped = strcmp(path, "-") == 0;
    if (piped && isatty(STDOUT_FILENO))
        return weir_err_set(err, WEIR_EUSAGE, "--pcap - needs a pipe");
    if (!piped)
        weir_ignore_sigpipe();
    *out = piped ? stdout : fopen(path, "wbxe");
    if (!*out)
        return weir_err_set(err, WEIR_EIO, "%s: cannot write: %s; choose another name", path,
                            strerror(errno));
    weir_pcap_write_header(*out, SNAP_LENGTH);
    return WEIR_OK;
}

static int find(const struct weir_settings *s, struct weir_search search, bool *input_failed,
                struct weir_err *err) {
    struct weir_store_query q;
    struct weir_read_options reading = {0};
    struct weir_search_result found = {0};
    int rc = weir_store_query_open(&q, s, err);
    search.span = q.span;
    search.max_flows = q.limit;
    rc = rc ? rc
            : weir_read_options_open(&reading, &s->input, 0,
                                     (struct weir_notices){weir_console_notice, input_failed}, err);
    rc = rc ? rc : weir_read_options_check_flows(&reading, err);
    rc = rc || !s->pcap ? rc : open_pcap(s->pcap, &search.packets, err);
    rc = rc ? rc : weir_search_run(&q.history, &search, &reading, &found, err);
    if (search.packets && search.packets != stdout && (ferror(search.packets) | fclose(search.packets)) &&
        rc == WEIR_OK)
        rc = weir_err_set(err, WEIR_EIO, "%s: cannot write: %s", s->pcap, strerror(errno));
    rc = rc ? rc : print(s, &found, &q.lists->labels, err);
    free(found.flows);
    weir_read_options_close(&reading);
    weir_store_query_close(&q);
    return rc;
}

static enum weir_exit search(const struct weir_settings *s) {
    struct weir_search what = {0};
    struct weir_err err;
    bool input_failed = false;
    const char *text = NULL;
    weir_keep_freed_memory();
    size_t count = 0;
    /* Accept "--csv flows" too, as --csv takes a table's name in other commands. */
    for (size_t i = 0; i < s->argument_count; i++)
        if (s->format != WEIR_AS_CSV || strcmp(s->arguments[i], "flows") != 0) {
            text = s->arguments[i];
            count++;
        }
    int rc = count == 1 && weir_search_parse(text, &what)
                 ? find(s, what, &input_failed, &err)
                 : weir_err_set(&err, WEIR_EUSAGE,
                                "search needs one address, prefix or address:port, such as 192.0.2.0/24 or "
                                "[2001:db8::1]:443");
    return weir_console_end(rc, &err, input_failed);
}

static void describe(FILE *out) {
    fputs("Lists the flows of an address in the files of 'weir index' and of 'weir monitor\n"
          "--keep-flows'. It opens only those that can match.\n",
          out);
}

const struct weir_command weir_search_command = {
    .id = WEIR_SEARCH,
    .arguments = "ADDRESS|PREFIX|ADDRESS:PORT",
    .summary = "find the flows of an address in indexed files",
    .describe = describe,
    .examples = "  weir search 192.0.2.7 --from yesterday\n"
                "  weir search --store index 198.51.100.0/24 --filter udp --csv\n"
                "  weir search --store index 192.0.2.7:22 --pcap ssh.pcap\n",
    .run = search,
};

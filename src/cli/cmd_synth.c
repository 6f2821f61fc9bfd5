/* weir synth: a scenario as a pcap, with its exact answers. */
#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "input/packet/pcap_writer.h"
#include "synth/generator.h"
#include "synth/ground_truth.h"

enum {
    PACKETS_PER_PROGRESS = 65536,
    SNAP_LENGTH = 128, /* bytes */
};

struct destination {
    const char *path; /* NULL if it is not wanted */
    FILE *file;
};

static int cannot_write(const struct destination *d, struct weir_err *err) {
    return weir_err_set(err, WEIR_EIO, "%s: cannot write: %s", d->path, strerror(errno));
}

static int open_destination(struct destination *d, struct weir_err *err) {
    if (d->path)
        d->file = strcmp(d->path, "-") == 0 ? stdout : fopen(d->path, "wbe");
    return d->path && !d->file ? cannot_write(d, err) : WEIR_OK;
}

/* Returns `rc`, unless that is WEIR_OK and a write failed. */
static int close_destination(struct destination *d, int rc, struct weir_err *err) {
    if (!d->file)
        return rc;
    bool failed = ferror(d->file);
    failed |= fclose(d->file) != 0;
    return failed && rc == WEIR_OK ? cannot_write(d, err) : rc;
}

static int generate(const struct weir_plan *plan, FILE *pcap, FILE *truth_file, uint64_t *packets) {
    struct weir_truth truth = {0};
    struct weir_generator *g = weir_generator_new(plan, truth_file ? weir_truth_add : NULL, &truth);
    struct weir_record record;
    int more = WEIR_ENOMEM;
    weir_pcap_write_header(pcap, SNAP_LENGTH);
    while (g && !ferror_unlocked(pcap)) {
        more = weir_generator_next(g, &record);
        if (more <= 0)
            break;
        weir_pcap_write_record(pcap, &record);
        if (++*packets % PACKETS_PER_PROGRESS == 0)
            weir_console_progress((uint64_t)(record.first - WEIR_SYNTH_START), (uint64_t)plan->duration,
                                  *packets, "packets");
    }
    weir_generator_free(g);
    int rc = more == 0 && truth_file ? weir_truth_write(&truth, plan, truth_file) : WEIR_MIN(more, WEIR_OK);
    weir_truth_free(&truth);
    return rc;
}

static int check_usage(const struct weir_settings *s, struct weir_plan *plan, struct weir_err *err) {
    if (s->argument_count != 1)
        return weir_err_set(err, WEIR_EUSAGE, "synth needs one scenario; 'weir synth --help' lists them");
    if (!weir_scenario_plan(s->arguments[0], &s->scenario, plan))
        return weir_err_set(err, WEIR_EUSAGE, "unknown scenario '%s'; 'weir synth --help' lists them",
                            s->arguments[0]);
    if (!s->output || (strcmp(s->output, "-") == 0 && isatty(STDOUT_FILENO)))
        return weir_err_set(err, WEIR_EUSAGE, "synth needs -o FILE, or -o - and a pipe");
    if ((s->truth && strcmp(s->truth, s->output) == 0) || (s->labels && strcmp(s->labels, s->output) == 0))
        return weir_err_set(err, WEIR_EUSAGE,
                            "'%s': the pcap goes there; name another file for --truth or --labels",
                            s->output);
    return WEIR_OK;
}

static int write_labels(const char *path, const struct weir_plan *plan, struct weir_err *err) {
    struct destination labels = {.path = path};
    int rc = open_destination(&labels, err);
    if (labels.file && weir_truth_write_labels(plan, labels.file) != WEIR_OK)
        rc = weir_err_no_memory(err);
    return close_destination(&labels, rc, err);
}

static enum weir_exit synth(const struct weir_settings *s) {
    struct weir_err err;
    struct weir_plan plan;
    struct destination pcap = {.path = s->output}, truth_file = {.path = s->truth};
    char default_truth_path[PATH_MAX + 16];
    struct stat st;
    uint64_t packets = 0;
    if (check_usage(s, &plan, &err) != WEIR_OK || write_labels(s->labels, &plan, &err) != WEIR_OK ||
        open_destination(&pcap, &err) != WEIR_OK)
        return weir_console_fail(&err);
    if (!truth_file.path && pcap.file != stdout && fstat(fileno(pcap.file), &st) == 0 &&
        S_ISREG(st.st_mode)) {
        snprintf(default_truth_path, sizeof default_truth_path, "%s.truth.json", pcap.path);
        truth_file.path = default_truth_path;
    }
    int rc = open_destination(&truth_file, &err);
    if (rc == WEIR_OK && generate(&plan, pcap.file, truth_file.file, &packets) != WEIR_OK)
        rc = weir_err_no_memory(&err);
    rc = close_destination(&truth_file, close_destination(&pcap, rc, &err), &err);
    if (rc != WEIR_OK)
        return weir_console_fail(&err);
    weir_console_print("wrote %s synthetic packets%s%s", weir_show_count(packets).text,
                       truth_file.path ? "; the exact answers are in " : "",
                       truth_file.path ? truth_file.path : "");
    return WEIR_EXIT_OK;
}

static void describe(FILE *out) {
    fputs("Writes synthetic traffic as a pcap of headers, and its exact answers as JSON.\n\nScenarios:\n",
          out);
    for (size_t i = 0; i < weir_scenario_count; i++)
        fprintf(out, "  %-22s%s\n", weir_scenarios[i].name, weir_scenarios[i].about);
}

const struct weir_command weir_synth_command = {
    .id = WEIR_SYNTH,
    .arguments = "SCENARIO -o FILE",
    .summary = "write synthetic traffic, with its exact answers",
    .describe = describe,
    .examples = "  weir synth mix -o mix.pcap\n"
                "  weir synth amplification --seed 7 -o - | weir analyze -\n",
    .run = synth,
};

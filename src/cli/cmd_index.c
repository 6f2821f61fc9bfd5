/* weir index: records the times and addresses of each file of an archive, for searches. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/dynamic_array.h"
#include "base/timestamp.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "os/heap.h"
#include "store/archive/file_indexer.h"

#define COMMIT_SECONDS 2.0
#define LARGEST_UTC_OFFSET (WEIR_SECOND * 14 * 3600)

struct run {
    struct weir_store *store;
    struct weir_input_options input; /* the settings', but in UTC */
    struct weir_read_options reading;
    struct weir_paths paths;
    size_t summarised, unchanged; /* files */
    size_t incomplete;            /* files that could not be read in full */
    bool input_failed;
    bool depends_on_zone; /* the current file has times that name no zone */
};

/*
 * Adds the files under an indexed path to the run. Captures of exports are left out: a search always reads
 * all of them, as one may hold the templates of another.
 */
static void gather(void *context, const char *root, bool exports) {
    struct run *run = context;
    if (access(root, F_OK) != 0)
        weir_warn(&run->reading.notices, "%s is gone; 'weir index --forget' takes it out of the index", root);
    else if (!exports)
        weir_paths_add_all(&run->paths, (char *[]){(char *)root}, 1, &run->reading.notices);
}

/* Adds a path of the command line to the index, or with --forget removes it. */
static int apply_argument(struct run *run, const struct weir_settings *s, const char *argument,
                          struct weir_err *err) {
    char root[PATH_MAX];
    if (strcmp(argument, "-") == 0)
        return weir_err_set(err, WEIR_EUSAGE,
                            "only files and folders can be indexed, as a search reads them again");
    bool exists = realpath(argument, root);
    if (s->forget)
        return weir_catalog_drop_root(run->store, exists ? root : argument)
                   ? WEIR_OK
                   : weir_err_set(err, WEIR_EIO, "%s was not indexed under that name", argument);
    if (!exists)
        return weir_err_set(err, WEIR_EIO, "%s: cannot open: %s", argument, strerror(errno));
    weir_catalog_put_root(run->store, root, s->input.exports);
    gather(run, root, s->input.exports);
    return WEIR_OK;
}

static void summarise(struct run *run, const struct weir_path *path) {
    struct weir_file_summary f = {path->name, path->size, path->changed,
                                  .options_hash = weir_read_options_hash(&run->reading)};
    if (weir_catalog_get_file(run->store, &f, 0, NULL)) {
        run->unchanged++;
        return;
    }
    run->depends_on_zone = false;
    weir_summarise_file(path, &run->reading, &f);
    if (run->depends_on_zone) { /* the entry must hold for a search in any --time-zone */
        f.first = WEIR_MAX(f.first - LARGEST_UTC_OFFSET, 0);
        f.last += LARGEST_UTC_OFFSET;
    }
    weir_catalog_put_file(run->store, &f);
    *(f.addresses.left ? &run->summarised : &run->incomplete) += 1;
    free((void *)f.addresses.at);
}

/* Commits every COMMIT_SECONDS, so that an interrupted run keeps what it has done. */
static int summarise_all(struct run *run, struct weir_err *err) {
    double committed = weir_time_monotonic();
    uint64_t done = 0, total = 0;
    weir_paths_sort_unique(&run->paths);
    for (size_t i = 0; i < run->paths.count; i++)
        total += run->paths.items[i].size;
    for (size_t i = 0; i < run->paths.count; i++) {
        summarise(run, &run->paths.items[i]);
        done += run->paths.items[i].size;
        weir_console_progress(done, total, i + 1, "files");
        if (weir_time_monotonic() - committed < COMMIT_SECONDS)
            continue;
        if (weir_store_end(run->store, err) != WEIR_OK)
            return err->status;
        weir_store_begin(run->store);
        committed = weir_time_monotonic();
    }
    weir_catalog_drop_missing(run->store);
    weir_store_enforce_size(run->store);
    return weir_store_end(run->store, err);
}

static enum weir_exit index_files(const struct weir_settings *s) {
    struct run run = {.input = s->input};
    struct weir_err err;
    run.input.flowlog.locale.zone = NULL;
    run.input.flowlog.locale.depends_on_zone = &run.depends_on_zone;
    weir_ignore_sigpipe();
    weir_keep_freed_memory();
    int rc = weir_read_options_open(&run.reading, &run.input, 0,
                                    (struct weir_notices){weir_console_notice, &run.input_failed}, &err);
    rc = rc ? rc : weir_store_open(&run.store, &s->store, &err);
    if (rc == WEIR_OK)
        weir_store_begin(run.store);
    for (size_t i = 0; rc == WEIR_OK && i < s->argument_count; i++)
        rc = apply_argument(&run, s, s->arguments[i], &err);
    if (rc == WEIR_OK && s->argument_count == 0 && weir_catalog_each_root(run.store, gather, &run) == 0)
        rc = weir_err_set(&err, WEIR_EUSAGE, "index needs a file or a folder");
    rc = rc ? rc : summarise_all(&run, &err);
    if (rc == WEIR_OK && s->input.exports)
        weir_console_print(
            "noted; a search reads all captures of exports, as one may hold the templates of another");
    else if (rc == WEIR_OK && !s->forget)
        weir_console_print("indexed %s files; %s were unchanged", weir_show_count(run.summarised).text,
                           weir_show_count(run.unchanged).text);
    if (rc == WEIR_OK && run.incomplete)
        weir_console_print("warning: %s files could not be read in full, so every search opens them",
                           weir_show_count(run.incomplete).text);
    weir_store_close(run.store);
    weir_paths_free(&run.paths);
    weir_read_options_close(&run.reading);
    return weir_console_end(rc, &err, run.input_failed);
}

static void describe(FILE *out) {
    fputs("Notes the times and the addresses of each file, so that 'weir search' opens\n"
          "only those that can match. The files are not changed, and are read again only\n"
          "when they have. Without a path, it brings all earlier ones up to date.\n",
          out);
}

const struct weir_command weir_index_command = {
    .id = WEIR_INDEX,
    .arguments = "[FILE|DIR ...]",
    .summary = "summarise an archive, for searches",
    .describe = describe,
    .examples = "  weir index --store index /var/cache/nfdump\n"
                "  weir index --store index\n",
    .run = index_files,
};

/*
 * Prints the processor seconds that each stage takes on a capture, with one thread, as JSON. A stage runs on
 * one thread at a time, so the largest limits the speed on many cores.
 */
#include <stdio.h>
#include <time.h>

#include "engine/parallel_reader.h"
#include "input/files/input_options.h"

static double processor_seconds(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

static void feed_all(struct weir_engine *engine, struct weir_file_set *files) {
    struct weir_parallel_reader *parts = weir_parallel_reader_new(engine);
    for (size_t n = 1; n > 0;) {
        const struct weir_record *records;
        n = parts ? weir_parallel_reader_feed(parts, files) : 0;
        if (n > 0)
            continue;
        n = weir_file_set_read(files, &records);
        weir_engine_feed(engine, records, NULL, n);
    }
    weir_parallel_reader_free(parts);
}

/* What the feeding thread does itself is the rest of the time. */
static void print_times(const struct weir_pool_times *times, double work, double once) {
    double feeder = work - times->parallel;
    printf("{\"start and report\": %f, \"parallel\": %f, \"stages\": {", once, times->parallel);
    for (size_t i = 0; i <= WEIR_BATCH_ANALYSES; i++) {
        printf("\"%s\": %f, ", i ? weir_analyses[i - 1]->name : "detector", times->stages[i]);
        feeder -= times->stages[i];
    }
    printf("\"feeder\": %f}}\n", feeder);
}

int main(int argc, char **argv) {
    const struct weir_input_options input = {0};
    struct weir_pool_times times = {0};
    const struct weir_engine_options options = {.memory = WEIR_DEFAULT_MEMORY,
                                                .threads = 1,
                                                .detect = {.strictness = 1,
                                                           .max_collateral = 0.05,
                                                           .window = 10 * WEIR_SECOND,
                                                           .interval = 300 * WEIR_SECOND},
                                                .times = &times};
    struct weir_read_options reading;
    struct weir_paths paths = {0};
    struct weir_file_set *files;
    struct weir_engine *engine;
    struct weir_err err = {.text = "usage: stages FILE.pcap"};
    if (argc != 2 || weir_paths_add(&paths, argv[1], &err) != WEIR_OK ||
        weir_read_options_open(&reading, &input, 0, (struct weir_notices){0}, &err) != WEIR_OK ||
        weir_file_set_open(&files, &paths, &reading) != WEIR_OK ||
        weir_engine_new(&engine, &options, &err) != WEIR_OK) {
        fprintf(stderr, "%s\n", err.text);
        return 2;
    }
    double began = processor_seconds();
    feed_all(engine, files);
    struct weir_period all = weir_engine_finish(engine);
    double work = processor_seconds() - began;
    struct weir_report report;
    int rc = weir_period_report(
        &all, &(struct weir_report_options){.top = 10, .min_share = 0.01, .min_spread = 100}, &report);
    weir_report_free(&report);
    weir_engine_free(engine);
    print_times(&times, work, processor_seconds() - work);
    return rc != WEIR_OK;
}

/*
 * Fuzz targets for data that is stored or comes from a sensor. Each part is fed without its envelope, whose
 * checksum would keep a fuzzer out.
 */
#include "fuzz.h"

#include <stdlib.h>
#include <weir/weir.h>

#include "analysis/stored_summary.h"
#include "base/hash.h"
#include "base/timestamp.h"
#include "detect/detector.h"
#include "store/sqlite/stored_window.h"

#define SEED_SECOND (1767225600 * WEIR_SECOND) /* when synthetic traffic begins */

/* Loads one analysis, merges it with itself, stores it again, and reports it. */
static void read_part(unsigned part, struct weir_cur input) {
    struct weir_arena arena;
    struct weir_report report = {0};
    const struct weir_analysis *a = weir_analyses[part];
    if (weir_arena_open(&arena, 48 << 20) != WEIR_OK)
        abort();
    weir_arena_no_huge_pages(&arena);
    void *sum = a->create(&arena, &(struct weir_summary_shape){0}),
         *next = a->create(&arena, &(struct weir_summary_shape){0});
    struct weir_wire w = weir_wire_over(input.at, input.left), again = w, out = {0};
    a->wire(sum, &w);
    if (!w.bad) {
        a->wire(next, &again);
        a->merge(sum, next);
        a->report(sum, &FUZZ_REPORT, &report);
        a->wire(sum, &out);
        fuzz_render(&report);
    }
    free(out.data);
    weir_arena_close(&arena);
}

static void read_extras(struct weir_wire w) {
    struct weir_report_extras extras = {0}, sum = {0};
    struct weir_report report = {0};
    weir_report_extras_wire(&w, &extras);
    if (w.bad)
        return;
    weir_report_extras_merge(&sum, &extras);
    weir_report_extras_merge(&sum, &extras);
    weir_report_extras_to_report(&sum, 10, &report);
    fuzz_render(&report);
}

static void read_event_sample(struct weir_cur input) {
    const struct weir_detect_options options = {.strictness = 0.1, .window = 10 * WEIR_SECOND};
    struct weir_cur events;
    struct weir_wire incidents = weir_window_open_events(input, &events);
    struct weir_event_sample_reader reader = {weir_wire_over(events.at, events.left)};
    struct weir_report report = {0};
    struct weir_arena arena;
    for (struct weir_incident i; weir_window_next_incident(&incidents, &i);)
        fuzz_render(&(struct weir_report){
            .findings = {.incidents = memcpy(malloc(sizeof i), &i, sizeof i), .incident_count = 1}});
    if (weir_arena_open(&arena, 16 << 20) != WEIR_OK)
        abort();
    weir_arena_no_huge_pages(&arena);
    struct weir_detector *d = weir_detector_new(&arena, &(struct weir_summary_shape){0, -4}, &options);
    for (int64_t second = 0; second < 20; second++) {
        weir_detector_begin_second(d, SEED_SECOND + second * WEIR_SECOND, 1000);
        weir_detector_add_events(d, &reader, 0);
        weir_detector_end_second(d, false);
    }
    weir_detector_report(d, false, &report.findings);
    fuzz_render(&report);
    weir_arena_close(&arena);
}

static void read_sketch(struct weir_cur input) {
    uint8_t *bytes = memcpy(malloc(input.left + 8), input.at, input.left), key[256] = {1};
    struct weir_sketch *s, *copy;
    struct weir_item items[4];
    struct weir_hhh_cluster *clusters = NULL;
    void *saved;
    weir_put_be(bytes + input.left, __builtin_bswap64(XXH3_64bits(bytes, input.left)), 8);
    if (weir_sketch_load(&s, bytes, input.left + 8, 2 << 20) == WEIR_OK &&
        weir_sketch_load(&copy, bytes, input.left + 8, 2 << 20) == WEIR_OK) {
        weir_sketch_merge(s, copy);
        weir_bitmap_count(s, NULL, &items->amount);
        weir_bitmap_top(s, items, &(size_t){WEIR_LEN(items)});
        weir_votes_add(s, key, NULL, 1);
        weir_votes_top(s, items, &(size_t){WEIR_LEN(items)});
        weir_superpoints_top(s, items, &(size_t){WEIR_LEN(items)});
        weir_bloom_turn(s);
        weir_series_add(s, &(struct weir_estimate){1, 1, 1}, 1, &(struct weir_series_step){0});
        weir_hhh_add(s, &(struct weir_hhh_key){{10}}, NULL, 1);
        weir_hhh_list(s, 0.2, 1, &clusters, &(size_t){0});
        weir_sketch_save(s, &saved, &(size_t){0});
        weir_sketch_free(copy);
        free(clusters);
        free(saved);
    }
    weir_sketch_free(s);
    free(bytes);
}

/*
 * The first byte is an index into weir_analyses, or a letter: 'n' for report extras, 'd' for an event sample,
 * 's' for a libweir sketch, 'w' for a whole window.
 */
void fuzz_summary(struct weir_cur input) {
    uint8_t kind = weir_cur_u8(&input);
    struct weir_report report;
    if (kind < WEIR_ANALYSES)
        read_part(kind, input);
    if (kind == 'n')
        read_extras(weir_wire_over(input.at, input.left));
    if (kind == 'd')
        read_event_sample(input);
    if (kind == 's')
        read_sketch(input);
    if (kind == 'w') {
        weir_blobs_report(weir_blobs_of(&input, 0), &weir_totals, &FUZZ_REPORT, &report,
                          &(struct weir_err){0});
        weir_report_free(&report);
    }
}

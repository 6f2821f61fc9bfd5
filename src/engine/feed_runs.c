/* Feeds runs of folded packets to the engine. */
#include "engine/internal.h"

enum {
    RECORDS_AT_ONCE = 128 /* few enough to stay in the first-level cache */
};

static void feed_singly(struct weir_engine *e, const struct weir_packet_runs *runs,
                        const struct weir_packet_run *run) {
    struct weir_record records[RECORDS_AT_ONCE];
    for (size_t from = 0; from < run->packet_count; from += RECORDS_AT_ONCE) {
        size_t n = WEIR_MIN(run->packet_count - from, RECORDS_AT_ONCE);
        for (size_t i = 0; i < n; i++)
            weir_run_packet_to_record(runs, run, from + i, &records[i]);
        weir_engine_feed(e, records, NULL, n);
    }
}

/* The batch must have room for the run's flows. */
static void feed_folded(struct weir_engine *e, const struct weir_packet_runs *runs,
                        const struct weir_packet_run *run) {
    for (size_t from = 0; from < run->flow_count; from += RECORDS_AT_ONCE) {
        struct weir_record *records = e->filling->batch.records + e->filling->batch.count;
        size_t n = WEIR_MIN(run->flow_count - from, RECORDS_AT_ONCE);
        for (size_t i = 0; i < n; i++) {
            weir_prefetch_record(records, i + WEIR_RECORDS_AHEAD);
            weir_run_flow_to_record(runs, run->second, &runs->flows[run->first_flow + from + i], &records[i]);
        }
        weir_coalescer_add(&e->coalescer, &e->filling->batch, records, n);
    }
    weir_packet_sampler_draw_run(&e->sampler, &e->filling->batch, runs, run);
    e->slices += run->packet_count;
    e->window.records += run->packet_count;
}

/* A run that may fill the batch is fed singly, so that the batch ends at the same packet in any case. */
void weir_engine_feed_run(struct weir_engine *e, const struct weir_packet_runs *runs,
                          const struct weir_packet_run *run) {
    const struct weir_run_packet *packets = runs->packets + run->first_packet;
    if (run->packet_count > 0 && !e->options.zoom.on && !e->options.flows &&
        weir_clock_accept_run(&e->clock, run->second + packets[0].time,
                              run->second + packets[run->packet_count - 1].time) &&
        e->filling->batch.count + run->flow_count < e->coalescer.capacity)
        feed_folded(e, runs, run);
    else
        feed_singly(e, runs, run);
}

/*
 * Packets on their way from the rings' threads to the thread that feeds the engine. Each ring's thread folds
 * its own packets into runs, so the feeder handles flows, and the folding scales with the rings.
 */
#pragma once

#include "engine/engine.h"

struct weir_run_queue;

/* NULL without memory. */
struct weir_run_queue *weir_run_queue_new(size_t rings);
void weir_run_queue_free(struct weir_run_queue *q);

/*
 * Adds packets of one ring, and blocks while its folders are full; input is then dropped in the kernel, which
 * counts it. Packets that no run can hold are moved to the front of `records`, and their number is returned.
 */
size_t weir_run_queue_add(struct weir_run_queue *q, size_t ring, struct weir_record *records, size_t n);

/* Returns when a folder is full, or after `seconds`. */
void weir_run_queue_wait(struct weir_run_queue *q, double seconds);

/* Feeds the packets that wait, second by second, and returns their number. Without an engine, drops them. */
size_t weir_run_queue_feed(struct weir_run_queue *q, struct weir_engine *engine);

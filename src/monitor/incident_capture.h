/*
 * Keeps some packets of each incident as evidence. A thin sample of the last two seconds shows how it began.
 * From then on, every packet that its filter selects is taken, until there are enough or ten seconds have
 * passed.
 */
#pragma once

#include "input/packet/packet.h"
#include "model/incident.h"

enum {
    WEIR_TRAPS = 16 /* incidents at a time */
};

struct weir_incident_capture;

/* `most` packets for each incident. NULL without memory. */
struct weir_incident_capture *weir_incident_capture_new(uint64_t most);
void weir_incident_capture_free(struct weir_incident_capture *w);

/* What one reading thread holds, so that most packets need no lock. It starts as zeros, with a witness. */
struct weir_capture_tap {
    struct weir_incident_capture *witness;
    unsigned generation, count;
    struct weir_prefix subjects[WEIR_TRAPS];
    int64_t sampled;
};

/* The `see` of a frame tap. */
void weir_capture_tap_add(void *watcher, const struct weir_frame *frame, const struct weir_layers *layers,
                          const struct weir_record *record);

/* The rest are for one thread. `now` is the traffic's time. */
void weir_incident_capture_open(struct weir_incident_capture *w, const struct weir_incident *incident,
                                int64_t now);

/* Lends each pcap that is complete. INT64_MAX completes all. */
typedef void weir_evidence_fn(void *context, uint64_t incident, struct weir_cur pcap);
void weir_incident_capture_collect(struct weir_incident_capture *w, int64_t now, weir_evidence_fn *take,
                                   void *context);

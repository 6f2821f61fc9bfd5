/*
 * Keeps some packets of each incident as evidence. A thin sample of the last two seconds of traffic shows how
 * the incident began. From then on, every packet that the incident's filter selects is kept, until there are
 * enough or ten seconds have passed.
 */
#pragma once

#include "input/packet/packet.h"
#include "model/incident.h"

enum {
    WEIR_CAPTURE_SLOTS = 16 /* incidents that are captured at a time */
};

struct weir_incident_capture;

/* Keeps up to `max_packets` for each incident. Returns NULL without memory. */
struct weir_incident_capture *weir_incident_capture_new(uint64_t max_packets);
void weir_incident_capture_free(struct weir_incident_capture *capture);

/*
 * One reading thread's copy of which prefixes are being captured, so that most packets need no lock.
 * Initialise it to zeros, and set `capture`.
 */
struct weir_capture_tap {
    struct weir_incident_capture *capture;
    unsigned generation; /* the capture's, when `subjects` was copied */
    unsigned count;      /* of `subjects` */
    struct weir_prefix subjects[WEIR_CAPTURE_SLOTS];
    int64_t sampled; /* the time of this thread's last sampled packet */
};

/* Offers a packet to the sample and to the open captures. It is the callback of a weir_frame_tap. */
void weir_capture_tap_add(void *context, const struct weir_frame *frame, const struct weir_layers *layers,
                          const struct weir_record *record);

/*
 * Call the functions below from one thread. `now` is the traffic's time.
 *
 * Starts to capture an incident's packets, unless all slots are in use. It may be called again for the same
 * incident, which ends its earlier capture and gives one more pcap.
 */
void weir_incident_capture_open(struct weir_incident_capture *capture, const struct weir_incident *incident,
                                int64_t now);

typedef void weir_evidence_fn(void *context, uint64_t incident, struct weir_cur pcap);

/* Lends each complete pcap to `on_pcap`, and frees its slot. A `now` of INT64_MAX completes all. */
void weir_incident_capture_collect(struct weir_incident_capture *capture, int64_t now,
                                   weir_evidence_fn *on_pcap, void *context);

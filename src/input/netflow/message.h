/* One export message while it is decoded, and what the decoders of all formats share. */
#pragma once

#include "base/error.h"
#include "input/mediator/mediator.h"
#include "input/netflow/exporters.h"
#include "input/netflow/running_totals.h"
#include "input/packet/packet.h"

enum {
    WEIR_MESSAGE_RECORDS = 16384, /* more than the largest message can hold, at two records per 9 bytes */
    /* Flows that are decoded before the mediator takes them, so that its cache misses overlap. */
    WEIR_DECODED_FLOWS = 32,
};

/* The observation domain of the files that --keep-flows writes: "weir" in ASCII. */
#define WEIR_KEPT_FLOWS_DOMAIN UINT32_C(0x77656972)

/* What the decoders share between messages, and the buffer that they write records to. */
struct weir_export_context {
    struct weir_exporters exporters;
    struct weir_notices notices;
    struct weir_decoder decoder; /* of sampled packets */
    struct weir_running_totals *running;
    struct weir_sflow_sources *sflow_sources;
    struct weir_mediator *mediator;
    struct weir_losses *losses;
    struct weir_flow_buffer buffer;
    size_t decoded_count;
    struct weir_exported_flow decoded[WEIR_DECODED_FLOWS]; /* of the current message */
};

struct weir_message {
    struct weir_export_context *out;
    struct weir_exporter_state *exporter;
    struct weir_addr from;
    uint16_t port;
    int64_t arrived;  /* WEIR_NO_TIME in a file */
    int64_t exported; /* by the exporter's clock */
    int64_t offset;   /* nanoseconds by which that clock is ahead */
    bool has_uptime;
    uint32_t uptime; /* milliseconds, at the time of export */
};

/*
 * Sets `m->exporter`, and counts the message there. With too many exporters, counts a loss and returns false.
 */
bool weir_message_begin(struct weir_message *m, struct weir_addr address, enum weir_export_format format,
                        uint32_t domain);

/*
 * Checks the sequence number. The next one is expected to be `step` higher, or `alternative_step` higher from
 * exporters that count differently. A `step` of UINT32_MAX means unknown.
 */
void weir_message_check_sequence(struct weir_message *m, uint32_t sequence, uint32_t step,
                                 uint32_t alternative_step);

/*
 * Returns a record's sampling rate. In order of preference: the user's override, the rate `stated` in the
 * record (0 for none), the `announced` rate, the user's default, and 1.
 */
double weir_message_rate(const struct weir_message *m, double stated, struct weir_rate announced);

/* Whether a sampling rate can be used. An absurd rate is noted, with one warning for each exporter. */
bool weir_message_check_rate(const struct weir_message *m, double rate);

/* Notes that the exporter samples at a rate that is not known, with one warning that gives this cause. */
void weir_message_warn_unknown_sampling(const struct weir_message *m, const char *cause);

/* As weir_flow_scale, for a rate that need not be whole. Mean packet sizes stay as they are. */
void weir_message_scale(const struct weir_message *m, struct weir_record *r, double rate);

/* Sets a record's times, by the exporter's clock, from two uptimes in milliseconds. */
void weir_message_times_from_uptimes(const struct weir_message *m, uint32_t start, uint32_t end,
                                     struct weir_record *r);

/*
 * Converts a record's times from the exporter's clock to ours. Guesses times that are missing or absurd, and
 * then returns false.
 */
bool weir_message_correct_times(const struct weir_message *m, struct weir_record *r);

/* Returns a zeroed flow to decode into. Unless it is then added, the next call returns the same one. */
static inline struct weir_exported_flow *weir_message_new_flow(const struct weir_message *m) {
    struct weir_exported_flow *flow = &m->out->decoded[m->out->decoded_count];
    weir_exported_flow_clear(flow);
    return flow;
}

/* Adds the flow that weir_message_new_flow last returned, with the message's exporter and time. */
void weir_message_add_flow(const struct weir_message *m);

/* Passes the added flows to the mediator. Call this at the end of each message. */
void weir_export_context_flush(struct weir_export_context *out);

/* Adds a sampled packet. If it cannot be decoded, sets `why` and returns false. */
bool weir_message_add_frame(const struct weir_message *m, const struct weir_frame *frame,
                            struct weir_flow_origin origin, double rate, enum weir_skip *why);

/*
 * Learns an interface's name, which may be padded with zeros or spaces. An exporter of zeros in `link` is the
 * message's. Returns false if the name is empty. Warns once for each exporter whose names find no room.
 */
bool weir_message_name_interface(const struct weir_message *m, struct weir_link link, struct weir_cur name,
                                 enum weir_name_source source);

/* The decoders, which take the whole message. Each returns false if it is damaged. */
bool weir_fixed_netflow_decode(struct weir_message *m, struct weir_cur c);
bool weir_sflow_decode(struct weir_message *m, struct weir_cur c);

/* Whether a payload looks like NetFlow v1, v5 or v7. `cut` if the datagram was longer. */
bool weir_is_fixed_netflow(struct weir_cur c, bool cut);

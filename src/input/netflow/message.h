/* One export message while it is decoded, and what the decoders of all formats share. */
#pragma once

#include "base/error.h"
#include "input/netflow/exporters.h"
#include "input/netflow/running_totals.h"
#include "input/packet/packet.h"

enum {
    WEIR_MESSAGE_RECORDS = 16384 /* more than the largest message has: two in nine bytes */
};

/* Where records go. */
struct weir_yield {
    struct weir_exporters exporters;
    struct weir_notices notices;
    struct weir_decoder decoder; /* of sampled packets */
    struct weir_running *running;
    struct weir_losses *losses;
    struct weir_record *records;
    size_t count;
};

struct weir_message {
    struct weir_yield *out;
    struct weir_peer *peer;
    uint16_t port;
    int64_t arrived;  /* WEIR_NO_TIME in a file */
    int64_t exported; /* by the exporter's clock */
    int64_t offset;   /* of that clock */
    bool has_uptime;
    uint32_t uptime;
};

/* Sets `peer` and notes the message there. False, and counted, if there are too many exporters. */
bool weir_message_begin(struct weir_message *m, struct weir_addr address, enum weir_export_format format,
                        uint32_t domain);

/* Checks the sequence number, and sets the next. `otherwise` is what exporters that count differently add. */
void weir_message_count(struct weir_message *m, uint32_t sequence, uint32_t step, uint32_t otherwise);

/* Settles the rate of a record that states `stated` (or 0), and for which `announced` was announced. */
uint32_t weir_message_rate(const struct weir_message *m, uint64_t stated, struct weir_rate announced);

/* True for a rate that can be used. An absurd one is flagged. */
bool weir_message_believes(const struct weir_message *m, uint64_t rate);

/* Sets a record's times from two uptimes, by the exporter's clock. */
void weir_message_uptimes(const struct weir_message *m, uint32_t start, uint32_t end, struct weir_record *r);

/* Brings times from the exporter's clock to ours, and makes up for those that are missing or absurd. */
void weir_message_settle_times(const struct weir_message *m, struct weir_record *r);

/* Adds both directions of a flow, of which the second may be empty, as weir_flow_finish takes them. */
void weir_message_add_flow(const struct weir_message *m, struct weir_record pair[2], unsigned knows);

/* Adds a sampled packet. False if it could not be read; `why` then says why. */
bool weir_message_add_frame(const struct weir_message *m, const struct weir_frame *frame, uint32_t rate,
                            enum weir_skip *why);

/* The decoders, which take the whole message. Each returns false if it is damaged. */
bool weir_netflow5_decode(struct weir_message *m, struct weir_addr from, struct weir_cur c);
bool weir_sflow_decode(struct weir_message *m, struct weir_addr from, struct weir_cur c);

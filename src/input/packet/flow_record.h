/* From what an exporter or a table says of a flow to a record like that of a packet. */
#pragma once

#include <stddef.h>

#include "model/record.h"

/* What the source has fields for. */
enum {
    WEIR_KNOWS_PORTS = 1,
    WEIR_KNOWS_ICMP = 2, /* even a zero in `dst_port` is a type and a code */
};

/* Multiplies the volume and notes the rate. 0 and 1 mean that every packet was seen. */
void weir_flow_scale(struct weir_record *r, uint32_t rate);

/* The rate behind counts that are already scaled: their greatest common divisor. Start with 0. */
uint32_t weir_flow_common_rate(uint32_t rate, uint64_t packets);

/*
 * Takes a record with addresses, protocol, ports, volume, sampling, TCP flags and times, either of which may
 * be WEIR_NO_TIME. ICMP has its type and code for `dst_port`. Marks that are set stay. Fills in the rest, and
 * returns WEIR_KEEP or why the record is of no use.
 */
enum weir_skip weir_flow_finish(struct weir_record *r, unsigned knows);

/* The other direction of a record that is not finished yet. */
struct weir_record weir_flow_reply(const struct weir_record *r, struct weir_volume volume, uint8_t tcp_flags);

/* Finishes both directions in place, packs those worth keeping to the front, and returns their number. */
size_t weir_flow_finish_pair(struct weir_record pair[2], unsigned knows, struct weir_losses *losses);

/* Some exporters fill nfdump's "out" counters with the same packets again, as they left the router. */
static inline bool weir_flow_is_repeated(struct weir_volume in, struct weir_volume out) {
    return in.bytes == out.bytes && in.packets == out.packets;
}

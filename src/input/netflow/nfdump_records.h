/* The records inside nfdump's files, of versions 1.6 and 1.7. All are little-endian. */
#pragma once

#include "input/mediator/mediator.h"
#include "input/netflow/exporters.h"

/* The extensions of nfdump 1.6 that weir reads. */
enum weir_nfdump_part {
    WEIR_NFDUMP_INTERFACES,
    WEIR_NFDUMP_AS_NUMBERS,
    WEIR_NFDUMP_DIRECTION,
    WEIR_NFDUMP_OUT_PACKETS,
    WEIR_NFDUMP_OUT_BYTES,
    WEIR_NFDUMP_FIREWALL_EVENT,
    WEIR_NFDUMP_NAT_PORTS,
    WEIR_NFDUMP_NAT_ADDRESSES,
    WEIR_NFDUMP_PARTS,
};

enum {
    WEIR_NFDUMP_INTERFACE_BITS = 12
};

/* What a file has defined so far, by nfdump's ids. Starts as zeros, except for its first four members. */
struct weir_nfdump {
    struct weir_exporters *exporters; /* may be NULL */
    struct weir_mediator *mediator;   /* likewise */
    const struct weir_rate_options *rates;
    bool mediates_all; /* if not, most plain flows pass the mediator by, and exporters get no true profile */
    struct weir_nfdump_interface {
        uint64_t key;
        int64_t mediated; /* the end of a recent flow that the mediator got from it */
    } interfaces[1 << WEIR_NFDUMP_INTERFACE_BITS];
    struct weir_nfdump_exporter {
        struct weir_exporter_state *exporter;
        uint32_t rate;
    } by_id[65536];
    struct weir_nfdump_map {
        uint16_t at[WEIR_NFDUMP_PARTS];  /* offsets among a record's extensions */
        uint8_t size[WEIR_NFDUMP_PARTS]; /* in bytes; 0 if absent */
    } maps[65536];
};

/* Decodes one nfdump record of `size` bytes, at least 4. Appends up to two records to `out`. */
void weir_nfdump_decode(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_flow_buffer *out,
                        struct weir_losses *losses);

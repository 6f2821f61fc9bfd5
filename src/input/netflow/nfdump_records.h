/* The records inside nfdump's files, of versions 1.6 and 1.7. All are little-endian. */
#pragma once

#include "input/netflow/exporters.h"
#include "model/record.h"

/* What a file has said so far. Starts as zeros, with the first two set. */
struct weir_nfdump {
    struct weir_exporters *exporters; /* may be NULL */
    const struct weir_rate_options *rates;
    struct weir_nfdump_sender {
        struct weir_peer *peer;
        uint32_t rate;
    } senders[65536];
    struct weir_nfdump_map {
        uint16_t at[2];  /* of the packets and the bytes of the other direction, among the extensions */
        uint8_t size[2]; /* 0 if it has none */
    } maps[65536];
};

/* Takes one record of `size` bytes, at least 4. Returns how many it put in `pair`. */
size_t weir_nfdump_decode(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_record pair[2],
                          struct weir_losses *losses);

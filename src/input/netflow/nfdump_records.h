/* The records inside nfdump's files, of versions 1.6 and 1.7. All are little-endian. */
#pragma once

#include "input/netflow/exporters.h"
#include "model/record.h"

/* What a file has defined so far, by nfdump's ids. Starts as zeros, except for `exporters` and `rates`. */
struct weir_nfdump {
    struct weir_exporters *exporters; /* may be NULL */
    const struct weir_rate_options *rates;
    struct weir_nfdump_exporter {
        struct weir_exporter_state *exporter;
        uint32_t rate;
    } by_id[65536];
    struct weir_nfdump_map {
        uint16_t at[2];  /* offsets of the "out" packets and bytes among the extensions */
        uint8_t size[2]; /* their sizes in bytes; 0 if absent */
    } maps[65536];
};

/* Decodes one nfdump record of `size` bytes, at least 4. Returns the number of records put in `pair`. */
size_t weir_nfdump_decode(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_record pair[2],
                          struct weir_losses *losses);

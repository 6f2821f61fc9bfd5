/* Capture file formats: each cuts a stream into frames. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "input/files/stream.h"
#include "input/packet/frame.h"
#include "model/record.h"

struct weir_capture_format {
    size_t state_size; /* the state starts as zeros */
    bool (*recognises)(const uint8_t magic[4]);
    /*
     * Reads up to `max` frames, valid until the next call. Returns their number, 0 at the end, or an error.
     */
    int (*read)(void *state, struct weir_stream *s, struct weir_frame *frames, int max,
                struct weir_losses *losses, struct weir_err *err);
    /*
     * Optional. Decodes up to `*n` buffered frames straight into records, and stops at the first frame that
     * weir_decode_fast_path refuses. Sets `*n` to the number of records.
     */
    void (*read_fast_path)(const void *state, struct weir_stream *s, struct weir_record *records, int *n);
    /* Optional. The `tick` of a struct weir_pcap_extent, or 0 if the file is not of that kind. */
    uint32_t (*usual_tick)(const void *state);
};

extern const struct weir_capture_format weir_pcap_format, weir_pcapng_format;

#define WEIR_DAMAGE_ADVICE "the file is damaged here and the rest is unread; pcapfix may recover it"

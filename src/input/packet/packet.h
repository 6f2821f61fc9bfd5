/* A frame becomes a record: IP, its extension headers, the transport header, and what tunnels carry. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/cursor.h"
#include "input/packet/frame.h"
#include "model/record.h"

enum {
    WEIR_OPENED_PACKETS = 1024
};

/* All zeros is a decoder that opens only ERSPAN. */
struct weir_decoder {
    bool decap; /* open every tunnel */
    /* Fragmented tunnel packets whose first piece was opened and counted for the whole. */
    uint64_t opened[WEIR_OPENED_PACKETS];
};

/* Where the packet that was counted lies within its frame. */
struct weir_layers {
    struct weir_cur ip, transport;
};

/* Returns WEIR_KEEP and fills `record` and `layers`, or says why the frame is skipped. */
enum weir_skip weir_decode_frame(struct weir_decoder *decoder, const struct weir_frame *frame,
                                 struct weir_record *record, struct weir_layers *layers);

/* Is shown each frame that became a record. */
struct weir_frame_tap {
    void (*see)(void *context, const struct weir_frame *frame, const struct weir_layers *layers,
                const struct weir_record *record);
    void *context;
};

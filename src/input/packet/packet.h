/* Decodes a frame into a record: IP, its extension headers, the transport header, and what tunnels carry. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/cursor.h"
#include "input/packet/frame.h"
#include "model/record.h"

enum {
    WEIR_TUNNEL_FRAGMENT_SLOTS = 1024
};

/* A zeroed decoder decapsulates only ERSPAN. */
struct weir_decoder {
    bool decap; /* decapsulate every kind of tunnel */
    /*
     * Keys of fragmented tunnel packets whose first fragment was decapsulated and counted for the whole
     * packet, so that their later fragments are skipped.
     */
    uint64_t decapsulated[WEIR_TUNNEL_FRAGMENT_SLOTS];
    bool met_tunnel_fragment; /* is set whenever those keys matter */
};

/* Where the packet that was counted lies within its frame. */
struct weir_layers {
    struct weir_cur ip, transport;
};

/* Returns WEIR_KEEP and fills `record` and `layers`, or says why the frame is skipped. */
enum weir_skip weir_decode_frame(struct weir_decoder *decoder, const struct weir_frame *frame,
                                 struct weir_record *record, struct weir_layers *layers);

/* A callback for each frame that became a record. */
struct weir_frame_tap {
    void (*on_frame)(void *context, const struct weir_frame *frame, const struct weir_layers *layers,
                     const struct weir_record *record);
    void *context;
};

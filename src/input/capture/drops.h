/* Input that was dropped before weir could read it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum weir_drop_cause {
    WEIR_DROP_BEHIND,      /* the ring or the socket's buffer was full */
    WEIR_DROP_CARD,        /* the network card had no room */
    WEIR_DROP_TOO_LONG,    /* for AF_XDP without multi-buffer support */
    WEIR_DROP_OTHER_QUEUE, /* it came on a receive queue that has no AF_XDP ring */
    WEIR_DROP_CHECKSUM,    /* of a UDP datagram */
    WEIR_DROP_CAUSES,
};

struct weir_drops {
    uint64_t count[WEIR_DROP_CAUSES]; /* a frame or datagram is in only one of them */
    bool starved_card;                /* the card receives into weir's buffers, and found none free */
};

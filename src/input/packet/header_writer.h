/* The reverse of decoding: the IP and transport headers that a packet of a record would have had. */
#pragma once

#include <stddef.h>

#include "model/record.h"

enum {
    WEIR_HEADERS_MOST = 40 + 20
};

/* `length` is the whole IP packet's. Returns the number of bytes written. */
size_t weir_headers_write(const struct weir_record *r, uint16_t length, uint8_t out[WEIR_HEADERS_MOST]);

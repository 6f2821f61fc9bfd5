/* The reverse of decoding: the IP and transport headers that a packet of a record would have had. */
#pragma once

#include <stddef.h>

#include "model/record.h"

enum {
    WEIR_MAX_HEADER_BYTES = 40 + 20 /* bytes: an IPv6 and a TCP header */
};

/* Writes the headers of an IP packet that is `length` bytes long in all. Returns the bytes written. */
size_t weir_headers_write(const struct weir_record *r, uint16_t length, uint8_t out[WEIR_MAX_HEADER_BYTES]);

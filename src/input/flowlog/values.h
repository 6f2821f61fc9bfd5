/* The values in the cells of flow tables. */
#pragma once

#include "base/addr.h"
#include "input/flowlog/locale.h"

/* Empty, or one of the ways to write that. */
bool weir_value_is_absent(const char *text);

/* 1234.5, 1.234,5, 1 234, 1.2E3, 1.2 M. With `whole`, it is a count, which has no fraction to speak of. */
enum weir_reading weir_value_number(const char *text, bool whole, struct weir_locale *h, long double *out);

/* Also an IPv4 address as an integer, and an address with its port, which then sets `port`. */
bool weir_value_address(const char *text, struct weir_addr *out, uint16_t *port);
bool weir_value_is_mac(const char *text);

/* Decimal, hexadecimal, or a service's name. */
bool weir_value_port(const char *text, uint16_t *out);

enum {
    WEIR_NO_PROTOCOL = -1,
    WEIR_BELOW_IP = -2,
};

/* Its number, or one of those. */
int weir_value_protocol(const char *text);

/* A number, letters such as "...AP.SF", or words such as "SYN,ACK". */
bool weir_value_flags(const char *text, uint8_t *out);

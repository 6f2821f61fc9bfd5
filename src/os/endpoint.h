/* An address and a port, as in "192.0.2.1:2055", "[::1]:2055", "localhost:2055", ":2055" and "2055". */
#pragma once

#include <netinet/in.h>

#include "base/addr.h"

enum {
    WEIR_ENDPOINT_TEXT = WEIR_ADDR_TEXT + 8
};

struct weir_endpoint {
    struct weir_addr address; /* zeros for every address of both families */
    uint16_t port;
    bool port_only; /* the text gave only a port */
};

union weir_socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

bool weir_endpoint_parse(const char *text, struct weir_endpoint *out);
char *weir_endpoint_format(struct weir_endpoint e, char out[WEIR_ENDPOINT_TEXT]);
struct weir_endpoint weir_endpoint_of(const union weir_socket_address *a);
socklen_t weir_endpoint_address(struct weir_endpoint e, union weir_socket_address *out);
bool weir_addr_is_loopback(struct weir_addr a);

/*
 * Returns a bound, non-blocking socket of `type`, or -1 with errno set. Updates `*e` to the bound address, so
 * port 0 becomes the port that the kernel chose.
 */
int weir_endpoint_bind(struct weir_endpoint *e, int type);

/* Advice for the user on an errno from weir_endpoint_bind. */
const char *weir_endpoint_bind_hint(int error);

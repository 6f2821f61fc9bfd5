/* The TCP ports that IPFIX arrives at (RFC 7011, section 10.4), and their connections. */
#pragma once

#include "base/error.h"
#include "input/reassembly/datagram.h"
#include "os/endpoint.h"

enum {
    WEIR_TCP_LISTENERS = 64,
    WEIR_TCP_CONNECTIONS = 128, /* each holds at most one message of 64 KiB */
};

struct weir_tcp_handler {
    bool (*admits)(void *context, struct weir_addr sender);
    /* The message is valid during the call. One that its connection left unfinished comes too, as `cut`. */
    void (*on_message)(void *context, struct weir_endpoint listener, const struct weir_datagram *message);
    void (*on_refused)(void *context); /* a connection for which there is no room */
    struct weir_notices notices;
    void *context;
};

struct weir_tcp_ports;

/* Returns NULL, with errno set, on failure. */
struct weir_tcp_ports *weir_tcp_ports_new(void);
void weir_tcp_ports_free(struct weir_tcp_ports *t);

/* Returns false, with errno set, on failure. */
bool weir_tcp_ports_listen(struct weir_tcp_ports *t, struct weir_endpoint endpoint);

/* A descriptor for poll(), which is readable when weir_tcp_ports_read has work. */
int weir_tcp_ports_fd(const struct weir_tcp_ports *t);

/* Accepts and reads without blocking. Returns how many sockets had something. */
size_t weir_tcp_ports_read(struct weir_tcp_ports *t, const struct weir_tcp_handler *handler);

/* The HTTP server, which serves the dashboard's assets and the API. */
#pragma once

#include "os/endpoint.h"
#include "output/http/access.h"
#include "output/http/api.h"

#define WEIR_DEFAULT_HTTP "127.0.0.1:9347"
#define WEIR_TOKEN_VARIABLE "WEIR_TOKEN"

struct weir_http_options {
    const char *address;           /* NULL for the default, or "off" */
    const char *token_file;        /* NULL to use $WEIR_TOKEN */
    struct weir_string_list hosts; /* host names to accept, besides localhost and IP addresses */
};

/* All zeros is a server that is off. */
struct weir_server {
    const struct weir_http_options *options;
    const struct weir_api *api;
    struct weir_endpoint endpoint;
    int fd, address_fd; /* the socket, and the file that names it */
    struct MHD_Daemon *daemon;
    struct weir_access access;
    char token_path[PATH_MAX];
};

/* Reads the token and checks the address, without listening. `options` must outlive the server. */
int weir_server_prepare(struct weir_server *s, const struct weir_http_options *options, struct weir_err *err);

/* Binds the port and listens, without starting a thread. Does nothing if the server is off. */
int weir_server_listen(struct weir_server *s, struct weir_err *err);

/* Starts serving requests on threads of its own. Does nothing unless the server is listening. */
int weir_server_start(struct weir_server *s, const struct weir_api *api, const struct weir_notices *notices,
                      struct weir_err *err);
void weir_server_stop(struct weir_server *s);

/* The HTTP server: who may ask, and how much. */
#pragma once

#include "os/endpoint.h"
#include "output/http/api.h"
#include "output/http/rate_limit.h"

#define WEIR_DEFAULT_HTTP "127.0.0.1:9347"

struct weir_http_options {
    const char *address;           /* NULL for the default, or "off" */
    const char *token_file;        /* else $WEIR_TOKEN */
    struct weir_string_list hosts; /* names that it answers to, besides localhost and addresses */
};

/* All zeros is one that is off. */
struct weir_server {
    const struct weir_http_options *options;
    const struct weir_api *api;
    struct weir_endpoint endpoint;
    char token[256];
    int fd;
    struct MHD_Daemon *daemon;
    struct weir_rate_limit throttle;
};

/* Reads the token and checks the address, without listening. `options` must outlive it. */
int weir_server_prepare(struct weir_server *s, const struct weir_http_options *options, struct weir_err *err);

/* Takes its port. It starts no thread yet. */
int weir_server_listen(struct weir_server *s, struct weir_err *err);

/* Does nothing unless it listens. */
int weir_server_start(struct weir_server *s, const struct weir_api *api, const struct weir_notices *notices,
                      struct weir_err *err);
void weir_server_stop(struct weir_server *s);

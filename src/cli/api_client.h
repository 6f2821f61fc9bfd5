/* Finds a running monitor or hub, and calls its API. */
#pragma once

#include <jansson.h>

#include "cli/settings.h"

struct weir_api_client {
    struct weir_endpoint endpoint;
    char store[PATH_MAX + 8]; /* of the monitor or hub, or "" if that is not known */
    char token[WEIR_TOKEN_TEXT];
    struct weir_err no_token; /* why `token` is "" */
};

/*
 * The address is that of --http, or else the one that the store names, or else the default. The token is that
 * of --token-file or $WEIR_TOKEN, or else the store's own.
 */
int weir_api_client_open(struct weir_api_client *c, const struct weir_settings *s, struct weir_err *err);

/*
 * Makes a request. `parameters` are names and values in turn, then NULL; one whose value is NULL is left out.
 * The caller releases `*answer`. A refusal has the server's message, and is WEIR_EUSAGE for status 400.
 */
int weir_api_client_call(const struct weir_api_client *c, const char *method, const char *path,
                         const char *const *parameters, json_t **answer, struct weir_err *err);

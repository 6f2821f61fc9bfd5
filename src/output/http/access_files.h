/*
 * Two files in a monitor's or a hub's store, by which `weir incident` reaches it: the address that it listens
 * on, and the token that it made for itself.
 */
#pragma once

#include <limits.h>

#include "base/error.h"
#include "os/endpoint.h"

#define WEIR_TOKEN_FILE "control-token"
#define WEIR_ADDRESS_FILE "http-address"

enum {
    WEIR_TOKEN_TEXT = 256
};

/* Reads the store's token. Fails unless its file is a regular one that only its owner can read. */
int weir_token_file_read(const char *store, char token[WEIR_TOKEN_TEXT], struct weir_err *err);

/* Reads the store's token, or else makes a new one. Also returns the file's absolute path. */
int weir_token_file_keep(const char *store, char token[WEIR_TOKEN_TEXT], char path[PATH_MAX],
                         struct weir_err *err);

/*
 * Writes the address, which counts as current until the returned descriptor is closed or the process ends. So
 * no token goes to whoever has the port after a crash. Returns a negative error on failure.
 */
int weir_address_file_write(const char *store, struct weir_endpoint endpoint, struct weir_err *err);

/* Reads the address. WEIR_EABSENT means that nothing is listening for this store. */
int weir_address_file_read(const char *store, struct weir_endpoint *out, struct weir_err *err);

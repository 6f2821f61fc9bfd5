/* Tokens, keys and passwords, which are never given on a command line. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/*
 * Reads a secret into `out`: the trimmed first line of the file `path`, or if `path` is NULL the environment
 * variable `variable`, or else "".
 */
int weir_secret_read(const char *path, const char *variable, char *out, size_t size, struct weir_err *err);

/* Compares in a time that does not reveal how much of `given` is right. */
bool weir_secret_matches(const char *secret, const char *given);

/* Tokens, keys and passwords, which are never given on a command line. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* The first line of a file, trimmed. Without `path`, the environment's `variable`, or "". */
int weir_secret_read(const char *path, const char *variable, char *out, size_t size, struct weir_err *err);

/* Its time does not tell how much of `given` is right. */
bool weir_secret_matches(const char *secret, const char *given);

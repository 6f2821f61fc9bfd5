/* Giving up root and all capabilities, once the sockets are open. */
#pragma once

#include "base/error.h"

/*
 * Call it before any thread starts. Root becomes `user`, if that is not NULL; else the store's owner, the
 * user "weir", whoever ran sudo, or nobody. A store that is still empty is given to that user. Where no such
 * user can write to the store, the process keeps its user, and says so.
 */
int weir_privileges_drop(const char *user, const char *store, const struct weir_notices *notices,
                         struct weir_err *err);

/* Giving up root and all capabilities, once the sockets are open. */
#pragma once

#include <pwd.h>

#include "base/error.h"

/* Finds the user that weir_privileges_drop would try to become, or NULL. Changes nothing. */
int weir_privileges_choose(const char *user, const char *store, const struct passwd **out,
                           struct weir_err *err);

/*
 * Drops all capabilities; call before any thread starts. Root also switches to `user`, or if that is NULL to
 * the first of: the store's owner, the user "weir", whoever ran sudo, "nobody". An empty store is chowned to
 * that user. If a default user cannot write to the store, the process stays root and warns.
 */
int weir_privileges_drop(const char *user, const char *store, const struct weir_notices *notices,
                         struct weir_err *err);

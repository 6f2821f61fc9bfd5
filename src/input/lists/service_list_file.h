/*
 * Reads the file of expected services. Each line has an address or network, a port or port range, and
 * optionally tcp or udp.
 */
#pragma once

#include "base/error.h"
#include "model/service_list.h"

/* Also accepts the output of `--csv services`. Free `out->items` after a failure too. */
int weir_service_list_read(struct weir_service_list *out, const char *path, struct weir_err *err);

/*
 * Reads the file of expected services. Each line has an address, a network or a range, ports or port ranges,
 * and optionally tcp or udp.
 */
#pragma once

#include "base/error.h"
#include "model/service_list.h"

/* Also accepts tables, such as the output of `--csv services`. Free `out->items` after a failure too. */
int weir_service_list_read(struct weir_service_list *out, const char *path, struct weir_notices remarks,
                           struct weir_err *err);

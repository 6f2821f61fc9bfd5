/* The file of expected services: an address or network a line, then a port or a range, and perhaps tcp or
 * udp. */
#pragma once

#include "base/error.h"
#include "model/service_list.h"

/* What `--csv services` writes is such a file. Free `out->items` either way. */
int weir_service_list_read(struct weir_service_list *out, const char *path, struct weir_err *err);

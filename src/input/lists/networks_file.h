/* Lists of networks as people keep them: plain lines, tables, routers' configurations, and RPSL. */
#pragma once

#include "base/error.h"
#include "model/networks.h"

/*
 * Adds the networks of `source`, which is a file's path or networks with commas between, and calls
 * weir_networks_finish. A line that cannot be parsed, or can be read in two ways, is an error: a wrong
 * network would silently change what is alerted and announced.
 */
int weir_networks_read(struct weir_networks *out, const char *source, struct weir_notices remarks,
                       struct weir_err *err);

/* Lists of networks as people write them: an address or CIDR a line, an optional name, and # comments. */
#pragma once

#include "base/error.h"
#include "model/networks.h"

/*
 * `source` is a file, or addresses and CIDRs with commas between. Adds to `out` and finishes it. A line that
 * cannot be understood is an error: a network that went missing would silently change what is alerted.
 */
int weir_networks_read(struct weir_networks *out, const char *source, struct weir_err *err);

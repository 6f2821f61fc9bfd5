/* Lists of networks as people write them: an address or CIDR a line, an optional name, and # comments. */
#pragma once

#include "base/error.h"
#include "model/networks.h"

/*
 * Adds the networks of `source`, which is a file's path or addresses and CIDRs with commas between, and calls
 * weir_networks_finish. A line that cannot be parsed is an error: a missing network would silently change
 * what is alerted.
 */
int weir_networks_read(struct weir_networks *out, const char *source, struct weir_err *err);

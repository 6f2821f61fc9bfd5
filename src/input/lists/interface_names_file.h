/* The file of --interface-names: an exporter's address, an ifIndex and a name on each line. */
#pragma once

#include "base/error.h"
#include "model/interface_names.h"

/* Sets `*out` to a new table, which the caller frees after a failure too. */
int weir_interface_names_read(struct weir_interface_names **out, const char *path,
                              struct weir_notices remarks, struct weir_err *err);

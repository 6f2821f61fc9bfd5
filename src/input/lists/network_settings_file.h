/* --network-settings: an INI file with a section for each name in --networks that has settings of its own. */
#pragma once

#include "base/error.h"
#include "model/networks.h"

/*
 * Gives each entry of the finished list `networks` the settings of its name. What those leave out, it takes
 * from the entry around it. Any name, key or value that is not understood is an error.
 */
int weir_network_settings_read(struct weir_networks *networks, const char *path, struct weir_err *err);

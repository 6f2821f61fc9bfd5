/* The configuration file: INI, with the options' names. */
#pragma once

#include "cli/options.h"

/*
 * Applies the file `s->config` to `s`, except for the rows of weir_options that the command line has `given`.
 * Returns WEIR_OK or an error that names the line.
 */
int weir_config_read(struct weir_settings *s, const bool given[WEIR_MOST_OPTIONS], struct weir_err *err);

/* The configuration file: INI, with the options' names. */
#pragma once

#include "cli/options.h"

/* Applies the file `s->config`, but for the rows of weir_options that are `given` already. */
int weir_config_read(struct weir_settings *s, const bool given[WEIR_MOST_OPTIONS], struct weir_err *err);

/* --check-config and --test-alert, which start no monitor and no hub. */
#pragma once

#include "cli/settings.h"

int weir_run_checks(const struct weir_settings *s, struct weir_err *err);

/* The checks of a hub's options that a start and a reload share with --check-config. */
int weir_hub_options_check(const struct weir_settings *s, struct weir_err *err);

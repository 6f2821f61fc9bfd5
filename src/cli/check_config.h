/* --check-config and --test-alert, which start no monitor and no hub. */
#pragma once

#include "cli/settings.h"

int weir_run_checks(const struct weir_settings *s, struct weir_err *err);

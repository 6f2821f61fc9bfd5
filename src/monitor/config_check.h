/* Checks of a monitor's options that change nothing on the machine. */
#pragma once

#include "monitor/monitor.h"

/* Checks the options as far as that is possible without opening a socket or a store. */
int weir_monitor_check(const struct weir_monitor_options *options, struct weir_err *err);

/* Checks of a monitor's options that change nothing on the machine. */
#pragma once

#include "monitor/monitor.h"

/* What a start insists on. It opens no socket and no store, and no list, as a list may be a pipe. */
int weir_monitor_check(const struct weir_monitor_options *options, struct weir_err *err);

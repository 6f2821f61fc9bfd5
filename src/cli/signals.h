/* Signals for the commands that run until stopped. A second SIGINT or SIGTERM ends the process at once. */
#pragma once

#include <stdbool.h>

void weir_catch_signals(void);
bool weir_asked_to_stop(void);

/* True once for each SIGHUP. */
bool weir_asked_to_reload(void);

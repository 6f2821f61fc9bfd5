/* The signals of a program that goes on running. A second request to stop ends it at once. */
#pragma once

#include <stdbool.h>

void weir_catch_signals(void);
bool weir_asked_to_stop(void);

/* True once for each SIGHUP. */
bool weir_asked_to_reload(void);

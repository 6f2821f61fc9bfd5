/* Standard error: messages, and a progress bar when it is a terminal. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "cli/command.h"

/* One line, after "weir: ". */
void weir_console_say(const char *format, ...) WEIR_PRINTF(1, 2);

/* Prints the error and returns the exit status that goes with it. */
enum weir_exit weir_console_fail(const struct weir_err *err);

/* Draws at most ten times a second, and not during the first half second. A `total` of 0 is unknown. */
void weir_console_progress(uint64_t done, uint64_t total, uint64_t packets);
void weir_console_clear(void);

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
void weir_console_progress(uint64_t done, uint64_t total, uint64_t count, const char *things);
void weir_console_clear(void);

/* For notices. `failed` is a bool, which a failure sets; it may be NULL. */
void weir_console_notice(void *failed, enum weir_severity gravity, const char *text);

/* The exit status of a command that came to `rc`, and prints its error. */
enum weir_exit weir_console_end(int rc, const struct weir_err *err, bool input_failed);

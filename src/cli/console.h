/* Standard error: messages, and a progress bar when it is a terminal. */
#pragma once

#include <stdint.h>

#include "base/error.h"
#include "cli/command.h"

/* Prints one line, after "weir: ". */
void weir_console_print(const char *format, ...) WEIR_PRINTF(1, 2);

/* Prints the error and returns the exit status that goes with it. */
enum weir_exit weir_console_fail(const struct weir_err *err);

/*
 * Draws the progress bar, at most ten times a second, and not during the first half second. A `total` of 0 is
 * unknown. `count` and `things` make its label, such as "500 records".
 */
void weir_console_progress(uint64_t done, uint64_t total, uint64_t count, const char *things);

/* Erases the progress bar. */
void weir_console_clear(void);

/* The callback of a weir_notices. `failed` is NULL, or points to a bool that a WEIR_FAILURE sets. */
void weir_console_notice(void *failed, enum weir_severity severity, const char *text);

/* Returns the exit status of a command that ended with `rc`, and prints `err` if that is an error. */
enum weir_exit weir_console_end(int rc, const struct weir_err *err, bool input_failed);

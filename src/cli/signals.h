/* The signals that stop or reload a command, and those that a failing output raises. */
#pragma once

#include <stdbool.h>

/* For a command that writes more than standard output: a closed pipe then does not end the process. */
void weir_ignore_sigpipe(void);
bool weir_ignores_sigpipe(void);

/* Ends the process as a write to a closed pipe does by default. */
void weir_raise_sigpipe(void);

/*
 * For the commands that run until stopped. A second SIGINT or SIGTERM ends the process at once. SIGPIPE is
 * ignored.
 */
void weir_catch_signals(void);
bool weir_asked_to_stop(void);

/* True once for each SIGHUP. */
bool weir_asked_to_reload(void);

/*
 * Errors and notices. An error is a status code and one line of text. A call that succeeds does not touch its
 * struct weir_err. Only src/cli prints errors.
 */
#pragma once

#include <stdbool.h>

#include <weir/sketch.h>

#include "base/macros.h"

struct weir_err {
    enum weir_status status;
    char text[1024];
};

/*
 * Sets the error and returns `status`. The message should say where, what, and what to do. Control characters
 * become '?'.
 */
int weir_err_set(struct weir_err *err, enum weir_status status, const char *format, ...) WEIR_PRINTF(3, 4);
int weir_err_no_memory(struct weir_err *err);

enum weir_severity {
    WEIR_INFO,
    WEIR_WARNING,
    WEIR_FAILURE, /* not fatal, but must show in the exit status */
};

/* The receiver of informational messages and non-fatal errors. A NULL callback discards them. */
struct weir_notices {
    void (*notify)(void *context, enum weir_severity severity, const char *text);
    void *context;
};

void weir_warn(const struct weir_notices *notices, const char *format, ...) WEIR_PRINTF(2, 3);
void weir_inform(const struct weir_notices *notices, const char *format, ...) WEIR_PRINTF(2, 3);

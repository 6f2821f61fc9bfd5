/* Errors travel as a code and one line of text. Success leaves them alone. Only src/cli prints them. */
#pragma once

#include <stdbool.h>

#include <weir/sketch.h>

#include "base/macros.h"

struct weir_err {
    enum weir_status status;
    char text[1024];
};

/* Says where, what, and what to do. Control characters become '?'. Returns `status`. */
int weir_err_set(struct weir_err *err, enum weir_status status, const char *format, ...) WEIR_PRINTF(3, 4);
int weir_err_no_memory(struct weir_err *err);

enum weir_severity {
    WEIR_INFO,
    WEIR_WARNING,
    WEIR_FAILURE, /* which must show in the exit status */
};

/* Where news goes, and faults that do not end the work. Without `tell` they go nowhere. */
struct weir_notices {
    void (*tell)(void *context, enum weir_severity gravity, const char *text);
    void *context;
};

void weir_warn(const struct weir_notices *notices, const char *format, ...) WEIR_PRINTF(2, 3);
void weir_inform(const struct weir_notices *notices, const char *format, ...) WEIR_PRINTF(2, 3);

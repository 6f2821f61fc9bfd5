#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

int weir_err_set(struct weir_err *err, enum weir_status status, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(err->text, sizeof err->text, format, args);
    va_end(args);
    weir_text_clean(err->text);
    err->status = status;
    return status;
}

int weir_err_no_memory(struct weir_err *err) {
    return weir_err_set(err, WEIR_ENOMEM, "out of memory; free some, or lower --memory");
}

static void WEIR_PRINTF(3, 0) send_notice(const struct weir_notices *notices, enum weir_severity severity,
                                          const char *format, va_list args) {
    char text[1024];
    vsnprintf(text, sizeof text, format, args);
    if (notices->notify)
        notices->notify(notices->context, severity, weir_text_clean(text));
}

void weir_warn(const struct weir_notices *notices, const char *format, ...) {
    va_list args;
    va_start(args, format);
    send_notice(notices, WEIR_WARNING, format, args);
    va_end(args);
}

void weir_inform(const struct weir_notices *notices, const char *format, ...) {
    va_list args;
    va_start(args, format);
    send_notice(notices, WEIR_INFO, format, args);
    va_end(args);
}

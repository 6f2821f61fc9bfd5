/* Tells systemd how the program is doing, in the datagrams that sd_notify(3) describes. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/* Whether a service manager has started the program, and waits to hear from it. */
bool weir_is_service(void);

/* Reports that the start has succeeded. Does nothing unless a service manager has set $NOTIFY_SOCKET. */
void weir_service_ready(const struct weir_notices *notices);

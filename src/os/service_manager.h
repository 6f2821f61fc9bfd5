/* Tells systemd how the program is doing, in the datagrams that sd_notify(3) describes. */
#pragma once

#include "base/error.h"

/* Reports that the start has succeeded. Does nothing unless a service manager has set $NOTIFY_SOCKET. */
void weir_service_ready(const struct weir_notices *notices);

/* How e-mail is sent: --smtp, --smtp-credentials and --email-from. channel.h declares the channel itself. */
#pragma once

#include <limits.h>

#include "output/notify/alert.h"
#include "output/notify/mail_format.h"

/* A copy of the options with their defaults filled in, which a delivery thread can keep across a reload. */
struct weir_email_settings {
    char url[WEIR_URL_TEXT], from[WEIR_MAIL_ADDRESS_TEXT];
    char credentials_file[PATH_MAX]; /* or "" */
};

struct weir_email_settings weir_email_settings_of(const struct weir_alert_options *o);

/* Validates those options and reads the credentials, without contacting the server. */
int weir_email_options_check(const struct weir_alert_options *o, struct weir_err *err);

/*
 * An SMTP client, through libcurl. smtps:// is TLS from the start. With smtp://, a server on loopback gets
 * plain text; any other gets STARTTLS if it offers that, and must offer it if there are credentials.
 */
#pragma once

#include <stdatomic.h>

#include "base/error.h"

struct weir_smtp_mail {
    const char *url;
    const char *credentials; /* "user:password", or NULL */
    const char *from, *to;   /* of the envelope */
    const char *text;        /* headers and body, with CRLF after each line */
    long timeout_seconds;
    const atomic_bool *cancelled; /* another thread sets this to cancel the transfer; may be NULL */
};

/* Returns WEIR_EFORMAT if the server refuses for good (5xx), and WEIR_EIO for other failures. */
int weir_smtp_send(const struct weir_smtp_mail *mail, struct weir_err *err);

/* Returns WEIR_EUSAGE unless `url` is a valid SMTP or SMTPS URL, without a user or password. */
int weir_smtp_url_check(const char *url, struct weir_err *err);

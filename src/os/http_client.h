/* An HTTP client for POST requests, through libcurl. */
#pragma once

#include <stdatomic.h>
#include <stdio.h>

#include "base/cursor.h"
#include "base/error.h"

struct weir_http_post {
    const char *url, *content_type;
    const char *credentials; /* "user:password", or NULL */
    struct weir_cur body;
    FILE *response;               /* receives the body of a 2xx response; may be NULL */
    long timeout_seconds;         /* timeout for the whole request */
    const atomic_bool *cancelled; /* another thread sets this to cancel the request; may be NULL */
    /*
     * Posts again where a 307 or 308 points, up to five times. It never goes from HTTPS to HTTP, and takes no
     * credentials to another server.
     */
    bool follows_redirects;
    double *retry_after; /* gets the seconds of a failure's Retry-After, if it has one; may be NULL */
};

/* Returns WEIR_OK for 2xx; WEIR_EFORMAT for a 3xx that is not followed, and for 4xx except 408 and 429;
 * WEIR_EIO for other failures. */
int weir_http_post(const struct weir_http_post *p, struct weir_err *err);

/* Returns WEIR_EUSAGE unless `url` is a valid HTTP or HTTPS URL. */
int weir_url_check(const char *url, struct weir_err *err);

/*
 * The host and port of `url`, which unlike the rest are safe to log. Text that is no URL is returned whole.
 */
struct weir_cur weir_url_host(const char *url);

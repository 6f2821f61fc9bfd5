/* An HTTP POST, through libcurl. It follows no redirect. */
#pragma once

#include <stdatomic.h>
#include <stdio.h>

#include "base/cursor.h"
#include "base/error.h"

struct weir_http_post {
    const char *url, *content_type;
    const char *credentials; /* "user:password", or NULL */
    struct weir_cur body;
    FILE *answer;                 /* for the body of a success; may be NULL */
    long seconds;                 /* at most */
    const atomic_bool *abandoned; /* may be NULL */
};

/* A refusal (3xx or 4xx, but for 408 and 429) is WEIR_EFORMAT. Any other failure is WEIR_EIO. */
int weir_http_post(const struct weir_http_post *p, struct weir_err *err);

/* WEIR_EUSAGE unless it is one of HTTP or HTTPS. */
int weir_url_check(const char *url, struct weir_err *err);

/* The host and port, which are no secret. Other text stays whole. */
struct weir_cur weir_url_host(const char *url);

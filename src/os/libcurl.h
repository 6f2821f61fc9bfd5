/*
 * libcurl, for the HTTP and SMTP clients. It is loaded at first use: with its thirty dependencies, it would
 * double weir's start-up time.
 */
#pragma once

#include <curl/curl.h>
#include <stdatomic.h>

#include "base/error.h"

/* clang-format off */
#define WEIR_CURL_FUNCTIONS(X) X(global_init) X(easy_init) X(easy_setopt) X(easy_perform) X(easy_getinfo) \
    X(easy_strerror) X(easy_cleanup) X(url) X(url_set) X(url_get) X(url_cleanup) X(free)
/* clang-format on */
#define WEIR_CURL_MEMBER(name)                                                                               \
    __typeof__(&curl_##name) name; /* NOLINT(bugprone-macro-parentheses): it is a member's name */

/* Usable once weir_curl_load has succeeded. */
extern struct weir_curl_functions { WEIR_CURL_FUNCTIONS(WEIR_CURL_MEMBER) } weir_curl;

/* Any thread may call this, any number of times. */
int weir_curl_load(struct weir_err *err);

/* One transfer. The caller sets the first four members, and does not move it once it is open. */
struct weir_curl_transfer {
    const char *url;
    const char *schemes; /* those that it may use, as in "http,https" */
    double timeout_seconds;
    const atomic_bool *cancelled; /* another thread sets this to end the transfer; may be NULL */

    CURL *handle;
    long status; /* of the server's last reply, or 0 */
    char error[CURL_ERROR_SIZE];
};

/* Loads libcurl and makes the handle. After a success, the caller ends with weir_curl.easy_cleanup. */
int weir_curl_open(struct weir_curl_transfer *t, struct weir_err *err);

/* Runs the transfer and sets its status. Any failure is WEIR_EIO. */
int weir_curl_perform(struct weir_curl_transfer *t, struct weir_err *err);

/*
 * The parts of a valid URL whose scheme is `scheme`, or that with an "s" for TLS; otherwise NULL. The caller
 * ends with weir_curl.url_cleanup.
 */
CURLU *weir_curl_parse_url(const char *url, const char *scheme);

bool weir_curl_url_has(CURLU *url, CURLUPart part);

/* Whether the URL has this text as that part, in any case. */
bool weir_curl_url_part_is(CURLU *url, CURLUPart part, const char *text);

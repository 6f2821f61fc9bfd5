/* Who may make which request: the limits on each client, the host name, the tokens, and the request's site.
 */
#pragma once

#include "base/string_list.h"
#include "output/http/access_files.h"
#include "output/http/rate_limit.h"

#define WEIR_GUESS_DELAY 1.0 /* seconds */

struct weir_access {
    const struct weir_string_list *hosts; /* names to accept, besides localhost and IP addresses */
    char token[WEIR_TOKEN_TEXT];          /* "" if there is none, and then no control is accepted */
    bool guards_reading;                  /* the token is the user's own, and every request needs it */
    bool takes_controls;                  /* if not, the API refuses them, with or without a token */
    struct weir_notices notices;
    struct weir_rate_limit requests, wrong_tokens;
};

/* What decides on a request. A header that is missing is "". */
struct weir_request_head {
    struct weir_addr client;
    const char *method, *path;
    const char *host, *origin, *fetch_site, *content_type, *content_length, *transfer_encoding;
    const char *authorization;
    const char *password; /* of Basic authentication, or NULL */
    bool is_guessing;     /* from weir_access_is_guessing */
};

/*
 * Returns 0 if the request is allowed. Otherwise sets `err`, and returns the HTTP status of the refusal.
 * Thread-safe.
 */
unsigned weir_access_check(struct weir_access *a, const struct weir_request_head *head, struct weir_err *err);

/*
 * Whether the request has a token, and its client has sent too many wrong ones. It should then wait for
 * WEIR_GUESS_DELAY before weir_access_check. A right token waits too, or a quick answer would give it away;
 * but it is never refused, so guesses lock nobody out.
 */
bool weir_access_is_guessing(struct weir_access *a, const struct weir_request_head *head);

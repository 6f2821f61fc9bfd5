#include "output/http/access.h"

#include <microhttpd.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "os/secret.h"
#include "output/http/api.h"

#define BEARER "Bearer "

static const struct weir_allowance requests = {.per_second = 200, .burst = 600};
static const struct weir_allowance wrong_tokens = {.per_second = 1, .burst = 10};

enum {
    HOST_TEXT = 256
};

/* The name or address in "name:port" or "[address]:port". Returns `out`. */
static char *host_name(const char *authority, char out[HOST_TEXT]) {
    bool brackets = *authority == '[';
    snprintf(out, HOST_TEXT, "%.*s", (int)strcspn(authority + brackets, brackets ? "]" : ":"),
             authority + brackets);
    return out;
}

/*
 * Guards against DNS rebinding: another site can point its name at this machine, but the browser still sends
 * that name as the Host.
 */
static bool is_allowed_host(const struct weir_access *a, const char *host) {
    char name[HOST_TEXT];
    struct weir_addr address;
    bool known = strcasecmp(host_name(host, name), "localhost") == 0 || weir_addr_parse(name, &address);
    for (size_t i = 0; i < a->hosts->count; i++)
        known |= strcasecmp(name, a->hosts->items[i]) == 0;
    return known;
}

/*
 * Guards against cross-site request forgery. No HTML form can send this content type, and another site's
 * script would need a CORS preflight, which is never granted.
 */
static bool is_from_own_page(const struct weir_request_head *h) {
    return strncasecmp(h->content_type, "application/json", 16) == 0 &&
           strcmp(h->fetch_site, "cross-site") != 0;
}

/*
 * A control may not even come from another port of the same host. Browsers send Sec-Fetch-Site only to HTTPS
 * and loopback, and Origin with every POST. Programs send neither.
 */
static bool is_same_origin(const struct weir_request_head *h) {
    const char *scheme_end = strstr(h->origin, "://");
    if (*h->fetch_site)
        return strcmp(h->fetch_site, "same-origin") == 0;
    return !*h->origin || (scheme_end && strcasecmp(scheme_end + 3, h->host) == 0);
}

/* Accepts the token as a bearer token, or as the Basic password of any user if the dashboard asks for one. */
static bool has_token(const struct weir_access *a, const struct weir_request_head *h) {
    if (!*a->token)
        return false;
    if (strncasecmp(h->authorization, BEARER, strlen(BEARER)) == 0)
        return weir_secret_matches(a->token, h->authorization + strlen(BEARER));
    return a->guards_reading && h->password && weir_secret_matches(a->token, h->password);
}

static bool is_control(const struct weir_request_head *h) {
    return weir_api_is_control(h->path, strcmp(h->method, "POST") == 0);
}

/* The answers tell nothing of the traffic, and load balancers send any Host or none, and may ask by OPTIONS.
 */
static bool is_probe(const struct weir_request_head *h) {
    return strcmp(h->path, "/healthz") == 0 || strcmp(h->path, "/livez") == 0;
}

static bool needs_token(const struct weir_access *a, const struct weir_request_head *h) {
    return (a->guards_reading && !is_probe(h)) || (a->takes_controls && is_control(h));
}

bool weir_access_is_guessing(struct weir_access *a, const struct weir_request_head *h) {
    return *h->authorization && needs_token(a, h) &&
           weir_rate_limit_is_spent(&a->wrong_tokens, wrong_tokens, h->client);
}

/* Counts a wrong token, and logs it if it came with a control. Returns the status of the refusal. */
static unsigned refuse_token(struct weir_access *a, const struct weir_request_head *h, struct weir_err *err) {
    char client[WEIR_ADDR_TEXT];
    bool is_counted = *h->authorization && weir_rate_limit_allows(&a->wrong_tokens, wrong_tokens, h->client);
    if (!is_control(h)) {
        weir_err_set(err, WEIR_EUSAGE, "send the token as 'Authorization: Bearer TOKEN', or as the password");
        return MHD_HTTP_UNAUTHORIZED;
    }
    if (is_counted)
        weir_warn(&a->notices, "refused a control from %s, as its token is wrong",
                  weir_addr_format(h->client, client));
    weir_err_set(err, WEIR_EUSAGE, "%s",
                 *h->authorization ? "the token is wrong"
                                   : "every control needs the token, as 'Authorization: Bearer TOKEN'");
    return h->is_guessing ? MHD_HTTP_TOO_MANY_REQUESTS : MHD_HTTP_UNAUTHORIZED;
}

unsigned weir_access_check(struct weir_access *a, const struct weir_request_head *h, struct weir_err *err) {
    bool post = strcmp(h->method, "POST") == 0;
    const struct {
        bool applies;
        unsigned status;
        const char *reason;
    } rules[] = {
        {!weir_rate_limit_allows(&a->requests, requests, h->client), MHD_HTTP_TOO_MANY_REQUESTS,
         "too many requests from this address; try again in a second"},
        {!is_probe(h) && !is_allowed_host(a, h->host), MHD_HTTP_MISDIRECTED_REQUEST,
         "weir does not answer to this host name; --http-host adds one"},
        {is_control(h) && !is_same_origin(h), MHD_HTTP_FORBIDDEN, "a control may not come from another site"},
        {needs_token(a, h) && !has_token(a, h), MHD_HTTP_UNAUTHORIZED, NULL},
        {!post && strcmp(h->method, "GET") != 0 && strcmp(h->method, "HEAD") != 0 &&
             !(is_probe(h) && strcmp(h->method, "OPTIONS") == 0),
         MHD_HTTP_METHOD_NOT_ALLOWED, "the methods are GET, HEAD and POST"},
        {h->content_length[strspn(h->content_length, "0")] || *h->transfer_encoding,
         MHD_HTTP_CONTENT_TOO_LARGE, "requests have no body; parameters go in the URL"},
        {post && !is_from_own_page(h), MHD_HTTP_FORBIDDEN,
         "a POST needs 'Content-Type: application/json', and may not come from another site"},
    };
    for (size_t i = 0; i < WEIR_LEN(rules); i++) {
        if (!rules[i].applies)
            continue;
        if (rules[i].status == MHD_HTTP_UNAUTHORIZED)
            return refuse_token(a, h, err);
        weir_err_set(err, WEIR_EUSAGE, "%s", rules[i].reason);
        return rules[i].status;
    }
    return 0;
}

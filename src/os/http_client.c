#include "os/http_client.h"

#include "base/timestamp.h"
#include "os/libcurl.h"

enum {
    MAX_REDIRECTS = 5
};

/* A POST, on its way through the redirects. */
struct request {
    const struct weir_http_post *post;
    const char *credentials; /* the post's, until a redirect leads to another server */
    double deadline;         /* as weir_time_monotonic */
    char *redirected;        /* the URL that the last redirect gave, or NULL */
    unsigned redirects;
    CURL *handle;
    char error_body[400];
};

/* libcurl's write callback. Passes on a 2xx body; of any other, keeps the first line unless it is HTML. */
static size_t receive(const char *bytes, size_t item_size, size_t count, void *request) {
    struct request *r = request;
    long status = 0;
    weir_curl.easy_getinfo(r->handle, CURLINFO_RESPONSE_CODE, &status);
    if (status / 100 == 2)
        return r->post->response ? fwrite(bytes, item_size, count, r->post->response) : count;
    if (!*r->error_body && count && *bytes != '<')
        snprintf(r->error_body, sizeof r->error_body, ": %.*s", (int)WEIR_MIN(count, sizeof r->error_body),
                 bytes);
    r->error_body[strcspn(r->error_body, "\r\n")] = '\0';
    return count;
}

static bool have_same_part(CURLU *a, CURLU *b, CURLUPart part) {
    char *text = NULL;
    bool same = weir_curl.url_get(a, part, &text, CURLU_DEFAULT_PORT) == CURLUE_OK &&
                weir_curl_url_part_is(b, part, text);
    weir_curl.free(text);
    return same;
}

/* The same host and port, or the step from port 80 of a host to HTTPS on its port 443. */
static bool is_same_server(CURLU *from, CURLU *to) {
    bool is_upgrade = weir_curl_url_part_is(from, CURLUPART_PORT, "80") &&
                      weir_curl_url_part_is(to, CURLUPART_PORT, "443") &&
                      weir_curl_url_part_is(to, CURLUPART_SCHEME, "https");
    return have_same_part(from, to, CURLUPART_HOST) &&
           (is_upgrade || have_same_part(from, to, CURLUPART_PORT));
}

/* Points the request at `to`. The user and password go along only to the same server. */
static int retarget(struct request *r, CURLU *from, CURLU *to, struct weir_err *err) {
    static const CURLUPart secrets[] = {CURLUPART_USER, CURLUPART_PASSWORD};
    bool is_trusted = is_same_server(from, to), ok = true;
    for (size_t i = 0; i < WEIR_LEN(secrets); i++) {
        char *text = NULL;
        if (is_trusted)
            weir_curl.url_get(from, secrets[i], &text, 0);
        ok &= weir_curl.url_set(to, secrets[i], text, 0) == CURLUE_OK;
        weir_curl.free(text);
    }
    r->credentials = is_trusted ? r->credentials : NULL;
    weir_curl.free(r->redirected);
    r->redirected = NULL;
    r->redirects++;
    return ok && weir_curl.url_get(to, CURLUPART_URL, &r->redirected, 0) == CURLUE_OK
               ? WEIR_OK
               : weir_err_no_memory(err);
}

/* Takes the Location of a 307 or 308. libcurl would also follow a 301, 302 or 303, and drop the body. */
static int follow(struct request *r, const struct weir_curl_transfer *t, struct weir_err *err) {
    const char *location = NULL, *fault = NULL;
    weir_curl.easy_getinfo(t->handle, CURLINFO_REDIRECT_URL, &location);
    CURLU *from = weir_curl_parse_url(t->url, "http"),
          *to = location ? weir_curl_parse_url(location, "http") : NULL;
    if (!from || !to)
        fault = "names no HTTP or HTTPS URL";
    else if (weir_curl_url_part_is(from, CURLUPART_SCHEME, "https") &&
             !weir_curl_url_part_is(to, CURLUPART_SCHEME, "https"))
        fault = "leads from HTTPS to HTTP";
    else if (r->redirects == MAX_REDIRECTS)
        fault = "is one too many";
    int rc = fault ? weir_err_set(err, WEIR_EFORMAT, "it answered %ld, a redirect that %s", t->status, fault)
                   : retarget(r, from, to, err);
    weir_curl.url_cleanup(from);
    weir_curl.url_cleanup(to);
    return rc;
}

static int read_answer(struct request *r, const struct weir_curl_transfer *t, struct weir_err *err) {
    long status = t->status;
    curl_off_t seconds = 0;
    if (status / 100 == 2)
        return WEIR_OK;
    if (r->post->follows_redirects && (status == 307 || status == 308))
        return follow(r, t, err);
    weir_curl.easy_getinfo(t->handle, CURLINFO_RETRY_AFTER, &seconds);
    if (r->post->retry_after && seconds > 0)
        *r->post->retry_after = (double)seconds;
    if (status >= 301 && status <= 303)
        return weir_err_set(err, WEIR_EFORMAT,
                            "it answered %ld, a redirect that would lose what is posted; give the final URL",
                            status);
    return weir_err_set(err, status >= 500 || status == 408 || status == 429 ? WEIR_EIO : WEIR_EFORMAT,
                        "it answered %ld%s", status, r->error_body);
}

/* Returns WEIR_OK also for a redirect that is to be followed, which it counts in the request. */
static int post_once(struct request *r, struct weir_err *err) {
    const struct weir_http_post *p = r->post;
    struct weir_curl_transfer t = {.url = r->redirected ? r->redirected : p->url,
                                   .schemes = "http,https",
                                   .timeout_seconds = r->deadline - weir_time_monotonic(),
                                   .cancelled = p->cancelled};
    char type[96];
    if (weir_curl_open(&t, err) != WEIR_OK)
        return err->status;
    r->handle = t.handle;
    *r->error_body = '\0';
    snprintf(type, sizeof type, "Content-Type: %s", p->content_type);
    struct curl_slist headers = {type, &(struct curl_slist){"Expect:"}};
    weir_curl.easy_setopt(t.handle, CURLOPT_USERAGENT, "weir/" WEIR_VERSION);
    weir_curl.easy_setopt(t.handle, CURLOPT_USERPWD, r->credentials);
    weir_curl.easy_setopt(t.handle, CURLOPT_HTTPHEADER, &headers);
    weir_curl.easy_setopt(t.handle, CURLOPT_POSTFIELDS, p->body.at);
    weir_curl.easy_setopt(t.handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)p->body.left);
    weir_curl.easy_setopt(t.handle, CURLOPT_WRITEFUNCTION, receive);
    weir_curl.easy_setopt(t.handle, CURLOPT_WRITEDATA, r);
    int rc = weir_curl_perform(&t, err);
    rc = rc ? rc : read_answer(r, &t, err);
    weir_curl.easy_cleanup(t.handle);
    return rc;
}

int weir_http_post(const struct weir_http_post *p, struct weir_err *err) {
    struct request r = {.post = p,
                        .credentials = p->credentials,
                        .deadline = weir_time_monotonic() + (double)p->timeout_seconds};
    int rc = WEIR_OK;
    for (unsigned posts = 0; rc == WEIR_OK && posts <= r.redirects; posts++)
        rc = post_once(&r, err);
    if (r.redirected)
        weir_curl.free(r.redirected);
    return rc;
}

int weir_url_check(const char *url, struct weir_err *err) {
    if (weir_curl_load(err) != WEIR_OK)
        return err->status;
    CURLU *parts = weir_curl_parse_url(url, "http");
    if (!parts)
        return weir_err_set(err, WEIR_EUSAGE, "expected a URL that begins with http:// or https://");
    weir_curl.url_cleanup(parts);
    return WEIR_OK;
}

struct weir_cur weir_url_host(const char *url) {
    const char *scheme = strstr(url, "://"), *host = scheme ? scheme + 3 : url;
    const char *end = host + (scheme ? strcspn(host, "/?#") : strlen(host)),
               *user = scheme ? memrchr(host, '@', (size_t)(end - host)) : NULL;
    host = user ? user + 1 : host;
    return weir_cur_over((const uint8_t *)host, (size_t)(end - host));
}

#include "os/http_client.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <pthread.h>

#define LIBRARY "libcurl.so.4"
/* clang-format off */
#define FUNCTIONS(X) X(global_init) X(easy_init) X(easy_setopt) X(easy_perform) X(easy_getinfo) \
    X(easy_strerror) X(easy_cleanup) X(url) X(url_set) X(url_cleanup)
/* clang-format on */
#define DECLARE(name)                                                                                        \
    __typeof__(&curl_##name) name; /* NOLINT(bugprone-macro-parentheses): it is a member's name */
#define FIND(name) found = found && (*(void **)&lib.name = dlsym(handle, "curl_" #name));

/* It is loaded at first use: with the thirty libraries that it brings, it would double the time to start. */
static struct {
    bool ready;
    FUNCTIONS(DECLARE)
} lib;

static void load(void) {
    void *handle = dlopen(LIBRARY, RTLD_NOW);
    bool found = handle;
    FUNCTIONS(FIND)
    lib.ready = found && lib.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
}

static int need_library(struct weir_err *err) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return lib.ready ? WEIR_OK
                     : weir_err_set(err, WEIR_EUSAGE, LIBRARY " cannot be loaded; install libcurl4");
}

struct exchange {
    const struct weir_http_post *post;
    CURL *curl;
    char complaint[400];
};

static long status_of(CURL *curl) {
    long status = 0;
    lib.easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

static size_t receive(const char *bytes, size_t one, size_t count, void *exchange) {
    struct exchange *x = exchange;
    if (status_of(x->curl) / 100 == 2)
        return x->post->answer ? fwrite(bytes, one, count, x->post->answer) : count;
    if (!*x->complaint && count && *bytes != '<')
        snprintf(x->complaint, sizeof x->complaint, ": %.*s", (int)WEIR_MIN(count, sizeof x->complaint),
                 bytes);
    x->complaint[strcspn(x->complaint, "\r\n")] = '\0';
    return count;
}

static int is_abandoned(void *exchange, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d) {
    const struct exchange *x = exchange;
    (void)a, (void)b, (void)c, (void)d;
    return x->post->abandoned && *x->post->abandoned;
}

int weir_http_post(const struct weir_http_post *p, struct weir_err *err) {
    char type[96], why[CURL_ERROR_SIZE] = "";
    if (need_library(err) != WEIR_OK)
        return err->status;
    struct exchange x = {p, lib.easy_init()};
    if (!x.curl)
        return weir_err_no_memory(err);
    snprintf(type, sizeof type, "Content-Type: %s", p->content_type);
    struct curl_slist headers = {type, &(struct curl_slist){"Expect:"}};
    lib.easy_setopt(x.curl, CURLOPT_URL, p->url);
    lib.easy_setopt(x.curl, CURLOPT_PROTOCOLS_STR, "http,https");
    lib.easy_setopt(x.curl, CURLOPT_USERAGENT, "weir/" WEIR_VERSION);
    lib.easy_setopt(x.curl, CURLOPT_USERPWD, p->credentials);
    lib.easy_setopt(x.curl, CURLOPT_HTTPHEADER, &headers);
    lib.easy_setopt(x.curl, CURLOPT_POSTFIELDS, p->body.at);
    lib.easy_setopt(x.curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)p->body.left);
    lib.easy_setopt(x.curl, CURLOPT_WRITEFUNCTION, receive);
    lib.easy_setopt(x.curl, CURLOPT_WRITEDATA, &x);
    lib.easy_setopt(x.curl, CURLOPT_XFERINFOFUNCTION, is_abandoned);
    lib.easy_setopt(x.curl, CURLOPT_XFERINFODATA, &x);
    lib.easy_setopt(x.curl, CURLOPT_NOPROGRESS, 0L);
    lib.easy_setopt(x.curl, CURLOPT_NOSIGNAL, 1L);
    lib.easy_setopt(x.curl, CURLOPT_TIMEOUT, p->seconds);
    lib.easy_setopt(x.curl, CURLOPT_CONNECTTIMEOUT, 5L);
    lib.easy_setopt(x.curl, CURLOPT_ERRORBUFFER, why);
    CURLcode code = lib.easy_perform(x.curl);
    long status = status_of(x.curl);
    lib.easy_cleanup(x.curl);
    if (code != CURLE_OK)
        return weir_err_set(err, WEIR_EIO, "%s", *why ? why : lib.easy_strerror(code));
    if (status / 100 == 2)
        return WEIR_OK;
    return weir_err_set(err, status >= 500 || status == 408 || status == 429 ? WEIR_EIO : WEIR_EFORMAT,
                        "it answered %ld%s", status, x.complaint);
}

int weir_url_check(const char *url, struct weir_err *err) {
    if (need_library(err) != WEIR_OK)
        return err->status;
    CURLU *parts = lib.url();
    bool ok = (strncasecmp(url, "http://", 7) == 0 || strncasecmp(url, "https://", 8) == 0) && parts &&
              lib.url_set(parts, CURLUPART_URL, url, 0) == CURLUE_OK;
    lib.url_cleanup(parts);
    return ok ? WEIR_OK
              : weir_err_set(err, WEIR_EUSAGE, "expected a URL that begins with http:// or https://");
}

struct weir_cur weir_url_host(const char *url) {
    const char *scheme = strstr(url, "://"), *host = scheme ? scheme + 3 : url;
    const char *end = host + (scheme ? strcspn(host, "/?#") : strlen(host)),
               *user = scheme ? memrchr(host, '@', (size_t)(end - host)) : NULL;
    host = user ? user + 1 : host;
    return weir_cur_over((const uint8_t *)host, (size_t)(end - host));
}

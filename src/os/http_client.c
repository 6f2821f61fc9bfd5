#include "os/http_client.h"

#include <curl/curl.h>
#include <dlfcn.h>
#include <pthread.h>

#define LIBRARY "libcurl.so.4"
#define CONNECT_TIMEOUT_SECONDS 5L
/* clang-format off */
#define FUNCTIONS(X) X(global_init) X(easy_init) X(easy_setopt) X(easy_perform) X(easy_getinfo) \
    X(easy_strerror) X(easy_cleanup) X(url) X(url_set) X(url_cleanup)
/* clang-format on */
#define DECLARE(name)                                                                                        \
    __typeof__(&curl_##name) name; /* NOLINT(bugprone-macro-parentheses): it is a member's name */
#define FIND(name)                                                                                           \
    *(void **)&lib.name = found ? dlsym(handle, "curl_" #name) : NULL;                                       \
    found = *(void **)&lib.name != NULL;

/* libcurl is loaded at first use: with its thirty dependencies, it would double weir's start-up time. */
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

struct transfer {
    const struct weir_http_post *post;
    CURL *curl;
    char error_body[400];
};

static long status_of(CURL *curl) {
    long status = 0;
    lib.easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

/* libcurl's write callback. Passes on a 2xx body; of any other, keeps the first line unless it is HTML. */
static size_t receive(const char *bytes, size_t item_size, size_t count, void *transfer) {
    struct transfer *x = transfer;
    if (status_of(x->curl) / 100 == 2)
        return x->post->response ? fwrite(bytes, item_size, count, x->post->response) : count;
    if (!*x->error_body && count && *bytes != '<')
        snprintf(x->error_body, sizeof x->error_body, ": %.*s", (int)WEIR_MIN(count, sizeof x->error_body),
                 bytes);
    x->error_body[strcspn(x->error_body, "\r\n")] = '\0';
    return count;
}

/* libcurl's progress callback. A non-zero result aborts the transfer. */
static int is_cancelled(void *transfer, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d) {
    const struct transfer *x = transfer;
    (void)a, (void)b, (void)c, (void)d;
    return x->post->cancelled && *x->post->cancelled;
}

int weir_http_post(const struct weir_http_post *p, struct weir_err *err) {
    char type[96], curl_error[CURL_ERROR_SIZE] = "";
    if (need_library(err) != WEIR_OK)
        return err->status;
    struct transfer x = {p, lib.easy_init()};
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
    lib.easy_setopt(x.curl, CURLOPT_XFERINFOFUNCTION, is_cancelled);
    lib.easy_setopt(x.curl, CURLOPT_XFERINFODATA, &x);
    lib.easy_setopt(x.curl, CURLOPT_NOPROGRESS, 0L);
    lib.easy_setopt(x.curl, CURLOPT_NOSIGNAL, 1L);
    lib.easy_setopt(x.curl, CURLOPT_TIMEOUT, p->timeout_seconds);
    lib.easy_setopt(x.curl, CURLOPT_CONNECTTIMEOUT, CONNECT_TIMEOUT_SECONDS);
    lib.easy_setopt(x.curl, CURLOPT_ERRORBUFFER, curl_error);
    CURLcode code = lib.easy_perform(x.curl);
    long status = status_of(x.curl);
    lib.easy_cleanup(x.curl);
    if (code != CURLE_OK)
        return weir_err_set(err, WEIR_EIO, "%s", *curl_error ? curl_error : lib.easy_strerror(code));
    if (status / 100 == 2)
        return WEIR_OK;
    return weir_err_set(err, status >= 500 || status == 408 || status == 429 ? WEIR_EIO : WEIR_EFORMAT,
                        "it answered %ld%s", status, x.error_body);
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

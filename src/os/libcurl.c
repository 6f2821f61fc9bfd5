#include "os/libcurl.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define LIBRARY "libcurl.so.4"
#define CONNECT_TIMEOUT_SECONDS 5L
#define FIND(name)                                                                                           \
    *(void **)&weir_curl.name = found ? dlsym(handle, "curl_" #name) : NULL;                                 \
    found = *(void **)&weir_curl.name != NULL;

struct weir_curl_functions weir_curl;
static bool is_loaded;

static void load(void) {
    void *handle = dlopen(LIBRARY, RTLD_NOW);
    bool found = handle;
    WEIR_CURL_FUNCTIONS(FIND)
    is_loaded = found && weir_curl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
}

int weir_curl_load(struct weir_err *err) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return is_loaded ? WEIR_OK
                     : weir_err_set(err, WEIR_EUSAGE, LIBRARY " cannot be loaded; install libcurl4");
}

/* libcurl's progress callback. A non-zero result aborts the transfer. */
static int is_cancelled(void *transfer, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d) {
    const struct weir_curl_transfer *t = transfer;
    (void)a, (void)b, (void)c, (void)d;
    return t->cancelled && *t->cancelled;
}

int weir_curl_open(struct weir_curl_transfer *t, struct weir_err *err) {
    const char *authorities = getenv("SSL_CERT_FILE");
    if (weir_curl_load(err) != WEIR_OK)
        return err->status;
    t->handle = weir_curl.easy_init();
    if (!t->handle)
        return weir_err_no_memory(err);
    weir_curl.easy_setopt(t->handle, CURLOPT_URL, t->url);
    weir_curl.easy_setopt(t->handle, CURLOPT_PROTOCOLS_STR, t->schemes);
    weir_curl.easy_setopt(t->handle, CURLOPT_XFERINFOFUNCTION, is_cancelled);
    weir_curl.easy_setopt(t->handle, CURLOPT_XFERINFODATA, t);
    weir_curl.easy_setopt(t->handle, CURLOPT_NOPROGRESS, 0L);
    weir_curl.easy_setopt(t->handle, CURLOPT_NOSIGNAL, 1L);
    /* To libcurl, 0 ms is no limit at all. */
    weir_curl.easy_setopt(t->handle, CURLOPT_TIMEOUT_MS, WEIR_MAX((long)(t->timeout_seconds * 1000), 1L));
    weir_curl.easy_setopt(t->handle, CURLOPT_CONNECTTIMEOUT, CONNECT_TIMEOUT_SECONDS);
    weir_curl.easy_setopt(t->handle, CURLOPT_ERRORBUFFER, t->error);
    if (authorities && *authorities)
        weir_curl.easy_setopt(t->handle, CURLOPT_CAINFO, authorities);
    return WEIR_OK;
}

int weir_curl_perform(struct weir_curl_transfer *t, struct weir_err *err) {
    CURLcode code = weir_curl.easy_perform(t->handle);
    weir_curl.easy_getinfo(t->handle, CURLINFO_RESPONSE_CODE, &t->status);
    if (code != CURLE_OK)
        return weir_err_set(err, WEIR_EIO, "%s", *t->error ? t->error : weir_curl.easy_strerror(code));
    return WEIR_OK;
}

CURLU *weir_curl_parse_url(const char *url, const char *scheme) {
    size_t n = strlen(scheme);
    if (strncasecmp(url, scheme, n) != 0 ||
        (strncmp(url + n, "://", 3) != 0 && strncasecmp(url + n, "s://", 4) != 0))
        return NULL;
    CURLU *parts = weir_curl.url();
    if (parts && weir_curl.url_set(parts, CURLUPART_URL, url, 0) == CURLUE_OK)
        return parts;
    weir_curl.url_cleanup(parts);
    return NULL;
}

bool weir_curl_url_has(CURLU *url, CURLUPart part) {
    char *text = NULL;
    bool has = weir_curl.url_get(url, part, &text, 0) == CURLUE_OK;
    weir_curl.free(text);
    return has;
}

bool weir_curl_url_part_is(CURLU *url, CURLUPart part, const char *text) {
    char *own = NULL;
    bool is =
        weir_curl.url_get(url, part, &own, CURLU_DEFAULT_PORT) == CURLUE_OK && strcasecmp(own, text) == 0;
    weir_curl.free(own);
    return is;
}

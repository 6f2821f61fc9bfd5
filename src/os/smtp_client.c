#include "os/smtp_client.h"

#include <stdio.h>
#include <string.h>

#include "os/endpoint.h"
#include "os/libcurl.h"

struct session {
    const char *unsent;
    char reply[300]; /* the last line of 4xx or 5xx from the server */
};

/* libcurl's read callback. libcurl doubles the dot at the start of a line. */
static size_t give_text(char *out, size_t item_size, size_t count, void *session) {
    struct session *s = session;
    size_t n = strnlen(s->unsent, item_size * count);
    memcpy(out, s->unsent, n);
    s->unsent += n;
    return n;
}

/* libcurl's header callback, which gets each line of the server's replies. */
static size_t note_reply(const char *line, size_t item_size, size_t count, void *session) {
    struct session *s = session;
    if (count && (*line == '4' || *line == '5')) {
        snprintf(s->reply, sizeof s->reply, "%.*s", (int)WEIR_MIN(count, sizeof s->reply), line);
        s->reply[strcspn(s->reply, "\r\n")] = '\0';
    }
    return item_size * count;
}

/* libcurl resolves "localhost" itself. Any other name could lead anywhere. */
static bool is_on_loopback(const char *url) {
    CURLU *parts = weir_curl_parse_url(url, "smtp");
    char *host = NULL;
    struct weir_addr address;
    if (!parts)
        return false;
    bool is_loopback = weir_curl_url_part_is(parts, CURLUPART_HOST, "localhost") ||
                       weir_curl_url_part_is(parts, CURLUPART_HOST, "[::1]") ||
                       (weir_curl.url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                        weir_addr_parse(host, &address) && weir_addr_is_loopback(address));
    weir_curl.free(host);
    weir_curl.url_cleanup(parts);
    return is_loopback;
}

/* A local server seldom has a certificate for "localhost", and a proxy would take the text off the machine.
 */
static void choose_transport(CURL *handle, const struct weir_smtp_mail *mail) {
    if (is_on_loopback(mail->url))
        weir_curl.easy_setopt(handle, CURLOPT_NOPROXY, "*");
    else
        weir_curl.easy_setopt(handle, CURLOPT_USE_SSL,
                              (long)(mail->credentials ? CURLUSESSL_ALL : CURLUSESSL_TRY));
}

int weir_smtp_send(const struct weir_smtp_mail *mail, struct weir_err *err) {
    struct weir_curl_transfer t = {.url = mail->url,
                                   .schemes = "smtp,smtps",
                                   .timeout_seconds = (double)mail->timeout_seconds,
                                   .cancelled = mail->cancelled};
    struct session s = {.unsent = mail->text};
    struct curl_slist recipients = {.data = (char *)mail->to};
    if (weir_curl_open(&t, err) != WEIR_OK)
        return err->status;
    choose_transport(t.handle, mail);
    /* To libcurl, the server's greeting and the login are part of connecting. Both may be slow on purpose. */
    weir_curl.easy_setopt(t.handle, CURLOPT_CONNECTTIMEOUT, mail->timeout_seconds);
    weir_curl.easy_setopt(t.handle, CURLOPT_USERPWD, mail->credentials);
    weir_curl.easy_setopt(t.handle, CURLOPT_MAIL_FROM, mail->from);
    weir_curl.easy_setopt(t.handle, CURLOPT_MAIL_RCPT, &recipients);
    weir_curl.easy_setopt(t.handle, CURLOPT_UPLOAD, 1L);
    weir_curl.easy_setopt(t.handle, CURLOPT_READFUNCTION, give_text);
    weir_curl.easy_setopt(t.handle, CURLOPT_READDATA, &s);
    weir_curl.easy_setopt(t.handle, CURLOPT_HEADERFUNCTION, note_reply);
    weir_curl.easy_setopt(t.handle, CURLOPT_HEADERDATA, &s);
    int rc = weir_curl_perform(&t, err);
    if (rc != WEIR_OK && t.status >= 400)
        rc = weir_err_set(err, t.status >= 500 ? WEIR_EFORMAT : WEIR_EIO, "the mail server answered %s",
                          s.reply);
    weir_curl.easy_cleanup(t.handle);
    return rc;
}

int weir_smtp_url_check(const char *url, struct weir_err *err) {
    if (weir_curl_load(err) != WEIR_OK)
        return err->status;
    CURLU *parts = weir_curl_parse_url(url, "smtp");
    if (!parts)
        return weir_err_set(err, WEIR_EUSAGE,
                            "expected a URL such as smtp://mail.example.org:587 or smtps://mail.example.org");
    bool has_user = weir_curl_url_has(parts, CURLUPART_USER) || weir_curl_url_has(parts, CURLUPART_PASSWORD);
    weir_curl.url_cleanup(parts);
    return has_user ? weir_err_set(err, WEIR_EUSAGE, "put the user and password in --smtp-credentials")
                    : WEIR_OK;
}

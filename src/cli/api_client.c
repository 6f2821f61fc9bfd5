/*
 * The server is weir's own and has no TLS, so this speaks HTTP/1.0 on a socket. No proxy and no redirect can
 * then take the token elsewhere.
 */
#include "cli/api_client.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "os/secret.h"

enum {
    TIMEOUT_SECONDS = 30, /* longer than the server waits for a control */
    MAX_ANSWER_BYTES = 64 << 20,
    STATUS_OK = 200,
    STATUS_BAD_REQUEST = 400,
    STATUS_UNAUTHORIZED = 401,
};

/* Looks for a monitor or hub on the store that was given, or else on the default store of either. */
static int find_store(struct weir_api_client *c, const struct weir_settings *s, struct weir_err *err) {
    struct weir_err hub_error;
    snprintf(c->store, sizeof c->store, "%s", s->store.folder);
    int rc = weir_address_file_read(c->store, &c->endpoint, err);
    if (rc != WEIR_OK && !s->stores.count) {
        snprintf(c->store, sizeof c->store, "%s" WEIR_HUB_SUFFIX, s->store.folder);
        rc = weir_address_file_read(c->store, &c->endpoint, &hub_error) == WEIR_OK ? WEIR_OK : rc;
    }
    if (rc != WEIR_OK)
        *c->store = '\0';
    return rc;
}

/* A server that listens on every address is reached on loopback. */
static struct weir_endpoint reachable(struct weir_endpoint e) {
    if (e.port_only || weir_addr_equal(e.address, (struct weir_addr){0}) ||
        weir_addr_equal(e.address, weir_addr_v4(INADDR_ANY)))
        e.address = weir_addr_v4(INADDR_LOOPBACK);
    return e;
}

int weir_api_client_open(struct weir_api_client *c, const struct weir_settings *s, struct weir_err *err) {
    struct weir_endpoint asked;
    *c = (struct weir_api_client){0};
    if (!weir_endpoint_parse(s->http.address ? s->http.address : WEIR_DEFAULT_HTTP, &asked))
        return weir_err_set(err, WEIR_EUSAGE, "--http off: the controls go through the monitor's API");
    if (find_store(c, s, &c->no_token) != WEIR_OK && s->stores.count && !s->http.address) {
        *err = c->no_token;
        return err->status;
    }
    c->endpoint = reachable(c->endpoint);
    asked = reachable(asked);
    if (*c->store && s->http.address &&
        (asked.port != c->endpoint.port || !weir_addr_equal(asked.address, c->endpoint.address))) {
        weir_err_set(&c->no_token, WEIR_EABSENT, "the store %s is that of another weir", c->store);
        *c->store = '\0';
    }
    c->endpoint = *c->store ? c->endpoint : asked;
    if (weir_secret_read(s->http.token_file, WEIR_TOKEN_VARIABLE, c->token, sizeof c->token, err) != WEIR_OK)
        return err->status;
    if (!*c->token && *c->store)
        weir_token_file_read(c->store, c->token, &c->no_token);
    return WEIR_OK;
}

static void write_query(const char *const *parameters, FILE *out) {
    char separator = '?';
    for (const char *const *p = parameters; *p; p += 2) {
        if (!p[1])
            continue;
        fprintf(out, "%c%s=", separator, p[0]);
        separator = '&';
        for (const unsigned char *c = (const unsigned char *)p[1]; *c; c++)
            isalnum(*c) ? fputc(*c, out) : fprintf(out, "%%%02X", *c);
    }
}

/* Returns the text of the request, which the caller frees, or NULL if out of memory. */
static char *request_text(const struct weir_api_client *c, const char *method, const char *path,
                          const char *const *parameters) {
    char host[WEIR_ENDPOINT_TEXT], *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fprintf(out, "%s %s", method, path);
    write_query(parameters, out);
    fprintf(out, " HTTP/1.0\r\nHost: %s\r\nContent-Type: application/json\r\nContent-Length: 0\r\n",
            weir_endpoint_format(c->endpoint, host));
    if (*c->token)
        fprintf(out, "Authorization: Bearer %s\r\n", c->token);
    fputs("\r\n", out);
    fclose(out);
    return text;
}

/* Returns a connected socket, or -1 with errno set. */
static int connect_to(struct weir_endpoint endpoint) {
    const struct timeval timeout = {TIMEOUT_SECONDS};
    union weir_socket_address address;
    socklen_t size = weir_endpoint_address(endpoint, &address);
    int fd = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    if (connect(fd, &address.any, size) == 0)
        return fd;
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

/* Sends `request`, and appends all that comes back to `response`, with a NUL after it. */
static int exchange(struct weir_endpoint endpoint, const char *request, struct weir_wire *response,
                    struct weir_err *err) {
    char name[WEIR_ENDPOINT_TEXT], block[16384];
    int fd = connect_to(endpoint);
    if (fd < 0) {
        const char *cause = strerror(errno);
        return weir_err_set(err, WEIR_EIO,
                            "no monitor or hub is running at %s (%s); name one with --store or --http",
                            weir_endpoint_format(endpoint, name), cause);
    }
    ssize_t n = send(fd, request, strlen(request), MSG_NOSIGNAL);
    while (n > 0 && response->size < MAX_ANSWER_BYTES) {
        n = read(fd, block, sizeof block);
        if (n > 0)
            weir_wire_bytes(response, block, (size_t)n);
    }
    const char *cause = errno == EAGAIN ? "it took too long" : strerror(errno);
    close(fd);
    if (n < 0 && response->size == 0)
        return weir_err_set(err, WEIR_EIO, "%s gave no answer: %s", weir_endpoint_format(endpoint, name),
                            cause);
    weir_wire_bytes(response, &(char){0}, 1);
    return response->bad ? weir_err_no_memory(err) : WEIR_OK;
}

static int read_response(const struct weir_api_client *c, const char *response, json_t **answer,
                         struct weir_err *err) {
    char name[WEIR_ENDPOINT_TEXT];
    const char *space = strchr(response, ' '), *body = strstr(response, "\r\n\r\n");
    long status = space ? strtol(space, NULL, 10) : 0;
    *answer = body ? json_loads(body, 0, NULL) : NULL;
    const char *error = json_string_value(json_object_get(*answer, "error"));
    if (status == STATUS_OK && json_object_get(*answer, "schema"))
        return WEIR_OK;
    if (!error)
        return weir_err_set(err, WEIR_EFORMAT, "what answers at %s is not weir",
                            weir_endpoint_format(c->endpoint, name));
    if (status == STATUS_UNAUTHORIZED)
        return weir_err_set(err, WEIR_EIO,
                            "%s%s; give the monitor's with --token-file or $" WEIR_TOKEN_VARIABLE,
                            *c->token ? "the token is wrong" : "this needs a token, and none was found: ",
                            *c->token ? "" : c->no_token.text);
    return weir_err_set(err, status == STATUS_BAD_REQUEST ? WEIR_EUSAGE : WEIR_EIO, "%s", error);
}

int weir_api_client_call(const struct weir_api_client *c, const char *method, const char *path,
                         const char *const *parameters, json_t **answer, struct weir_err *err) {
    struct weir_wire response = {0};
    char *request = request_text(c, method, path, parameters);
    *answer = NULL;
    int rc = request ? exchange(c->endpoint, request, &response, err) : weir_err_no_memory(err);
    if (rc == WEIR_OK && response.data)
        rc = read_response(c, (const char *)response.data, answer, err);
    free(request);
    free(response.data);
    return rc;
}

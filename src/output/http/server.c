#include "output/http/server.h"

#include <errno.h>
#include <microhttpd.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "os/secret.h"
#include "output/http/assets.h"
#include "output/render/json_report.h"

enum {
    MAX_CONNECTIONS = 64,
    REQUEST_BYTES = 32 << 10,
    IDLE_SECONDS = 15,
    MIN_TOKEN_LENGTH = 16,
};

static const char *header(struct MHD_Connection *c, const char *name) {
    const char *value = MHD_lookup_connection_value(c, MHD_HEADER_KIND, name);
    return value ? value : "";
}

static const char *parameter(void *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
}

static struct weir_addr client_of(struct MHD_Connection *c) {
    const void *address = MHD_get_connection_info(c, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    return weir_endpoint_of(address).address;
}

static bool is_closed(void *connection) {
    struct pollfd peer = {MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
                          POLLRDHUP};
    return poll(&peer, 1, 0) > 0;
}

/* Returns 0 if the request is allowed. Otherwise sets `err`, and returns the HTTP status of the refusal. */
static unsigned check_request(struct weir_server *s, struct MHD_Connection *c, const char *path,
                              const char *method, struct weir_err *err) {
    char *password = NULL, *user = MHD_basic_auth_get_username_password(c, &password);
    struct weir_request_head head = {
        .client = client_of(c),
        .method = method,
        .path = path,
        .host = header(c, MHD_HTTP_HEADER_HOST),
        .origin = header(c, MHD_HTTP_HEADER_ORIGIN),
        .fetch_site = header(c, "Sec-Fetch-Site"),
        .content_type = header(c, MHD_HTTP_HEADER_CONTENT_TYPE),
        .content_length = header(c, MHD_HTTP_HEADER_CONTENT_LENGTH),
        .transfer_encoding = header(c, MHD_HTTP_HEADER_TRANSFER_ENCODING),
        .authorization = header(c, MHD_HTTP_HEADER_AUTHORIZATION),
        .password = password,
    };
    head.is_guessing = weir_access_is_guessing(&s->access, &head);
    if (head.is_guessing)
        weir_sleep(WEIR_GUESS_DELAY);
    unsigned status = weir_access_check(&s->access, &head, err);
    MHD_free(user);
    MHD_free(password);
    return status;
}

/*
 * Queues the response, with the security headers. Takes ownership of `body`. A control is not challenged for
 * a password, as the browser would then ask for one in place of the dashboard.
 */
static enum MHD_Result reply(struct MHD_Connection *c, bool is_control, unsigned status, const char *type,
                             char *body, size_t size) {
    struct MHD_Response *r = body ? MHD_create_response_from_buffer(size, body, MHD_RESPMEM_MUST_FREE) : NULL;
    if (!r) {
        free(body);
        return MHD_NO;
    }
    MHD_add_response_header(r, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    MHD_add_response_header(r, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(r, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(r, "Referrer-Policy", "no-referrer");
    MHD_add_response_header(r, "Cross-Origin-Resource-Policy", "same-origin");
    MHD_add_response_header(
        r, "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'");
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(r, MHD_HTTP_HEADER_WWW_AUTHENTICATE,
                                is_control ? "Bearer realm=\"weir\"" : "Basic realm=\"weir\"");
    if (status == MHD_HTTP_TOO_MANY_REQUESTS)
        MHD_add_response_header(r, MHD_HTTP_HEADER_RETRY_AFTER, "1");
    enum MHD_Result queued = MHD_queue_response(c, status, r);
    MHD_destroy_response(r);
    return queued;
}

/* Writes an asset or an API response to `out`, and returns the HTTP status. */
static unsigned write_body(const struct weir_server *s, const struct weir_request *request, FILE *out,
                           const char **type, struct weir_err *err) {
    const struct weir_asset *asset = request->is_post ? NULL : weir_asset_at(request->path);
    if (asset) {
        *type = weir_asset_type(asset);
        fwrite(asset->bytes, 1, asset->size, out);
    }
    int rc = asset ? WEIR_OK : weir_api_answer(s->api, request, out, type, err);
    if (rc == WEIR_EREFUSED && weir_api_is_control(request->path, request->is_post))
        return MHD_HTTP_CONFLICT;
    return rc == WEIR_OK        ? MHD_HTTP_OK
           : rc == WEIR_EUSAGE  ? MHD_HTTP_BAD_REQUEST
           : rc == WEIR_EABSENT ? MHD_HTTP_NOT_FOUND
                                : MHD_HTTP_SERVICE_UNAVAILABLE;
}

/*
 * libmicrohttpd calls this when the headers have arrived, and again when the request is complete. A response
 * in the first call also closes the connection, so only refusals are sent then.
 */
// NOLINTBEGIN(readability-non-const-parameter): the library's signature
static enum MHD_Result serve(void *server, struct MHD_Connection *c, const char *path, const char *method,
                             const char *version, const char *upload, size_t *upload_size, void **checked) {
    // NOLINTEND(readability-non-const-parameter)
    struct weir_err err;
    const struct weir_request request = {
        path, strcmp(method, "POST") == 0, parameter, c, client_of(c), {is_closed, c}};
    const char *type = NULL;
    char *body = NULL;
    size_t size = 0;
    (void)version, (void)upload, (void)upload_size;
    unsigned status = *checked ? 0 : check_request(server, c, path, method, &err);
    if (!status && !*checked) {
        *checked = server;
        return MHD_YES;
    }
    FILE *out = open_memstream(&body, &size);
    if (!out)
        return MHD_NO;
    if (!status)
        status = write_body(server, &request, out, &type, &err);
    if (status != MHD_HTTP_OK) {
        type = "application/json";
        fseek(out, 0, SEEK_SET);
        weir_json_write(json_pack("{ss}", "error", err.text), 0, out);
    }
    fclose(out);
    return reply(c, weir_api_is_control(path, request.is_post), status, type, body, size);
}

int weir_server_prepare(struct weir_server *s, const struct weir_http_options *options,
                        struct weir_err *err) {
    const char *address = options->address ? options->address : WEIR_DEFAULT_HTTP;
    *s = (struct weir_server){0};
    if (strcmp(address, "off") == 0 || !weir_endpoint_parse(address, &s->endpoint))
        return WEIR_OK;
    s->options = options;
    s->endpoint.address = s->endpoint.port_only ? weir_addr_v4(INADDR_LOOPBACK) : s->endpoint.address;
    char *token = s->access.token;
    if (weir_secret_read(options->token_file, WEIR_TOKEN_VARIABLE, token, WEIR_TOKEN_TEXT, err) != WEIR_OK)
        return err->status;
    s->access.hosts = &options->hosts;
    s->access.guards_reading = *token;
    if (*token && strlen(token) < MIN_TOKEN_LENGTH)
        return weir_err_set(err, WEIR_EUSAGE, "the token is too short; it needs %d characters or more",
                            MIN_TOKEN_LENGTH);
    if (!*token && !weir_addr_is_loopback(s->endpoint.address))
        return weir_err_set(
            err, WEIR_EUSAGE,
            "--http %s: others could reach that, so it needs a token; give --token-file, or set WEIR_TOKEN",
            address);
    return WEIR_OK;
}

int weir_server_listen(struct weir_server *s, struct weir_err *err) {
    char name[WEIR_ENDPOINT_TEXT];
    if (!s->options ||
        ((s->fd = weir_endpoint_bind(&s->endpoint, SOCK_STREAM)) >= 0 && listen(s->fd, MAX_CONNECTIONS) == 0))
        return WEIR_OK;
    int error = errno;
    weir_err_set(err, WEIR_EIO, "--http %s: %s; %s", weir_endpoint_format(s->endpoint, name), strerror(error),
                 weir_endpoint_bind_hint(error));
    weir_server_stop(s);
    return err->status;
}

/* Leaves in the store what `weir incident` needs. Monitoring goes on if that fails. */
static void offer_controls(struct weir_server *s, const struct weir_notices *notices) {
    const char *store = s->api->stores.items[0];
    struct weir_err err;
    s->access.takes_controls = true;
    if (!s->access.guards_reading) {
        if (weir_token_file_keep(store, s->access.token, s->token_path, &err) == WEIR_OK)
            s->api->live_state->token_file = s->token_path;
        else
            weir_warn(notices, "%s; the controls need --token-file", err.text);
    }
    s->address_fd = weir_address_file_write(store, s->endpoint, &err);
    if (s->address_fd < 0)
        weir_warn(notices, "%s; 'weir incident' needs --http", err.text);
}

int weir_server_start(struct weir_server *s, const struct weir_api *api, const struct weir_notices *notices,
                      struct weir_err *err) {
    char name[WEIR_ENDPOINT_TEXT];
    if (s->fd <= 0)
        return WEIR_OK;
    s->api = api;
    s->access.notices = *notices;
    if (api->live_state->controls)
        offer_controls(s, notices);
    s->daemon = MHD_start_daemon(
        MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION | MHD_USE_ITC, 0, NULL, NULL, serve, s,
        MHD_OPTION_LISTEN_SOCKET, s->fd, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS,
        MHD_OPTION_PER_IP_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS / 2, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
        (size_t)REQUEST_BYTES, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    if (!s->daemon)
        return weir_err_no_memory(err);
    weir_inform(notices, "the dashboard is at http://%s/", weir_endpoint_format(s->endpoint, name));
    return WEIR_OK;
}

void weir_server_stop(struct weir_server *s) {
    if (s->address_fd > 0)
        close(s->address_fd);
    if (s->daemon)
        MHD_stop_daemon(s->daemon);
    else if (s->fd > 0)
        close(s->fd);
    *s = (struct weir_server){0};
}

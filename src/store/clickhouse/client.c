#include "store/clickhouse/client.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/timestamp.h"
#include "os/http_client.h"
#include "os/secret.h"

#define BOUNDARY "weir-rows-follow-and-end-at-this-long-line"

/*
 * An insert returns only when its shard has the rows. A query skips shards that are down, and its response is
 * sent only once complete.
 */
#define SETTINGS                                                                                             \
    "insert_distributed_sync=1&skip_unavailable_shards=1&wait_end_of_query=1&connections_with_failover_max_" \
    "tries=1"

enum {
    TIMEOUT_SECONDS = 60
};

int weir_clickhouse_open(struct weir_clickhouse *c, const struct weir_clickhouse_options *options,
                         struct weir_err *err) {
    struct weir_err cause;
    *c = (struct weir_clickhouse){options->urls};
    for (size_t i = 0; i < c->urls.count; i++) {
        const char *url = c->urls.items[i];
        if (weir_url_check(url, &cause) != WEIR_OK)
            return weir_err_set(err, WEIR_EUSAGE, "--clickhouse: %s", cause.text);
        if (strpbrk(url, "@?#"))
            return weir_err_set(err, WEIR_EUSAGE,
                                "--clickhouse: expected a URL without a user or a query; give "
                                "'user:password' in --clickhouse-credentials");
    }
    return weir_secret_read(options->credentials_file, "WEIR_CLICKHOUSE_CREDENTIALS", c->credentials,
                            sizeof c->credentials, err);
}

static void put_text(struct weir_wire *w, const char *text) {
    weir_wire_bytes(w, (void *)text, strlen(text));
}

/* Appends `name` as it is, then `value` percent-encoded. */
static void put_parameter(struct weir_wire *url, const char *name, const char *value) {
    char escaped[4];
    put_text(url, name);
    for (; *value; value++) {
        snprintf(escaped, sizeof escaped, isalnum((unsigned char)*value) ? "%c" : "%%%02X",
                 (unsigned char)*value);
        put_text(url, escaped);
    }
}

int weir_clickhouse_run_on(struct weir_clickhouse *c, size_t server, struct weir_statement s,
                           struct weir_wire *answer, struct weir_err *err) {
    const char *base = c->urls.items[server];
    struct weir_wire url = {0}, form = {0};
    struct weir_err cause;
    char *text = NULL;
    size_t size = 0;
    put_text(&url, base);
    put_text(&url, base[strlen(base) - 1] == '/' ? "?" SETTINGS : "/?" SETTINGS);
    put_parameter(&url, "&query=", s.sql);
    if (s.wanted_columns) {
        put_parameter(&url, "&wanted_format=RowBinary&wanted_structure=", s.wanted_columns);
        put_text(&form, "--" BOUNDARY
                        "\r\nContent-Disposition: form-data; name=\"wanted\"; filename=\"wanted\"\r\n\r\n");
        weir_wire_bytes(&form, (void *)s.rows.at, s.rows.left);
        put_text(&form, "\r\n--" BOUNDARY "--\r\n");
    }
    weir_wire_number(&url, 0);
    FILE *out = open_memstream(&text, &size);
    const char *type =
        s.wanted_columns ? "multipart/form-data; boundary=" BOUNDARY : "application/octet-stream";
    const char *credentials = *c->credentials ? c->credentials : NULL;
    struct weir_cur rows = s.rows.at ? s.rows : weir_cur_over((const uint8_t *)"", 0);
    struct weir_cur body = s.wanted_columns ? weir_wire_written(&form) : rows;
    struct weir_http_post post = {(char *)url.data, type,         credentials, body, out,
                                  TIMEOUT_SECONDS,  &c->abandoned};
    int rc = !out || url.bad || form.bad ? weir_err_no_memory(&cause) : weir_http_post(&post, &cause);
    if (out && fclose(out) != 0)
        rc = weir_err_no_memory(&cause);
    free(url.data);
    free(form.data);
    if (answer) {
        free(answer->data);
        *answer = weir_wire_over(text, rc == WEIR_OK ? size : 0);
        answer->data = (uint8_t *)text;
    } else {
        free(text);
    }
    struct weir_cur host = weir_url_host(base);
    return rc ? weir_err_set(err, WEIR_EIO, "ClickHouse at %.*s: %s", (int)host.left, host.at, cause.text)
              : WEIR_OK;
}

int weir_clickhouse_run(struct weir_clickhouse *c, struct weir_statement s, struct weir_wire *answer,
                        struct weir_err *err) {
    for (size_t tries = 0; tries < c->urls.count; tries++, c->current = (c->current + 1) % c->urls.count)
        if (weir_clickhouse_run_on(c, c->current, s, answer, err) == WEIR_OK)
            return WEIR_OK;
    return err->status;
}

int64_t weir_row_time(struct weir_wire *w, int64_t time) {
    return (int64_t)weir_row_number(w, (uint64_t)WEIR_MIN(WEIR_MAX(time / WEIR_SECOND, 0), UINT32_MAX), 4) *
           WEIR_SECOND;
}

void weir_row_text(struct weir_wire *w, const char *text) {
    weir_wire_blob(w, weir_cur_over((const uint8_t *)text, strlen(text)));
}

#include "store/clickhouse/client.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/timestamp.h"
#include "os/http_client.h"
#include "os/secret.h"

#define BOUNDARY "weir-rows-follow-and-end-at-this-long-line"
#define INCOMPLETE "its answer is cut off, or is not ClickHouse's"

/*
 * An insert returns only when its shard has the rows. The status line is sent only once a statement has
 * ended, which progress headers would prevent.
 */
#define SETTINGS                                                                                             \
    "insert_distributed_sync=1&wait_end_of_query=1&send_progress_in_http_headers=0&"                         \
    "connections_with_failover_max_tries=1"

enum {
    TIMEOUT_SECONDS = 60,
    EXCEPTION_BYTES = 16384, /* at the end of an answer, in which an exception is looked for */
    SHOWN_BYTES = 400,       /* of an exception */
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

static void put_url(struct weir_wire *url, const struct weir_clickhouse *c, size_t server,
                    struct weir_statement s) {
    const char *base = c->urls.items[server];
    put_text(url, base);
    put_text(url, base[strlen(base) - 1] == '/' ? "?" SETTINGS : "/?" SETTINGS);
    put_text(url, s.skips_unavailable_shards ? "&skip_unavailable_shards=1" : "&skip_unavailable_shards=0");
    if (c->inserts[server] == WEIR_INSERTS_MAY_BE_QUEUED)
        put_text(url, "&wait_for_async_insert=1");
    put_parameter(url, "&query=", s.sql);
    if (s.wanted_columns)
        put_parameter(url, "&wanted_format=RowBinary&wanted_structure=", s.wanted_columns);
    weir_wire_number(url, 0);
}

/* Only the answer to a query has a body, which ends with a whole row. */
static bool is_complete(const char *body, size_t size, bool is_query) {
    size_t mark = strlen(WEIR_ROW_END);
    return size == 0 || (is_query && size > mark && memcmp(body + size - mark, WEIR_ROW_END, mark) == 0);
}

/* Describes a body that is not complete, by the exception at its end if it has one. */
static int describe_incomplete(const char *body, size_t size, struct weir_err *err) {
    size_t tail = WEIR_MIN(size, EXCEPTION_BYTES);
    const char *exception = memmem(body + size - tail, tail, "Code: ", strlen("Code: "));
    if (!exception)
        return weir_err_set(err, WEIR_EIO, INCOMPLETE);
    return weir_err_set(err, WEIR_EIO, "it answered 200, and then: %.*s",
                        (int)WEIR_MIN(strcspn(exception, "\r\n"), SHOWN_BYTES), exception);
}

static int post(struct weir_clickhouse *c, size_t server, struct weir_statement s, struct weir_wire *answer,
                struct weir_err *err) {
    struct weir_wire url = {0}, form = {0};
    char *text = NULL;
    size_t size = 0;
    put_url(&url, c, server, s);
    if (s.wanted_columns) {
        put_text(&form, "--" BOUNDARY
                        "\r\nContent-Disposition: form-data; name=\"wanted\"; filename=\"wanted\"\r\n\r\n");
        weir_wire_bytes(&form, (void *)s.rows.at, s.rows.left);
        put_text(&form, "\r\n--" BOUNDARY "--\r\n");
    }
    FILE *out = open_memstream(&text, &size);
    const char *type =
        s.wanted_columns ? "multipart/form-data; boundary=" BOUNDARY : "application/octet-stream";
    const char *credentials = *c->credentials ? c->credentials : NULL;
    struct weir_cur rows = s.rows.at ? s.rows : weir_cur_over((const uint8_t *)"", 0);
    struct weir_cur body = s.wanted_columns ? weir_wire_written(&form) : rows;
    struct weir_http_post request = {(char *)url.data, type,         credentials, body, out,
                                     TIMEOUT_SECONDS,  &c->abandoned};
    int rc = !out || url.bad || form.bad ? weir_err_no_memory(err) : weir_http_post(&request, err);
    if (out && fclose(out) != 0)
        rc = weir_err_no_memory(err);
    else if (!is_complete(text, size, answer))
        rc = describe_incomplete(text, size, err);
    free(url.data);
    free(form.data);
    if (answer) {
        free(answer->data);
        *answer = weir_wire_over(text, rc == WEIR_OK ? size : 0);
        answer->data = (uint8_t *)text;
    } else {
        free(text);
    }
    return rc;
}

/*
 * A user's profile may let a server acknowledge an insert that it has only queued. The setting that prevents
 * this is refused by servers too old to have it, so each is asked first.
 */
static int ask_about_inserts(struct weir_clickhouse *c, size_t server, struct weir_err *err) {
    const struct weir_statement query = {
        "SELECT count(), " WEIR_ROW_END_SQL
        " FROM system.settings WHERE name = 'wait_for_async_insert' FORMAT RowBinary"};
    struct weir_wire answer = {0};
    int rc = post(c, server, query, &answer, err);
    bool has_setting = rc == WEIR_OK && weir_row_number(&answer, 0, 8) > 0;
    if (rc == WEIR_OK && !weir_row_end(&answer))
        rc = weir_err_set(err, WEIR_EIO, INCOMPLETE);
    if (rc == WEIR_OK)
        c->inserts[server] = has_setting ? WEIR_INSERTS_MAY_BE_QUEUED : WEIR_INSERTS_ARE_DIRECT;
    free(answer.data);
    return rc;
}

int weir_clickhouse_run_on(struct weir_clickhouse *c, size_t server, struct weir_statement s,
                           struct weir_wire *answer, struct weir_err *err) {
    struct weir_err cause;
    bool is_insert = s.rows.left > 0 && !s.wanted_columns;
    int rc = is_insert && c->inserts[server] == WEIR_INSERTS_UNKNOWN ? ask_about_inserts(c, server, &cause)
                                                                     : WEIR_OK;
    rc = rc ? rc : post(c, server, s, answer, &cause);
    if (rc == WEIR_OK)
        return WEIR_OK;
    c->inserts[server] = WEIR_INSERTS_UNKNOWN; /* it may come back as another version */
    struct weir_cur host = weir_url_host(c->urls.items[server]);
    return weir_err_set(err, WEIR_EIO, "ClickHouse at %.*s: %s", (int)host.left, host.at, cause.text);
}

int weir_clickhouse_run(struct weir_clickhouse *c, struct weir_statement s, struct weir_wire *answer,
                        struct weir_err *err) {
    struct weir_err last = {0}; /* a server's failure is no error if the next one answers */
    for (size_t tries = 0; tries < c->urls.count; tries++, c->current = (c->current + 1) % c->urls.count)
        if (weir_clickhouse_run_on(c, c->current, s, answer, &last) == WEIR_OK)
            return WEIR_OK;
    *err = last;
    return err->status;
}

int64_t weir_row_time(struct weir_wire *w, int64_t time) {
    return (int64_t)weir_row_number(w, (uint64_t)WEIR_MIN(WEIR_MAX(time / WEIR_SECOND, 0), UINT32_MAX), 4) *
           WEIR_SECOND;
}

bool weir_row_end(struct weir_wire *w) {
    struct weir_cur mark = weir_wire_blob(w, w->in);
    w->bad |= mark.left != strlen(WEIR_ROW_END) || memcmp(mark.at, WEIR_ROW_END, mark.left) != 0;
    return !w->bad;
}

void weir_row_text(struct weir_wire *w, const char *text) {
    weir_wire_blob(w, weir_cur_over((const uint8_t *)text, strlen(text)));
}

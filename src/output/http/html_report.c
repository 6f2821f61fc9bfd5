#include "output/http/html_report.h"

#include <ctype.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/timestamp.h"
#include "output/http/assets.h"

/*
 * The page's Content-Security-Policy, which forbids all network access. The only inline script, the import
 * map, is allowed by the nonce.
 */
#define POLICY                                                                                               \
    "default-src 'none'; script-src data: 'nonce-modules'; style-src data:; img-src data:; base-uri "        \
    "'none'; form-action 'none'"

/* Looks up a parameter in `pairs`: names and values in turn, then NULL. */
static const char *parameter(void *pairs, const char *name) {
    for (const char *const *p = pairs; *p; p += 2)
        if (strcmp(p[0], name) == 0)
            return p[1];
    return NULL;
}

/*
 * Writes a route's response with '<' escaped, so that no text in it can end the script element. Also returns
 * it in `parsed`, unless that is NULL.
 */
static int write_response(const struct weir_api *api, const char *route, const char **pairs, json_t **parsed,
                          FILE *out, struct weir_err *err) {
    char path[64], *text = NULL;
    const char *type;
    size_t size = 0;
    FILE *response = open_memstream(&text, &size);
    if (!response)
        return weir_err_no_memory(err);
    snprintf(path, sizeof path, "/api/v1/%s", route);
    int rc =
        weir_api_answer(api, &(struct weir_request){path, false, parameter, pairs}, response, &type, err);
    fclose(response);
    for (size_t i = 0; rc == WEIR_OK && i < size; i++)
        text[i] == '<' ? fputs("\\u003c", out) : fputc(text[i], out);
    if (parsed)
        *parsed = json_loadb(text, size, 0, NULL);
    free(text);
    return rc;
}

/* Writes the matrix for each point of the response of /degrees. */
static int write_frames(const struct weir_api *api, const json_t *degrees, const char *to, FILE *out,
                        struct weir_err *err) {
    const json_t *points = json_object_get(degrees, "points");
    int rc = WEIR_OK;
    fputs("\"frames\":[", out);
    for (size_t i = 0; rc == WEIR_OK && json_array_size(points) > 1 && i < json_array_size(points); i++) {
        const char *start = json_string_value(json_object_get(json_array_get(points, i), "time"));
        const char *next = json_string_value(json_object_get(json_array_get(points, i + 1), "time"));
        fputs(i ? "," : "", out);
        rc = write_response(api, "matrix",
                            (const char *[]){"from", start, "to", next ? next : to, "top", "60", NULL}, NULL,
                            out, err);
    }
    fputc(']', out);
    return rc;
}

static int write_responses(const struct weir_api *api, const char *from, const char *to, FILE *out,
                           struct weir_err *err) {
    static const char *const requests[][7] = {
        /* a route, then up to three parameters with values */
        {"status"},
        {"report", "top", "100", "services", "500", "networks", "0"},
        {"series", "points", "2000"}, /* fine steps, as the page may show only the time with traffic */
        {"usage", "points", "2000"},
        {"networks", "limit", "1000"},
        {"incidents"},
        {"services", "limit", "500"},
        {"matrix"},
        {"degrees", "points", "12"},
    };
    json_t *degrees = NULL;
    int rc = WEIR_OK;
    fputs("<script type=\"application/json\" id=\"answers\">{", out);
    for (size_t i = 0; rc == WEIR_OK && i < WEIR_LEN(requests); i++) {
        const char *const *a = requests[i];
        fprintf(out, "\"%s\":", a[0]);
        const char *pairs[] = {"from", from, "to", to, a[1], a[2], a[3], a[4], a[5], a[6], NULL};
        rc = write_response(api, a[0], pairs, i + 1 == WEIR_LEN(requests) ? &degrees : NULL, out, err);
        fputc(',', out);
    }
    rc = rc ? rc : write_frames(api, degrees, to, out, err);
    fputs("}</script>\n", out);
    json_decref(degrees);
    return rc;
}

/*
 * Writes an asset as a data: URL. Relative imports do not work there, so "from './x'" becomes "from
 * 'weir/x'", which the import map resolves.
 */
static void write_asset(const struct weir_asset *a, FILE *out) {
    fprintf(out, "data:%.*s;charset=utf-8,", (int)strcspn(weir_asset_type(a), ";"), weir_asset_type(a));
    for (const unsigned char *c = a->bytes; *c; c++) {
        if (*c == '.' && c - a->bytes >= 6 && strncmp((const char *)c - 6, "from './", 8) == 0)
            fputs("weir", out);
        else if (isalnum(*c) || strchr("(){}[].,;:=+-*/_'!|$", *c))
            fputc(*c, out);
        else
            fprintf(out, "%%%02X", *c);
    }
}

static void write_import_map(FILE *out) {
    const char *comma = "";
    fputs("<script type=\"importmap\" nonce=\"modules\">{\"imports\":{", out);
    for (const struct weir_asset *a = weir_assets; a->name; a++) {
        if (!strstr(a->name, ".js") || strstr(a->name, ".min.js"))
            continue;
        fprintf(out, "%s\n\"weir/%s\":\"", comma, a->name);
        write_asset(a, out);
        fputc('"', out);
        comma = ",";
    }
    fputs("}}</script>\n", out);
}

/*
 * Copies index.html. The policy, import map and responses go before its title, and each quoted name of an
 * asset is replaced by the asset.
 */
int weir_html_report_write(const struct weir_api *api, const char *from, const char *to, FILE *out,
                           struct weir_err *err) {
    static const char title_tag[] = "<title>";
    int rc = WEIR_OK;
    for (const char *c = (const char *)weir_asset_at("/")->bytes; rc == WEIR_OK && *c; c++) {
        char path[64];
        if (weir_text_begins_with(c, title_tag)) {
            fputs("<meta http-equiv=\"Content-Security-Policy\" content=\"" POLICY "\">\n", out);
            write_import_map(out);
            rc = write_responses(api, from, to, out, err);
        }
        fputc(*c, out);
        int length = *c == '"' ? (int)strcspn(c + 1, "\"") : 0;
        snprintf(path, sizeof path, "/%.*s", length, c + 1);
        if (length > 0 && weir_asset_at(path)) {
            write_asset(weir_asset_at(path), out);
            c += length;
        }
    }
    return rc;
}

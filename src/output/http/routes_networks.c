/* The routes on networks, interfaces and exporters: their totals, and the series of one. */
#include <stdlib.h>

#include "output/http/routes.h"
#include "output/render/account_tables.h"
#include "output/render/json_accounts.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "store/sqlite/usage.h"

enum {
    DEFAULT_ROWS = 200,
    MAX_ROWS = 20000,
    DEFAULT_POINTS = 300,
    MAX_POINTS = 2000,
};

static bool mentions(const struct weir_call *c, const struct weir_account *a, const char *text) {
    char name[WEIR_NAME_TEXT], address[WEIR_ADDR_TEXT];
    return strcasestr(weir_account_name(a, c->labels, name), text) ||
           (!weir_addr_is_none(a->link.exporter) &&
            strcasestr(weir_addr_format(a->link.exporter, address), text));
}

static void keep_matching(const struct weir_call *c, struct weir_account_list *list, const char *text) {
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++)
        if (mentions(c, &list->items[i], text))
            list->items[kept++] = list->items[i];
    list->count = kept;
}

/* The totals are read first, so that a window that arrives in between does not seem to lack accounts. */
static int read_accounts(struct weir_call *c, struct weir_report *report) {
    struct weir_report accounts = {0};
    int rc = weir_history_report(&c->history, &c->span, &weir_totals, &c->report, report, c->err);
    rc = rc ? rc : weir_history_report(&c->history, &c->span, &weir_accounts, &c->report, &accounts, c->err);
    report->labels = c->labels;
    report->accounts = accounts.accounts;
    accounts.accounts = (struct weir_accounts){0};
    weir_report_free(&accounts);
    return rc;
}

static int count_watched(struct weir_call *c, int64_t *watched) {
    struct weir_point *points;
    size_t count;
    int rc = weir_call_series(c, DEFAULT_POINTS, &points, &count, &(int64_t){0});
    for (size_t i = 0; i < count; i++)
        *watched += WEIR_MIN(points[i].covered,
                             WEIR_MIN(points[i].end, c->span.to) - WEIR_MAX(points[i].start, c->span.from));
    free(points);
    return rc;
}

int weir_route_networks(struct weir_call *c) {
    struct weir_report report = {0};
    struct weir_account_list *of = report.accounts.of;
    const char *text = weir_call_param(c, "q");
    uint64_t limit = DEFAULT_ROWS;
    int64_t watched = 0;
    int rc = weir_call_uint_param(c, "limit", 0, MAX_ROWS, &limit);
    rc = rc ? rc : read_accounts(c, &report);
    for (enum weir_account_kind kind = 0; text && kind <= WEIR_OF_EXPORTER; kind++)
        keep_matching(c, &of[kind], text);
    size_t networks = of[WEIR_OF_NETWORK].count, interfaces = of[WEIR_OF_INTERFACE].count;
    weir_accounts_limit(&report.accounts, limit);
    rc = rc ? rc : weir_history_p95(&c->history, c->span, &report.accounts, SIZE_MAX, c->err);
    rc = rc ? rc : count_watched(c, &watched);
    if (rc == WEIR_OK) {
        fputc('{', c->out);
        json_t *head =
            json_pack("{sisosIsIsIsI}", "schema", 1, "counted", weir_counted_json(&report), "bytes",
                      weir_json_int(report.volume.bytes), "seconds", (json_int_t)(watched / WEIR_SECOND),
                      "network_count", weir_json_int(networks), "interface_count", weir_json_int(interfaces));
        if (!weir_json_write(head, JSON_EMBED, c->out) || !weir_accounts_json(&report, true, c->out))
            rc = weir_err_no_memory(c->err);
        fputc('}', c->out);
    }
    weir_report_free(&report);
    return rc;
}

static int parse_subject(const struct weir_call *c, struct weir_account *a) {
    const char *network = weir_call_param(c, "network"), *exporter = weir_call_param(c, "exporter"),
               *index = weir_call_param(c, "index");
    uint64_t number = 0;
    if ((network && exporter) || (index && !exporter))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "expected network, or exporter with or without index, or neither");
    if (exporter && strcmp(exporter, "none") != 0 && !weir_addr_parse(exporter, &a->link.exporter))
        return weir_err_set(c->err, WEIR_EUSAGE, "exporter '%.60s': expected an address, or none", exporter);
    if (weir_call_uint_param(c, "index", 0, UINT32_MAX, &number) != WEIR_OK)
        return WEIR_EUSAGE;
    a->kind = network    ? WEIR_OF_NETWORK
              : index    ? WEIR_OF_INTERFACE
              : exporter ? WEIR_OF_EXPORTER
                         : WEIR_OF_EDGE;
    a->link.index = (uint32_t)number;
    snprintf(a->name, sizeof a->name, "%s", network ? network : "");
    weir_text_clean(a->name);
    return WEIR_OK;
}

static json_t *usage_json(const struct weir_call *c, const struct weir_account *a,
                          const struct weir_usage_series *series, const struct weir_p95 *p95) {
    struct weir_in_out sum = {0};
    int64_t covered = 0;
    char name[WEIR_NAME_TEXT];
    json_t *points = json_array();
    for (const struct weir_usage_point *p = series->points; p && p < series->points + series->count; p++) {
        weir_in_out_add(&sum, &p->traffic);
        covered += p->covered;
        points = weir_json_append(points, json_pack("{sosIsoso}", "time", weir_json_time(p->start), "seconds",
                                                    (json_int_t)(p->covered / WEIR_SECOND), "in",
                                                    weir_volume_json(p->traffic.in), "out",
                                                    weir_volume_json(p->traffic.out)));
    }
    return json_pack("{siss?so sIsososo sIsIso}", "schema", 1, "name",
                     *weir_account_name(a, c->labels, name) ? name : NULL, "prefixes",
                     weir_prefixes_json(a->kind == WEIR_OF_NETWORK ? c->labels : NULL, a->name), "step",
                     (json_int_t)(series->step / WEIR_SECOND), "in",
                     series->count ? weir_volume_json(sum.in) : json_null(), "out",
                     series->count ? weir_volume_json(sum.out) : json_null(), "p95", weir_p95_json(p95),
                     "seconds", (json_int_t)(covered / WEIR_SECOND), "seconds_without",
                     (json_int_t)(series->without / WEIR_SECOND), "points", points);
}

int weir_route_usage(struct weir_call *c) {
    struct weir_account account = {0};
    struct weir_accounts one = {0};
    struct weir_usage_series series = {0};
    uint64_t points = DEFAULT_POINTS;
    if (parse_subject(c, &account) != WEIR_OK ||
        weir_call_uint_param(c, "points", 1, MAX_POINTS, &points) != WEIR_OK)
        return WEIR_EUSAGE;
    one.of[account.kind] = (struct weir_account_list){&account, .count = 1};
    int rc = weir_history_usage(&c->history, c->span, &account, points, &series, c->err);
    rc = rc ? rc : weir_history_p95(&c->history, c->span, &one, 1, c->err);
    if (account.kind == WEIR_OF_INTERFACE)
        memcpy(account.name, series.name, sizeof account.name);
    rc = rc ? rc : weir_call_write_json(c, usage_json(c, &account, &series, one.of[account.kind].p95));
    free(series.points);
    free(one.p95);
    return rc;
}

#include "store/sqlite/service_inventory.h"

#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "sketch/triggered_bitmap.h"
#include "store/sqlite/database.h"

static struct weir_triggered decode_clients(struct weir_cur blob) {
    struct weir_triggered clients = {0};
    struct weir_wire w = weir_wire_over(blob.at, blob.left);
    weir_triggered_wire(&clients, &w);
    return clients;
}

/* Adds to a service's totals and to its row for `hour`, in seconds. `w` is a scratch buffer. */
static void add_service(struct weir_store *s, int64_t hour, const struct weir_service *service,
                        struct weir_wire *w) {
    char address[WEIR_ADDR_TEXT];
    struct weir_triggered clients = {0};
    sqlite3_stmt *rows = weir_db_query(
        s, "SELECT clients FROM services WHERE address = ? AND port = ? AND protocol = ?", "tii",
        weir_addr_format(service->address, address), (int64_t)service->port, (int64_t)service->protocol);
    while (weir_db_next_row(s, rows))
        clients = decode_clients(weir_db_blob(rows, 0));
    weir_triggered_merge(&clients, service->client_set);
    w->size = 0;
    weir_triggered_wire(&clients, w);
    int64_t id = WEIR_DB_RUN(s,
                             "INSERT INTO services VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) ON "
                             "CONFLICT DO UPDATE SET first = min(first, ?4), "
                             "last = max(last, ?5), verified = verified OR ?6, connections = connections + "
                             "?7, bytes = bytes + ?8, clients = ?9 RETURNING id",
                             "tiiiiiiib", address, (int64_t)service->port, (int64_t)service->protocol,
                             service->first_seen / WEIR_SECOND, service->last_seen / WEIR_SECOND,
                             (int64_t)service->verified, (int64_t)service->connections,
                             (int64_t)service->bytes, weir_cur_over(w->data, w->size));
    WEIR_DB_RUN(s,
                "INSERT INTO service_hours VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET connections = "
                "connections + ?3, bytes = bytes + ?4",
                "iiii", id, hour, (int64_t)service->connections, (int64_t)service->bytes);
}

int weir_inventory_add(struct weir_store *s, int64_t start, const struct weir_analysis *analysis, void *part,
                       struct weir_err *err) {
    struct weir_report report = {0};
    struct weir_wire w = {0};
    if (analysis != &weir_services)
        return WEIR_OK;
    bool ok = analysis->report(part, NULL, &report) == WEIR_OK;
    for (size_t i = 0; ok && i < report.service_count; i++)
        add_service(s, start - start % 3600, &report.services[i], &w);
    weir_report_free(&report);
    free(w.data);
    return ok && !w.bad ? WEIR_OK : weir_err_no_memory(err);
}

/* `network` is an address, a prefix, or a part of a network's name. */
static bool is_in_network(const char *network, const struct weir_labels *labels, struct weir_addr address) {
    struct weir_prefix hosts;
    if (weir_prefix_parse(network, &hosts))
        return weir_prefix_contains(hosts, address);
    const char *name = weir_networks_name(&labels->networks, weir_prefix_host(address));
    return name && strcasestr(name, network);
}

/* Returns false if `visit` asked to stop. */
static bool list_store(struct weir_store *s, const struct weir_inventory_query *q, weir_service_fn *visit,
                       void *context) {
    int more = 1;
    int64_t from = q->span.from / WEIR_SECOND, to = (q->span.to - 1) / WEIR_SECOND;
    struct weir_service_hour *hours = NULL;
    size_t capacity = 0;
    sqlite3_stmt *rows = weir_db_query(
        s,
        "SELECT id, address, port, protocol, verified, connections, clients, first, last, bytes FROM "
        "services "
        "WHERE last >= ?1 AND first <= ?2 AND (port = ?3 OR ?3 = 0) ORDER BY connections DESC, id",
        "iii", from, to, (int64_t)q->port);
    while (more > 0 && weir_db_next_row(s, rows)) {
        struct weir_triggered clients = decode_clients(weir_db_blob(rows, 6));
        struct weir_service service = {
            .port = (uint16_t)weir_db_uint(rows, 2),
            .protocol = (uint8_t)weir_db_uint(rows, 3),
            .verified = weir_db_uint(rows, 4),
            .connections = weir_db_uint(rows, 5),
            .clients = weir_triggered_count(&clients),
            .first_seen = weir_db_time(rows, 7),
            .last_seen = weir_db_time(rows, 8),
            .bytes = weir_db_uint(rows, 9),
        };
        if (!weir_addr_parse((const char *)sqlite3_column_text(rows, 1), &service.address) ||
            (q->network && !is_in_network(q->network, q->labels, service.address)))
            continue;
        size_t n = 0;
        sqlite3_stmt *hour_rows =
            weir_db_query(s,
                          "SELECT hour, connections, bytes FROM service_hours WHERE service = "
                          "? AND hour > ? - 3600 AND hour <= ? ORDER BY hour",
                          "iii", (int64_t)sqlite3_column_int64(rows, 0), from, to);
        while (weir_db_next_row(s, hour_rows) && WEIR_GROW(hours, capacity, n + 1))
            hours[n++] = (struct weir_service_hour){weir_db_time(hour_rows, 0), weir_db_uint(hour_rows, 1),
                                                    weir_db_uint(hour_rows, 2)};
        more = visit(context, &service, hours, n);
        if (more == WEIR_ENOMEM)
            weir_err_no_memory(&s->failure);
    }
    free(hours);
    return more > 0;
}

int weir_inventory_list(const struct weir_history *h, const struct weir_inventory_query *query,
                        weir_service_fn *visit, void *context, struct weir_err *err) {
    bool more = true;
    for (size_t i = 0; i < h->count; i++) {
        weir_store_begin(h->stores[i]);
        more = more && list_store(h->stores[i], query, visit, context);
        if (weir_store_end(h->stores[i], err) != WEIR_OK)
            return err->status;
    }
    return WEIR_OK;
}

#include "store/clickhouse/tables.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "analysis/stored_summary.h"
#include "base/timestamp.h"
#include "mitigate/filter_syntax.h"
#include "model/port_names.h"
#include "store/sqlite/stored_window.h"

#define WINDOW_COLUMNS "sensor String, start DateTime, source UInt64, number UInt64, "
#define BY_DAY " PARTITION BY toYYYYMMDD(start) ORDER BY "

#define LOW_MARK ", low confidence" /* ends a stored headline, so it never changes */

#define MIN_PREFIX_SHARE 0.01 /* of a window's bytes, for a prefix to get a row */
#define MAX_RATE 9e18         /* keeps a rate within a 64-bit integer */

enum {
    TOP_ROWS = 10,      /* for each list of a window */
    SERVICE_ROWS = 100, /* for each window */
    MIN_SPREAD = 100,   /* peers or ports, for a host to get a row */
};

/*
 * ReplacingMergeTree makes a row that is inserted twice count once. That works only within a shard, so tables
 * are sharded by sensor.
 */
static const struct {
    const char *name, *columns, *engine;
} tables[WEIR_TABLES] = {
    [WEIR_TABLE_TOTALS] =
        {"totals",
         WINDOW_COLUMNS
         "seconds UInt32, packets UInt64, bytes UInt64, flows UInt64, sources UInt64, destinations "
         "UInt64, dropped UInt64",
         "()" BY_DAY "(sensor, start, source, number)"},
    [WEIR_TABLE_TOP] = {"top",
                        WINDOW_COLUMNS "list String, key String, value UInt64, low UInt64, high UInt64",
                        "()" BY_DAY "(list, sensor, start, source, number, key)"},
    [WEIR_TABLE_SERVICES] =
        {"services",
         WINDOW_COLUMNS
         "address String, port UInt16, protocol String, connections UInt64, clients UInt64, bytes UInt64",
         "()" BY_DAY "(sensor, start, source, number, address, port, protocol)"},
    [WEIR_TABLE_INCIDENTS] = {"incidents",
                              "sensor String, id String, as_of DateTime, kind String, subject String, vector "
                              "String, headline String, "
                              "state String, start DateTime, "
                              "detected DateTime, finish DateTime, peak_pps UInt64, peak_bps UInt64, packets "
                              "UInt64, bytes UInt64, "
                              "sources UInt64, filter String",
                              "(as_of) ORDER BY (sensor, id)"},
    [WEIR_TABLE_WINDOWS] = {"windows", WINDOW_COLUMNS "seconds UInt32, summary String, digest String",
                            "()" BY_DAY "(source, number) SETTINGS index_granularity = 4"},
    [WEIR_TABLE_HEADS] = {"heads", WINDOW_COLUMNS "seconds UInt32", "(number) ORDER BY (source, sensor)"},
};

/*
 * Sensors insert rows by position, so one more stored column would lock out those of an older release. The
 * confidence is therefore stored at the end of the headline, and its column is computed from that.
 */
static int add_confidence_column(struct weir_clickhouse *c, size_t server, const char *table,
                                 struct weir_err *err) {
    struct weir_wire answer = {0};
    char sql[256];
    snprintf(sql, sizeof sql,
             "SELECT name, " WEIR_ROW_END_SQL
             " FROM system.columns WHERE database = 'weir' AND table = '%s' AND name = 'confidence' "
             "FORMAT RowBinary",
             table);
    int rc = weir_clickhouse_run_on(c, server, (struct weir_statement){sql}, &answer, err);
    bool exists = answer.in.left > 0;
    free(answer.data);
    if (rc != WEIR_OK || exists)
        return rc;
    snprintf(sql, sizeof sql,
             "ALTER TABLE weir.%s ADD COLUMN confidence String "
             "ALIAS if(position(headline, '" LOW_MARK "') > 0, 'low', 'high')",
             table);
    return weir_clickhouse_run_on(c, server, (struct weir_statement){sql}, NULL, err);
}

int weir_tables_create(struct weir_clickhouse *c, size_t server, const char *cluster, struct weir_err *err) {
    char sql[1024];
    int rc = weir_clickhouse_run_on(c, server, (struct weir_statement){"CREATE DATABASE IF NOT EXISTS weir"},
                                    NULL, err);
    for (size_t i = 0; rc == WEIR_OK && i < WEIR_TABLES; i++) {
        snprintf(sql, sizeof sql, "CREATE TABLE IF NOT EXISTS weir.%s%s (%s) ENGINE = ReplacingMergeTree%s",
                 tables[i].name, cluster ? "_local" : "", tables[i].columns, tables[i].engine);
        rc = weir_clickhouse_run_on(c, server, (struct weir_statement){sql}, NULL, err);
        if (rc != WEIR_OK || !cluster)
            continue;
        /* The cluster's name needs no escaping: it has only letters, digits, dots, dashes and underscores. */
        snprintf(sql, sizeof sql,
                 "CREATE TABLE IF NOT EXISTS weir.%s (%s) ENGINE = Distributed('%s', 'weir', '%s_local', "
                 "cityHash64(sensor))",
                 tables[i].name, tables[i].columns, cluster, tables[i].name);
        rc = weir_clickhouse_run_on(c, server, (struct weir_statement){sql}, NULL, err);
    }
    if (rc == WEIR_OK && cluster)
        rc = add_confidence_column(c, server, "incidents_local", err);
    return rc ? rc : add_confidence_column(c, server, "incidents", err);
}

/* ClickHouse 18 has no TTL, so old partitions are dropped here. */
int weir_tables_drop_before(struct weir_clickhouse *c, size_t server, int64_t before, struct weir_err *err) {
    struct weir_wire answer = {0};
    struct tm day;
    char sql[160], table[32], local[32];
    gmtime_r(&(time_t){WEIR_MAX(before, 0) / WEIR_SECOND}, &day);
    int first_kept = (day.tm_year + 1900) * 10000 + (day.tm_mon + 1) * 100 + day.tm_mday; /* YYYYMMDD */
    int rc = weir_clickhouse_run_on(
        c, server,
        (struct weir_statement){"SELECT DISTINCT table, toUInt32OrZero(partition), " WEIR_ROW_END_SQL
                                " FROM system.parts WHERE "
                                "database = 'weir' AND active FORMAT RowBinary"},
        &answer, err);
    while (rc == WEIR_OK && answer.in.left > 0 && !answer.bad) {
        WEIR_WIRE_TEXT(&answer, table);
        int partition = (int)weir_row_number(&answer, 0, 4);
        if (!weir_row_end(&answer))
            break;
        for (size_t i = 0; i < WEIR_TABLES && partition > 0 && partition < first_kept; i++) {
            snprintf(local, sizeof local, "%s_local", tables[i].name);
            snprintf(sql, sizeof sql, "ALTER TABLE weir.%s DROP PARTITION %d",
                     strcmp(table, local) == 0 ? local : tables[i].name, partition);
            if (strcmp(table, local) == 0 || strcmp(table, tables[i].name) == 0)
                rc = weir_clickhouse_run_on(c, server, (struct weir_statement){sql}, NULL, err);
        }
    }
    free(answer.data);
    return rc;
}

/* The batch to add to, and the values of the columns that begin every row of one window. */
struct window_key {
    struct weir_insert_batch *rows;
    const struct weir_spooled_window *window;
    const char *sensor;
    uint64_t source;
};

static struct weir_wire *begin_row(const struct window_key *key, enum weir_table_id table) {
    struct weir_wire *w = &key->rows->tables[table];
    weir_row_text(w, key->sensor);
    weir_row_time(w, key->window->start);
    weir_row_number(w, key->source, 8);
    weir_row_number(w, key->window->number, 8);
    if (table != WEIR_TABLE_TOP && table != WEIR_TABLE_SERVICES)
        weir_row_time(w, key->window->end - key->window->start);
    return w;
}

#define PUT_UINT64S(w, ...)                                                                                  \
    weir_wire_words(w, (uint64_t[]){__VA_ARGS__}, sizeof((uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t))

/* Adds the rows that users query with SQL: totals, top and services. */
static void add_report_rows(const struct window_key *key, const struct weir_report *r) {
    char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
    PUT_UINT64S(begin_row(key, WEIR_TABLE_TOTALS), r->volume.packets, r->volume.bytes, r->flows.value,
                r->sources.value, r->destinations.value, r->input.losses.dropped);
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++)
        for (size_t i = 0; i < r->lists[id].count; i++) {
            const struct weir_row *row = &r->lists[id].rows[i];
            struct weir_wire *w = begin_row(key, WEIR_TABLE_TOP);
            weir_row_text(w, weir_list_path(id));
            weir_row_text(w, row->key);
            PUT_UINT64S(w, row->amount.value, row->amount.low, row->amount.high);
        }
    for (size_t i = 0; i < WEIR_MIN(r->service_count, SERVICE_ROWS); i++) {
        const struct weir_service *s = &r->services[i];
        struct weir_wire *w = begin_row(key, WEIR_TABLE_SERVICES);
        weir_row_text(w, weir_addr_format(s->address, address));
        weir_row_number(w, s->port, 2);
        weir_row_text(w, weir_protocol_format(s->protocol, protocol));
        PUT_UINT64S(w, s->connections, s->clients.value, s->bytes);
    }
}

void weir_tables_add_incident(struct weir_insert_batch *rows, const char *sensor,
                              const struct weir_incident *i, int64_t as_of) {
    struct weir_wire *w = &rows->tables[WEIR_TABLE_INCIDENTS];
    struct weir_rates peak = weir_incident_peak(i);
    char text[WEIR_FILTER_TEXT], headline[WEIR_HEADLINE_TEXT];
    weir_row_text(w, sensor);
    snprintf(text, sizeof text, "%016llx", (unsigned long long)i->id);
    weir_row_text(w, text);
    weir_row_time(w, as_of);
    weir_row_text(w, weir_kind_name(i->kind));
    weir_row_text(w, weir_prefix_format_short(i->subject, text));
    weir_row_text(w, i->vectors[0].name);
    snprintf(text, sizeof text, "%s%s", weir_incident_headline(i, headline),
             i->confidence == WEIR_LOW_CONFIDENCE ? LOW_MARK : "");
    weir_row_text(w, text);
    weir_row_text(w, i->open ? "open" : i->merged_into ? "merged" : "closed");
    weir_row_time(w, i->start);
    weir_row_time(w, i->detected);
    weir_row_time(w, i->end);
    PUT_UINT64S(w, (uint64_t)fmin(peak.pps, MAX_RATE), (uint64_t)fmin(peak.bps, MAX_RATE), i->volume.packets,
                i->volume.bytes, i->sources.value);
    weir_row_text(w, weir_incident_filter(i, text));
}

void weir_tables_add_window(struct weir_insert_batch *rows, const struct weir_spooled_window *w,
                            const char *sensor, uint64_t source, uint64_t seed) {
    const struct window_key key = {rows, w, sensor, source};
    struct weir_cur summary = w->summary, sample;
    struct weir_wire incidents = weir_window_open_events(w->events, &sample);
    struct weir_report report;
    struct weir_err err;
    if (weir_blobs_report(weir_blobs_of(&summary, seed), NULL,
                          &(struct weir_report_options){TOP_ROWS, MIN_PREFIX_SHARE, MIN_SPREAD}, &report,
                          &err) == WEIR_OK)
        add_report_rows(&key, &report);
    weir_report_free(&report);
    for (struct weir_incident incident; weir_window_next_incident(&incidents, &incident);)
        weir_tables_add_incident(rows, sensor, &incident, w->end);
    weir_wire_blob(begin_row(&key, WEIR_TABLE_WINDOWS), w->summary);
    weir_wire_blob(&rows->tables[WEIR_TABLE_WINDOWS], w->events);
    rows->tables[WEIR_TABLE_HEADS].size = 0; /* only the batch's last window needs a head */
    begin_row(&key, WEIR_TABLE_HEADS);
}

int weir_tables_insert(struct weir_clickhouse *c, struct weir_insert_batch *rows, struct weir_err *err) {
    char sql[64];
    for (size_t i = 0; i < WEIR_TABLES; rows->tables[i++].size = 0) {
        snprintf(sql, sizeof sql, "INSERT INTO weir.%s FORMAT RowBinary", tables[i].name);
        if (rows->tables[i].bad)
            return weir_err_no_memory(err);
        if (rows->tables[i].size &&
            weir_clickhouse_run(c, (struct weir_statement){sql, weir_wire_written(&rows->tables[i])}, NULL,
                                err) != WEIR_OK)
            return err->status;
    }
    return WEIR_OK;
}

void weir_tables_free(struct weir_insert_batch *rows) {
    for (size_t i = 0; i < WEIR_TABLES; i++)
        free(rows->tables[i].data);
    *rows = (struct weir_insert_batch){0};
}

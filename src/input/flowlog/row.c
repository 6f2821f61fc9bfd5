#include "input/flowlog/row.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/flowlog/azure.h"
#include "input/flowlog/dialects.h"
#include "input/flowlog/reporters.h"
#include "input/flowlog/row_origin.h"
#include "input/flowlog/times.h"
#include "input/flowlog/values.h"
#include "input/flowlog/wireshark.h"
#include "input/mediator/out_counters.h"
#include "input/packet/flow_to_record.h"

/* pmacct's longest period is a month. A longer one shows that the end is the time of a later replay. */
#define LONGEST_BIN (WEIR_SECOND * 86400 * 32)

enum {
    MOST_SCATTERED_PACKETS = 3 /* those of a probe or a query, with its retries */
};

struct row {
    struct weir_row_parser *rows;
    const char **cells; /* by role */
    enum weir_parse_result result;
    bool has_interval; /* its times are those of the interval in which it was counted */
};

/*
 * Records a cell's result; the row's first failure is kept. Later cells are still parsed, to learn the
 * locale.
 */
static void note_result(struct row *row, enum weir_column_role role, enum weir_parse_result result) {
    if (result == WEIR_PARSED || row->result != WEIR_PARSED)
        return;
    row->result = result;
    row->rows->role = role;
    row->rows->value = row->cells[role] ? row->cells[role] : "";
}

static void require(struct row *row, enum weir_column_role role, bool ok) {
    note_result(row, role, ok ? WEIR_PARSED : WEIR_UNPARSABLE);
}

static uint64_t read_count(struct row *row, enum weir_column_role role) {
    long double n = 0;
    if (row->cells[role])
        note_result(row, role, weir_value_number(row->cells[role], true, &row->rows->locale, &n));
    require(row, role, n >= 0 || role == WEIR_C_HEADERS || role == WEIR_C_REVERSE_HEADERS);
    return n <= 0 ? 0 : (uint64_t)llroundl(fminl(n, 0x1p56L));
}

/* Reads the addresses and the protocol. Returns WEIR_KEEP, or why the row is not about IP traffic. */
static enum weir_skip read_hosts(struct row *row, struct weir_flow *f) {
    const char *src = row->cells[WEIR_C_SRC], *dst = row->cells[WEIR_C_DST],
               *name = row->cells[WEIR_C_PROTOCOL];
    name = name ? name : row->rows->columns.protocol;
    int protocol = name ? weir_value_protocol(name) : row->cells[WEIR_C_FLAGS] ? WEIR_TCP : UINT8_MAX;
    row->rows->values.is_incomplete |= !name && protocol != WEIR_TCP;
    if (protocol == WEIR_BELOW_IP)
        return WEIR_SKIP_NOT_IP;
    if (!src && !dst && row->rows->columns.dialect == WEIR_AWS) /* an interval without data */
        return WEIR_SKIP_NO_ADDRESSES;
    bool has_src = src && weir_value_address(src, &f->src, &f->src_port);
    if (!has_src && src && weir_value_is_mac(src))
        return WEIR_SKIP_NOT_IP;
    require(row, WEIR_C_SRC, has_src);
    require(row, WEIR_C_DST,
            dst && weir_value_address(dst, &f->dst, &f->dst_port) &&
                weir_addr_is_v4(f->src) == weir_addr_is_v4(f->dst));
    require(row, WEIR_C_PROTOCOL, protocol >= 0);
    f->protocol = protocol == WEIR_ICMP && !weir_addr_is_v4(f->src) ? WEIR_ICMP6 : (uint8_t)protocol;
    return WEIR_KEEP;
}

/* Reads the ports, or the ICMP type and code. Returns the `provided` bits for weir_flow_finish. */
static unsigned read_ports(struct row *row, struct weir_flow *f) {
    const char *src = row->cells[WEIR_C_SRC_PORT], *dst = row->cells[WEIR_C_DST_PORT];
    if (f->protocol == WEIR_ICMP || f->protocol == WEIR_ICMP6) {
        if (!row->cells[WEIR_C_ICMP_TYPE])
            return weir_dialect_icmp(row->rows->columns.dialect, src, dst, f);
        f->dst_port =
            (uint16_t)(read_count(row, WEIR_C_ICMP_TYPE) << 8 | (uint8_t)read_count(row, WEIR_C_ICMP_CODE));
        return WEIR_PROVIDES_ICMP;
    }
    if (!weir_protocol_has_ports(f->protocol))
        return 0;
    require(row, WEIR_C_SRC_PORT, !src || weir_value_port(src, &f->src_port));
    require(row, WEIR_C_DST_PORT, !dst || weir_value_port(dst, &f->dst_port));
    return src || dst || f->src_port || f->dst_port ? WEIR_PROVIDES_PORTS : 0;
}

static struct weir_written_time read_time(struct row *row, enum weir_column_role role) {
    struct weir_written_time t = {WEIR_NO_TIME, 0};
    const char *text = row->cells[role], *date = row->cells[WEIR_C_DATE];
    char both[96];
    if (text && date && role != WEIR_C_DATE && strcspn(text, ":") <= 2 && strchr(text, ':')) {
        snprintf(both, sizeof both, "%.40s %.40s", date, text);
        text = both;
    }
    enum weir_parse_result result =
        text ? weir_value_time(text, row->rows->columns.is_utc, &row->rows->locale, &t) : WEIR_PARSED;
    note_result(row, result == WEIR_AMBIGUOUS_ORDER && text == both ? WEIR_C_DATE : role, result);
    return result == WEIR_PARSED ? t : (struct weir_written_time){WEIR_NO_TIME, 0};
}

/* Reads the flow's own times, or else those of its bin or its day. Returns the role that `start` is from. */
static enum weir_column_role read_period(struct row *row, struct weir_written_time *start,
                                         struct weir_written_time *end) {
    const uint16_t *at = row->rows->columns.at;
    enum weir_column_role role = at[WEIR_C_START] || at[WEIR_C_END] ? WEIR_C_START : WEIR_C_DATE;
    *start = read_time(row, role);
    *end = read_time(row, WEIR_C_END);
    /* pmacct writes a time that it does not know as 0, and in the local zone. */
    if (end->time < WEIR_SECOND * 86400 && start->time > end->time + LONGEST_BIN)
        end->time = WEIR_NO_TIME;
    if (start->time > 0 || end->time > 0 || !at[WEIR_C_BIN_START])
        return role;
    *start = read_time(row, WEIR_C_BIN_START);
    *end = read_time(row, WEIR_C_BIN_END);
    return WEIR_C_BIN_START;
}

static void read_times(struct row *row, struct weir_record *r) {
    const uint16_t *at = row->rows->columns.at;
    struct weir_written_time start, end;
    enum weir_column_role start_role = read_period(row, &start, &end);
    row->has_interval = start_role == WEIR_C_BIN_START || row->rows->columns.dialect == WEIR_AWS;
    if (start_role == WEIR_C_BIN_START && (end.time < start.time || end.time - start.time > LONGEST_BIN)) {
        end.time = WEIR_NO_TIME;
        r->marks = WEIR_MARK_MISTIMED;
    }
    int64_t duration = -1, unit = row->rows->columns.dialect == WEIR_CICFLOWMETER ? 1000 : WEIR_SECOND;
    for (enum weir_column_role role = WEIR_C_DURATION; role <= WEIR_C_DURATION_US && duration < 0; role++) {
        if (row->cells[role])
            note_result(row, role,
                        weir_value_duration(row->cells[role], unit, &row->rows->locale, &duration));
        unit = role == WEIR_C_DURATION ? WEIR_MILLISECOND : 1000;
    }
    require(row, start_role, start.time >= 0 || end.time >= 0 || (!at[start_role] && !at[WEIR_C_END]));
    int64_t resolution = start.time >= 0 ? start.resolution : end.resolution;
    r->first = start.time >= 0 ? start.time : end.time - WEIR_MAX(duration, 0);
    r->last = end.time >= 0 && (!resolution || duration < 0) ? end.time : r->first + WEIR_MAX(duration, 0);
    if (r->last < 0 || (start.time < 0 && end.time < 0) || resolution > 60 * WEIR_SECOND) {
        r->marks = WEIR_MARK_MISTIMED;
        r->last = r->first = WEIR_MAX(r->first, WEIR_NO_TIME);
    } else if (resolution) { /* the time is rounded to a minute, so spread the flows over that minute */
        int64_t shift = (int64_t)(weir_flow_symmetric_hash(&r->flow) % (uint64_t)resolution);
        r->first += shift;
        r->last += shift;
    }
}

static void read_volumes(struct row *row, struct weir_record pair[2]) {
    struct weir_row_counts counts = {
        .all = {read_count(row, WEIR_C_TOTAL_BYTES), read_count(row, WEIR_C_TOTAL_PACKETS)},
        .link_header = row->rows->values.link_header};
    for (unsigned side = 0; side < 2; side++) {
        counts.sides[side] = (struct weir_volume){read_count(row, WEIR_C_BYTES + side),
                                                  read_count(row, WEIR_C_PACKETS + side)};
        counts.payload[side] = read_count(row, WEIR_C_PAYLOAD + side);
        counts.headers[side] = read_count(row, WEIR_C_HEADERS + side);
    }
    weir_dialect_volumes(&row->rows->columns, &pair[0].flow, &counts);
    pair[0].volume = counts.sides[0];
    pair[1] = weir_flow_reply(pair, counts.sides[1], 0);
    pair[1].marks = pair[0].marks;
}

static void apply_sampling(struct row *row, struct weir_addr exporter, struct weir_record pair[2]) {
    struct weir_row_parser *rows = row->rows;
    uint64_t stated = read_count(row, WEIR_C_SAMPLING);
    require(row, WEIR_C_SAMPLING, stated <= UINT32_MAX);
    uint32_t override = weir_exporter_values_find(rows->overrides, exporter);
    uint32_t rate = override ? override : stated ? (uint32_t)stated : rows->fallback;
    bool flagged = row->cells[WEIR_C_SCALED] && strcmp(row->cells[WEIR_C_SCALED], "1") == 0;
    if (flagged)
        rate = rows->divisor = weir_flow_common_rate(rows->divisor, pair[0].volume.packets);
    for (unsigned side = 0; side < 2; side++)
        if (flagged || rows->scaled)
            pair[side].sampling = WEIR_RECORD_SAMPLING(rate > 1 ? rate : 0);
        else
            weir_flow_scale(&pair[side], rate);
}

static void read_flags(struct row *row, struct weir_record pair[2]) {
    if (pair[0].flow.protocol != WEIR_TCP)
        return;
    for (unsigned side = 0; side < 2; side++)
        require(row, WEIR_C_FLAGS + side,
                !row->cells[WEIR_C_FLAGS + side] ||
                    weir_value_flags(row->cells[WEIR_C_FLAGS + side], &pair[side].tcp_flags));
    weir_dialect_flags(&row->rows->columns, row->cells[WEIR_C_HISTORY], row->cells[WEIR_C_STATE], pair);
}

/* Sorts the cells by role. Returns false if the row ends too early. */
static bool take_cells(struct weir_row_parser *rows, char *const *cells, size_t count) {
    rows->values.link_header = 0;
    rows->values.is_incomplete = false;
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        size_t at = rows->columns.at[role];
        at = at > count && role >= WEIR_FIRST_OPTIONAL_ROLE ? 0 : at;
        if (at > count) {
            rows->role = role;
            rows->value = NULL;
            return false;
        }
        rows->values.cells[role] = at && !weir_value_is_absent(cells[at - 1]) ? cells[at - 1] : NULL;
    }
    return true;
}

/* Reads the row into `flow`. Returns WEIR_KEEP, or why to skip the row. */
static enum weir_skip read_pair(struct row *row, struct weir_exported_flow *flow) {
    struct weir_record *pair = flow->pair;
    struct weir_row_parser *rows = row->rows;
    const struct weir_columns *c = &rows->columns;
    enum weir_skip verdict = WEIR_KEEP;
    if (c->dialect == WEIR_WIRESHARK)
        verdict = weir_wireshark_rewrite(c, &rows->values, &rows->locale, rows->recent);
    weir_dialect_rewrite(c->dialect, &rows->values);
    if (verdict == WEIR_KEEP)
        verdict = read_hosts(row, &pair[0].flow);
    if (verdict != WEIR_KEEP || row->result != WEIR_PARSED)
        return verdict;
    weir_row_take_origin(&rows->values, &rows->locale, flow);
    flow->provided = read_ports(row, &pair[0].flow);
    read_times(row, pair);
    read_volumes(row, pair);
    read_flags(row, pair);
    apply_sampling(row, flow->origin.exporter, pair);
    flow->provided |= weir_dialect_attempt(c, row->cells[WEIR_C_HISTORY], row->cells[WEIR_C_STATE], pair);
    pair[0].is_incomplete = pair[1].is_incomplete =
        rows->values.is_incomplete || !weir_dialect_shows_outcome(c, &rows->values, pair);
    return WEIR_KEEP;
}

/*
 * Gives each of the smallest flows in an interval a time of its own, or they would look like one burst at its
 * start. The first flow stays, so that the log keeps its span. Larger flows stay too, so that no request is
 * moved behind its reply.
 */
static void scatter_in_interval(struct weir_recent_flows *recent, struct weir_record pair[2]) {
    uint64_t own = weir_flow_symmetric_hash(&pair->flow),
             interval = weir_hash_pair((uint64_t)pair->first, (uint64_t)pair->last, 0);
    uint32_t earliest = (uint32_t)own;
    weir_recent_flows_get(recent, interval, &earliest);
    weir_recent_flows_put(recent, interval, earliest);
    if (earliest != (uint32_t)own && pair->last > pair->first &&
        WEIR_MAX(weir_record_samples(&pair[0]), weir_record_samples(&pair[1])) <= MOST_SCATTERED_PACKETS)
        pair[0].first = pair[0].last = pair[1].first = pair[1].last =
            pair->first + (int64_t)(own % (uint64_t)(pair->last - pair->first));
}

/* Reads the pair in the light of earlier rows. Returns WEIR_KEEP, or why to skip the row. */
static enum weir_skip relate_to_earlier_rows(const struct row *row, struct weir_record pair[2]) {
    const struct weir_row_parser *rows = row->rows;
    const char *reporter = row->cells[WEIR_C_REPORTER];
    if (rows->columns.dialect == WEIR_AZURE &&
        weir_azure_period(rows->recent, reporter, row->cells[WEIR_C_STATE], pair) != WEIR_KEEP)
        return WEIR_SKIP_NO_VOLUME;
    bool has_packets = pair[0].volume.packets || pair[1].volume.packets;
    if (reporter && has_packets &&
        weir_reporter_is_second(rows->recent, rows->columns.dialect, reporter, pair))
        return WEIR_SKIP_REPORTED_TWICE;
    if (row->has_interval && has_packets)
        scatter_in_interval(rows->recent, pair);
    return WEIR_KEEP;
}

enum weir_parse_result weir_row_read(struct weir_row_parser *rows, char *const *cells, size_t cell_count,
                                     struct weir_flow_buffer *out, struct weir_losses *losses) {
    struct row row = {rows, rows->values.cells};
    struct weir_exported_flow flow = {0};
    struct weir_record *pair = flow.pair;
    if (!take_cells(rows, cells, cell_count))
        return WEIR_UNPARSABLE;
    enum weir_skip verdict = read_pair(&row, &flow);
    if (row.result != WEIR_PARSED)
        return row.result;
    if (verdict == WEIR_KEEP)
        verdict = relate_to_earlier_rows(&row, pair);
    if (verdict != WEIR_KEEP) {
        losses->skipped[verdict]++;
        return WEIR_PARSED;
    }
    if (rows->columns.dialect == WEIR_NFDUMP && !flow.event) /* an event's are the responder's counters */
        flow.second = weir_out_counters_kind(pair[0].volume, pair[1].volume, true);
    flow.seen = WEIR_MAX(pair[0].last, 0);
    weir_mediator_add(rows->mediator, &flow, out, losses);
    return WEIR_PARSED;
}

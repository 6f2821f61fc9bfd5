/* Reads a flow log (CSV, Zeek or JSON) as records, and resolves ambiguous dates, clocks and decimal marks. */
#include <inttypes.h>
#include <stdlib.h>

#include "input/files/flowlog_file_internal.h"

enum {
    BAD_ROWS_SHOWN = 5
};

static void warn_of_missing_columns(const struct weir_input *s) {
    const struct weir_flowlog *t = s->state;
    const uint16_t *at = t->rows.columns.at;
    const struct weir_notices *n = &s->options->notices;
    const char *name = s->stream.name;
    bool packets = at[WEIR_C_PACKETS] || at[WEIR_C_TOTAL_PACKETS],
         bytes = at[WEIR_C_BYTES] || at[WEIR_C_TOTAL_BYTES] || at[WEIR_C_PAYLOAD];
    if (!at[WEIR_C_START] && !at[WEIR_C_END] && !at[WEIR_C_DATE])
        weir_warn(n, "%s: no column of times, so floods cannot be judged; name it with --columns start=NAME",
                  name);
    if (!packets || !bytes)
        weir_warn(n, "%s: no column of %s, so %s; name it with --columns %s=NAME", name,
                  bytes ? "packets" : "bytes",
                  packets || bytes ? "they count as 0" : "a row counts as one empty packet",
                  bytes ? "packets" : "bytes");
    if (!at[WEIR_C_PROTOCOL] && !at[WEIR_C_FLAGS] && at[WEIR_C_DST_PORT])
        weir_warn(n,
                  "%s: no column of protocols, so the ports say nothing; name it with --columns proto=NAME",
                  name);
}

static int open_log(struct weir_input *s, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    const struct weir_flowlog_options *o = s->options->flowlog;
    t->rows =
        (struct weir_row_parser){.locale = o->locale,
                                 .scaled = o->scaled,
                                 .fallback = s->options->rates->fallback,
                                 .override = weir_rates_override(s->options->rates, (struct weir_addr){0})};
    int rc = weir_flowlog_begin(s, err);
    if (!t->rows.columns.found && !t->rows.locale.clock)
        t->rows.locale.clock = 24;
    if (rc != WEIR_OK || !t->rows.columns.found)
        return rc;
    enum weir_column_role missing = weir_columns_missing(&t->rows.columns, &o->columns);
    if (missing != WEIR_ROLES)
        return weir_err_set(
            err, WEIR_EFORMAT, "%s: line %" PRIu64 ": no column '%s', which --columns names for %s",
            s->stream.name, t->lines.number, o->columns.names[missing], weir_column_role_name(missing));
    if (!t->rows.locale.clock && t->rows.columns.dialect != WEIR_CICFLOWMETER)
        t->rows.locale.clock = 24;
    if (t->rows.columns.dialect == WEIR_ZEEK)
        t->rows.locale.count = WEIR_SINCE_1970;
    warn_of_missing_columns(s);
    return WEIR_OK;
}

static void close_log(struct weir_input *s) {
    struct weir_flowlog *t = s->state;
    weir_lookahead_close(&t->lines);
    weir_json_objects_free(&t->objects);
    free(t->copy);
    free(t->joined);
    free(t->saved[0]);
    free(t->saved[1]);
}

/* Looks ahead until some row resolves the ambiguity, then returns to the current row. Negative on error. */
static int look_ahead(struct weir_input *s, enum weir_parse_result ambiguity, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    struct weir_flowlog_layout layout = t->layout;
    struct weir_row_parser rows = t->rows;
    uint64_t line = t->line;
    char *text = strdup(t->text), *rest = t->rest ? strdup(t->rest) : NULL;
    int rc = text && !rest == !t->rest ? 1 : weir_err_no_memory(err);
    t->rest = NULL;
    while (rc > 0 && !weir_locale_resolves(&t->rows.locale, ambiguity)) {
        rc = weir_flowlog_next_row(s, true, err);
        if (rc > 0)
            weir_row_read(&t->rows, t->cells, t->cell_count, (struct weir_record[2]){0}, &(size_t){0},
                          &(struct weir_losses){0});
    }
    rows.locale = t->rows.locale;
    rows.locale.previous = 0;
    t->rows = rows;
    t->layout = layout;
    free(t->saved[0]);
    free(t->saved[1]);
    t->rest = t->saved[0] = text;
    rc = rc < 0 ? rc : weir_flowlog_next_row(s, true, err);
    t->rest = t->saved[1] = rest;
    t->line = line;
    return rc;
}

/* For an ambiguity that no row resolves: assumes what the dialect or the delimiter implies, or else fails. */
static int assume_locale(struct weir_input *s, enum weir_parse_result ambiguity, struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    struct weir_locale *locale = &t->rows.locale;
    const char *value = t->rows.value;
    bool comma = strchr(value, ','), semicolons = t->layout.delimiter == ';',
         is_count = t->rows.role >= WEIR_C_PACKETS;
    if (ambiguity == WEIR_AMBIGUOUS_CLOCK) {
        locale->clock = 12;
        weir_warn(&s->options->notices,
                  "%s: its hours have no AM or PM; they are taken to start in the daytime and to run "
                  "on; --clock 24 takes them as written",
                  s->stream.name);
    } else if (ambiguity == WEIR_AMBIGUOUS_ORDER &&
               (t->rows.columns.dialect == WEIR_CICFLOWMETER || !s->options->collector)) {
        locale->order = WEIR_DAY_FIRST;
    } else if (ambiguity == WEIR_AMBIGUOUS_DECIMAL &&
               (comma == semicolons || (t->layout.delimiter == ',' && is_count))) {
        locale->decimal = semicolons ? ',' : '.';
    } else {
        return weir_err_set(err, WEIR_EFORMAT,
                            "%s: line %" PRIu64
                            ": '%.40s' can be read in two ways, and no other row tells which; say %s",
                            s->stream.name, t->line, value,
                            ambiguity == WEIR_AMBIGUOUS_ORDER ? "--date-order dmy or --date-order mdy"
                                                              : "--decimal point or --decimal comma");
    }
    return WEIR_OK;
}

static void note_bad_row(struct weir_input *s) {
    struct weir_flowlog *t = s->state;
    const char *role = weir_column_role_name(t->rows.role);
    char cause[256];
    s->losses->skipped[WEIR_SKIP_BAD_ROW]++;
    if (t->bad_rows++ >= BAD_ROWS_SHOWN)
        return;
    if (t->fault)
        snprintf(cause, sizeof cause, "no JSON: %s", t->fault);
    else if (!t->rows.value)
        snprintf(cause, sizeof cause, "it ends before the column for %s", role);
    else
        snprintf(cause, sizeof cause, "'%.60s' is no value for %s", t->rows.value, role);
    weir_warn(&s->options->notices, "%s: line %" PRIu64 ": %s; the row is skipped", s->stream.name, t->line,
              cause);
}

/* Converts the current row. Returns the number of records, or an error. */
static int convert_row(struct weir_input *s, struct weir_record pair[2], struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    size_t n = 0;
    for (enum weir_parse_result ambiguity = WEIR_PARSED;;) {
        enum weir_parse_result result =
            t->fault ? WEIR_UNPARSABLE
                     : weir_row_read(&t->rows, t->cells, t->cell_count, pair, &n, s->losses);
        t->good_rows += result == WEIR_PARSED;
        if (result == WEIR_UNPARSABLE) {
            char value[64];
            snprintf(value, sizeof value, "%s", t->rows.value ? t->rows.value : "");
            t->rows.value = t->rows.value ? value : NULL;
            /* Concatenated files have several headers, which are not bad rows. */
            if (!t->layout.delimiter || !weir_flowlog_try_header(s, t->text))
                note_bad_row(s);
            t->rows.value = NULL;
        }
        if (result == WEIR_PARSED || result == WEIR_UNPARSABLE)
            return result == WEIR_PARSED ? (int)n : 0;
        bool must_assume = result == ambiguity || !t->layout.delimiter || !s->options->collector;
        int rc = must_assume ? assume_locale(s, result, err) : look_ahead(s, result, err);
        if (rc < 0)
            return rc;
        ambiguity = result;
    }
}

static void report_at_end(struct weir_input *s) {
    const struct weir_flowlog *t = s->state;
    const struct weir_notices *n = &s->options->notices;
    if (t->rows.locale.rounded)
        weir_warn(
            n, "%s: counts such as '1.2 M' are rounded, and so are their sums; nfdump -N writes them in full",
            s->stream.name);
    if (t->bad_rows && !t->good_rows)
        weir_err_set(&s->at_end, WEIR_EFORMAT,
                     "%s: no row could be read; --columns says which column is which", s->stream.name);
    else if (t->bad_rows > BAD_ROWS_SHOWN)
        weir_warn(n, "%s: %" PRIu64 " more rows are skipped", s->stream.name, t->bad_rows - BAD_ROWS_SHOWN);
}

static int read_records(struct weir_input *s, struct weir_record records[WEIR_RECORDS_PER_READ],
                        struct weir_err *err) {
    struct weir_flowlog *t = s->state;
    int n = 0;
    while (!t->ended && n + 2 <= WEIR_RECORDS_PER_READ) {
        int rc = t->pending ? 1 : weir_flowlog_next_row(s, false, err);
        t->pending = false;
        if (rc > 0) {
            rc = convert_row(s, records + n, err);
            t->ended = rc < 0;
        } else {
            t->ended = true;
        }
        if (t->ended)
            report_at_end(s);
        if (rc < 0)
            s->at_end = *err;
        n += WEIR_MAX(rc, 0);
    }
    return n;
}

const struct weir_input_format weir_flowlog_format = {
    .state_size = sizeof(struct weir_flowlog),
    .flows = true,
    .open = open_log,
    .read = read_records,
    .close = close_log,
};

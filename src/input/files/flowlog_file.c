#include <inttypes.h>
#include <stdlib.h>

#include "input/files/flowlog_file_internal.h"

enum {
    BAD_ROWS_SHOWN = 5
};

static void warn_of_gaps(const struct weir_input *s) {
    const uint16_t *at = ((struct weir_table *)s->state)->rows.columns.at;
    const struct weir_notices *n = &s->options->notices;
    const char *name = s->stream.name;
    bool packets = at[WEIR_C_PACKETS] || at[WEIR_C_ALL_PACKETS],
         bytes = at[WEIR_C_BYTES] || at[WEIR_C_ALL_BYTES] || at[WEIR_C_PAYLOAD];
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

static int open_table(struct weir_input *s, struct weir_err *err) {
    struct weir_table *t = s->state;
    const struct weir_table_options *o = s->options->table;
    t->rows = (struct weir_rows){.habits = o->habits,
                                 .scaled = o->scaled,
                                 .fallback = s->options->rates->fallback,
                                 .override = weir_rates_override(s->options->rates, (struct weir_addr){0})};
    int rc = weir_table_begin(s, err);
    if (!t->rows.columns.found && !t->rows.habits.clock)
        t->rows.habits.clock = 24;
    if (rc != WEIR_OK || !t->rows.columns.found)
        return rc;
    enum weir_role missing = weir_columns_missing(&t->rows.columns, &o->columns);
    if (missing != WEIR_ROLES)
        return weir_err_set(
            err, WEIR_EFORMAT, "%s: line %" PRIu64 ": no column '%s', which --columns names for %s",
            s->stream.name, t->lines.number, o->columns.names[missing], weir_role_name(missing));
    if (!t->rows.habits.clock && t->rows.columns.dialect != WEIR_CICFLOWMETER)
        t->rows.habits.clock = 24;
    if (t->rows.columns.dialect == WEIR_ZEEK)
        t->rows.habits.count = WEIR_SINCE_1970;
    warn_of_gaps(s);
    return WEIR_OK;
}

static void close_table(struct weir_input *s) {
    struct weir_table *t = s->state;
    weir_lookahead_close(&t->lines);
    weir_objects_free(&t->objects);
    free(t->copy);
    free(t->joined);
    free(t->saved[0]);
    free(t->saved[1]);
}

/* Reads ahead until some row settles the doubt, and comes back to the current one. */
static int survey(struct weir_input *s, enum weir_reading doubt, struct weir_err *err) {
    struct weir_table *t = s->state;
    struct weir_table_layout layout = t->layout;
    struct weir_rows rows = t->rows;
    uint64_t line = t->line;
    char *text = strdup(t->text), *rest = t->rest ? strdup(t->rest) : NULL;
    int rc = text && !rest == !t->rest ? 1 : weir_err_no_memory(err);
    t->rest = NULL;
    while (rc > 0 && !weir_locale_settle(&t->rows.habits, doubt) && (rc = weir_table_next(s, true, err)) > 0)
        weir_row_read(&t->rows, t->cells, t->cell_count, (struct weir_record[2]){0}, &(size_t){0},
                      &(struct weir_losses){0});
    rows.habits = t->rows.habits;
    rows.habits.previous = 0;
    t->rows = rows;
    t->layout = layout;
    free(t->saved[0]);
    free(t->saved[1]);
    t->rest = t->saved[0] = text;
    rc = rc < 0 ? rc : weir_table_next(s, true, err);
    t->rest = t->saved[1] = rest;
    t->line = line;
    return rc;
}

/* No row could settle it. Takes what the tool or the delimiter implies, or else gives up. */
static int assume(struct weir_input *s, enum weir_reading doubt, struct weir_err *err) {
    struct weir_table *t = s->state;
    struct weir_locale *h = &t->rows.habits;
    const char *value = t->rows.value;
    bool comma = strchr(value, ','), semicolons = t->layout.delimiter == ';',
         is_count = t->rows.role >= WEIR_C_PACKETS;
    if (doubt == WEIR_WHICH_CLOCK) {
        h->clock = 12;
        weir_warn(&s->options->notices,
                  "%s: its hours have no AM or PM; they are taken to start in the daytime and to run "
                  "on; --clock 24 takes them as written",
                  s->stream.name);
    } else if (doubt == WEIR_WHICH_ORDER &&
               (t->rows.columns.dialect == WEIR_CICFLOWMETER || !s->options->collector)) {
        h->order = WEIR_DAY_FIRST;
    } else if (doubt == WEIR_WHICH_DECIMAL &&
               (comma == semicolons || (t->layout.delimiter == ',' && is_count))) {
        h->decimal = semicolons ? ',' : '.';
    } else {
        return weir_err_set(err, WEIR_EFORMAT,
                            "%s: line %" PRIu64
                            ": '%.40s' can be read in two ways, and no other row tells which; say %s",
                            s->stream.name, t->line, value,
                            doubt == WEIR_WHICH_ORDER ? "--date-order dmy or --date-order mdy"
                                                      : "--decimal point or --decimal comma");
    }
    return WEIR_OK;
}

static void note_bad_row(struct weir_input *s) {
    struct weir_table *t = s->state;
    const char *role = weir_role_name(t->rows.role);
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

/* Returns the number of records, or an error. */
static int use_row(struct weir_input *s, struct weir_record pair[2], struct weir_err *err) {
    struct weir_table *t = s->state;
    size_t n = 0;
    for (enum weir_reading doubt = WEIR_READ;;) {
        enum weir_reading reading =
            t->fault ? WEIR_UNREADABLE
                     : weir_row_read(&t->rows, t->cells, t->cell_count, pair, &n, s->losses);
        t->good_rows += reading == WEIR_READ;
        if (reading == WEIR_UNREADABLE) {
            char value[64];
            snprintf(value, sizeof value, "%s", t->rows.value ? t->rows.value : "");
            t->rows.value = t->rows.value ? value : NULL;
            if (!t->layout.delimiter || !weir_table_take_header(s, t->text)) /* joined files have several */
                note_bad_row(s);
            t->rows.value = NULL;
        }
        if (reading == WEIR_READ || reading == WEIR_UNREADABLE)
            return reading == WEIR_READ ? (int)n : 0;
        bool surveyed = reading == doubt || !t->layout.delimiter || !s->options->collector;
        int rc = surveyed ? assume(s, reading, err) : survey(s, reading, err);
        if (rc < 0)
            return rc;
        doubt = reading;
    }
}

static void sum_up(struct weir_input *s) {
    const struct weir_table *t = s->state;
    const struct weir_notices *n = &s->options->notices;
    if (t->rows.habits.rounded)
        weir_warn(
            n, "%s: counts such as '1.2 M' are rounded, and so are their sums; nfdump -N writes them in full",
            s->stream.name);
    if (t->bad_rows && !t->good_rows)
        weir_err_set(&s->at_end, WEIR_EFORMAT,
                     "%s: no row could be read; --columns says which column is which", s->stream.name);
    else if (t->bad_rows > BAD_ROWS_SHOWN)
        weir_warn(n, "%s: %" PRIu64 " more rows are skipped", s->stream.name, t->bad_rows - BAD_ROWS_SHOWN);
}

static int read_records(struct weir_input *s, struct weir_record records[WEIR_READ_MOST],
                        struct weir_err *err) {
    struct weir_table *t = s->state;
    int n = 0;
    while (!t->ended && n + 2 <= WEIR_READ_MOST) {
        int rc = t->pending ? 1 : weir_table_next(s, false, err);
        t->pending = false;
        t->ended = rc <= 0 || (rc = use_row(s, records + n, err)) < 0;
        if (t->ended)
            sum_up(s);
        if (rc < 0)
            s->at_end = *err;
        n += WEIR_MAX(rc, 0);
    }
    return n;
}

const struct weir_input_format weir_table_source = {
    sizeof(struct weir_table), true, NULL, open_table, read_records, close_table};

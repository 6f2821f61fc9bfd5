#include "cli/store_query.h"

#include "base/time_range.h"

enum {
    DEFAULT_TEXT_ROWS = 50,
    DEFAULT_JSON_CSV_ROWS = 1000000,
};

int weir_store_query_open(struct weir_store_query *q, const struct weir_settings *s, struct weir_err *err) {
    struct weir_string_list stores = weir_settings_stores(s);
    *q = (struct weir_store_query){.span.sensor = "",
                                   .limit = s->limit                    ? s->limit
                                            : s->format == WEIR_AS_TEXT ? DEFAULT_TEXT_ROWS
                                                                        : DEFAULT_JSON_CSV_ROWS};
    int rc = weir_time_range_parse(s->from, s->to, "--", &q->span.from, &q->span.to, err);
    rc = rc ? rc : weir_lists_read(&q->lists, &s->lists, err);
    return rc ? rc : weir_history_open(&q->history, stores.items, stores.count, err);
}

void weir_store_query_close(struct weir_store_query *q) {
    weir_history_close(&q->history);
    weir_lists_release(q->lists);
}

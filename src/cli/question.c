#include "cli/question.h"

#include "base/when.h"

enum {
    ROWS_FOR_PEOPLE = 50,
    ROWS_FOR_PROGRAMS = 1000000,
};

int weir_question_open(struct weir_question *q, const struct weir_settings *s, struct weir_err *err) {
    struct weir_words stores = weir_settings_stores(s);
    *q = (struct weir_question){.span.sensor = "",
                                .limit = s->limit                    ? s->limit
                                         : s->format == WEIR_AS_TEXT ? ROWS_FOR_PEOPLE
                                                                     : ROWS_FOR_PROGRAMS};
    int rc = weir_period_parse(s->from, s->to, "--", &q->span.from, &q->span.to, err);
    rc = rc ? rc : weir_lists_read(&q->lists, &s->lists, err);
    return rc ? rc : weir_history_open(&q->history, stores.items, stores.count, err);
}

void weir_question_close(struct weir_question *q) {
    weir_history_close(&q->history);
    weir_lists_release(q->lists);
}

#include "output/render/text_table.h"

#include <string.h>

/* Widths, in columns. */
enum {
    INDENT = 2,
    GAP = 2,
    MIN_KEY = 24, /* so that the tables of a report mostly line up */
    MIN_FIGURE = 7,
    MIN_BAR = 6,
    MAX_BAR = 20,
};

struct layout {
    int key, bar, figures[WEIR_TABLE_FIGURES]; /* widths in columns */
    int count;                                 /* of figures */
};

static struct weir_table_row row_of(const struct weir_table *t, size_t i) {
    struct weir_table_row row = {0};
    t->row(t->context, i, &row);
    return row;
}

static struct layout measure(const struct weir_terminal *term, const struct weir_table *t) {
    struct layout l = {.key = MIN_KEY};
    for (; l.count < WEIR_TABLE_FIGURES && t->titles[l.count]; l.count++)
        l.figures[l.count] = WEIR_MAX(weir_terminal_columns(t->titles[l.count]), MIN_FIGURE);
    for (size_t i = 0; i < t->count; i++) {
        struct weir_table_row row = row_of(t, i);
        for (int f = 0; f < l.count; f++)
            l.figures[f] = WEIR_MAX(l.figures[f], weir_terminal_columns(row.figures[f].text));
    }
    int room = term->width - INDENT - (t->bar_after == WEIR_NO_BAR ? -MIN_BAR : 1);
    for (int f = 0; f < l.count; f++)
        room -= GAP + l.figures[f];
    for (size_t i = 0; i < t->count; i++) {
        int key = weir_terminal_columns(row_of(t, i).key);
        if (key <= room - MIN_BAR)
            l.key = WEIR_MAX(l.key, key);
    }
    l.key = WEIR_MIN(l.key, room - MIN_BAR);
    l.bar = WEIR_MIN(room - l.key, MAX_BAR);
    return l;
}

static void print_row(const struct weir_terminal *term, const struct weir_table *t, const struct layout *l,
                      const struct weir_table_row *row, enum weir_style style) {
    bool long_key = weir_terminal_columns(row->key) > l->key;
    if (long_key)
        weir_terminal_print(term, style, INDENT, "%s", row->key);
    fprintf(term->out, "%*s", INDENT, "");
    weir_terminal_cell(term, style, -l->key, long_key ? "" : row->key);
    for (int f = 0; f < l->count; f++) {
        weir_terminal_cell(term, style, GAP + l->figures[f], row->figures[f].text);
        bool last = f == l->count - 1;
        if (f == t->bar_after && !(last && row->bar == 0)) {
            fputc(' ', term->out);
            weir_terminal_bar(term, row->bar, l->bar, !last);
        }
    }
    fputc('\n', term->out);
}

void weir_table_print(const struct weir_terminal *term, const struct weir_table *t) {
    struct layout l = measure(term, t);
    struct weir_table_row row = {0};
    for (int f = 0; f < l.count; f++)
        snprintf(row.figures[f].text, sizeof row.figures[f].text, "%s", t->titles[f]);
    print_row(term, t, &l, &row, WEIR_FAINT);
    for (size_t i = 0; i < t->count; i++) {
        row = row_of(t, i);
        print_row(term, t, &l, &row, WEIR_PLAIN);
    }
}

#include "output/render/text_table.h"

#include <string.h>

enum {
    INDENT = 2,
    GAP = 2,
    NARROW_KEY = 24, /* so that the tables of a report mostly line up */
    SHORTEST_BAR = 6,
    LONGEST_BAR = 20,
};

struct layout {
    int key, bar, figures[WEIR_TABLE_FIGURES];
    int count;
};

static struct weir_table_row row_of(const struct weir_table *t, size_t i) {
    struct weir_table_row row = {0};
    t->row(t->context, i, &row);
    return row;
}

static struct layout measure(const struct weir_terminal *p, const struct weir_table *t) {
    struct layout l = {.key = NARROW_KEY};
    for (; l.count < WEIR_TABLE_FIGURES && t->titles[l.count]; l.count++)
        l.figures[l.count] = WEIR_MAX(weir_terminal_columns(t->titles[l.count]), 7);
    for (size_t i = 0; i < t->count; i++) {
        struct weir_table_row row = row_of(t, i);
        for (int f = 0; f < l.count; f++)
            l.figures[f] = WEIR_MAX(l.figures[f], weir_terminal_columns(row.figures[f].text));
    }
    int room = p->width - INDENT - (t->bar_after == WEIR_NO_BAR ? -SHORTEST_BAR : 1);
    for (int f = 0; f < l.count; f++)
        room -= GAP + l.figures[f];
    for (size_t i = 0; i < t->count; i++) {
        int key = weir_terminal_columns(row_of(t, i).key);
        if (key <= room - SHORTEST_BAR)
            l.key = WEIR_MAX(l.key, key);
    }
    l.key = WEIR_MIN(l.key, room - SHORTEST_BAR);
    l.bar = WEIR_MIN(room - l.key, LONGEST_BAR);
    return l;
}

static void print_row(const struct weir_terminal *p, const struct weir_table *t, const struct layout *l,
                      const struct weir_table_row *row, enum weir_style style) {
    bool long_key = weir_terminal_columns(row->key) > l->key;
    if (long_key)
        weir_terminal_print(p, style, INDENT, "%s", row->key);
    fprintf(p->out, "%*s", INDENT, "");
    weir_terminal_cell(p, style, -l->key, long_key ? "" : row->key);
    for (int f = 0; f < l->count; f++) {
        weir_terminal_cell(p, style, GAP + l->figures[f], row->figures[f].text);
        bool last = f == l->count - 1;
        if (f == t->bar_after && !(last && row->bar == 0)) {
            fputc(' ', p->out);
            weir_terminal_bar(p, row->bar, l->bar, !last);
        }
    }
    fputc('\n', p->out);
}

void weir_table_print(const struct weir_terminal *p, const struct weir_table *t) {
    struct layout l = measure(p, t);
    struct weir_table_row row = {0};
    for (int f = 0; f < l.count; f++)
        snprintf(row.figures[f].text, sizeof row.figures[f].text, "%s", t->titles[f]);
    print_row(p, t, &l, &row, WEIR_FAINT);
    for (size_t i = 0; i < t->count; i++) {
        row = row_of(t, i);
        print_row(p, t, &l, &row, WEIR_PLAIN);
    }
}

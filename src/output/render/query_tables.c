#include "output/render/query_result.h"

#include <inttypes.h>
#include <string.h>

#include "model/report.h"
#include "output/render/csv_report.h"
#include "output/render/text_estimate.h"
#include "query/group_values.h"

/* Widths, in columns. */
enum {
    GAP = 2,
    MAX_BAR = 20,
    MIN_BAR = 6,
};

enum {
    FIGURES = 4,
    MAX_COLUMNS = WEIR_MAX_KEYS + FIGURES,
    CELL_TEXT = WEIR_NAME_TEXT + WEIR_LABEL_TEXT + 4,
};

/* A line of the text table: a cell for each key, and then the figures. */
struct line {
    char cells[MAX_COLUMNS][CELL_TEXT];
};

void weir_query_result_csv(const struct weir_query_result *r, FILE *out) {
    const struct weir_keys *keys = &r->query->keys;
    for (unsigned k = 0; k < keys->count; k++)
        fprintf(out, "%s,", keys->items[k].name);
    fputs("bytes,packets,flows,bytes_high,packets_high,flows_high\n", out);
    for (size_t i = 0; i < r->row_count; i++) {
        const struct weir_group *g = weir_group_at(&r->groups, i);
        struct weir_amounts high = weir_group_high(&r->groups, g);
        for (unsigned k = 0; k < keys->count; k++) {
            struct weir_group_value v;
            weir_group_value(r, g, &keys->items[k], &v);
            k ? weir_csv_text(v.text, out) : weir_csv_first_text(v.text, out);
        }
        fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n",
                g->counted.bytes, g->counted.packets, g->counted.flows, high.bytes, high.packets, high.flows);
    }
}

static double share_of(const struct weir_query_result *r, uint64_t bytes) {
    return (double)bytes / (double)WEIR_MAX(r->totals.counted.bytes, 1);
}

static void format_row(const struct weir_query_result *r, size_t i, struct line *out) {
    const struct weir_keys *keys = &r->query->keys;
    const struct weir_group *g = weir_group_at(&r->groups, i);
    struct weir_amounts low = g->counted, high = weir_group_high(&r->groups, g);
    const struct weir_shown figures[FIGURES] = {
        weir_show_bytes_estimate((struct weir_estimate){low.bytes, low.bytes, high.bytes}),
        weir_show_count_estimate((struct weir_estimate){low.packets, low.packets, high.packets}),
        weir_show_count_estimate((struct weir_estimate){low.flows, low.flows, high.flows}),
        weir_show_share(share_of(r, low.bytes))};
    for (unsigned k = 0; k < keys->count; k++) {
        struct weir_group_value v;
        weir_group_value(r, g, &keys->items[k], &v);
        if (*v.label && keys->items[k].kind != WEIR_KEY_PROTOCOL)
            snprintf(out->cells[k], CELL_TEXT, "%s (%s)", v.text, v.label);
        else
            snprintf(out->cells[k], CELL_TEXT, "%s", v.is_none ? "-" : *v.label ? v.label : v.text);
    }
    for (unsigned f = 0; f < FIGURES; f++)
        snprintf(out->cells[keys->count + f], CELL_TEXT, "%s", figures[f].text);
}

static void print_line(const struct weir_terminal *term, enum weir_style style, const struct line *line,
                       const int *widths, unsigned keys) {
    for (unsigned c = 0; c < keys + FIGURES; c++) {
        fprintf(term->out, "%*s", c ? GAP : 0, "");
        weir_terminal_cell(term, style, c < keys ? -widths[c] : widths[c], line->cells[c]);
    }
}

static void print_table(const struct weir_query_result *r, const struct weir_terminal *term) {
    static const char *const figures[FIGURES] = {"bytes", "packets", "flows", "share"};
    const unsigned keys = r->query->keys.count;
    struct line titles, line;
    int widths[MAX_COLUMNS] = {0}, bar = term->width - 1 + GAP;
    for (unsigned c = 0; c < keys + FIGURES; c++)
        widths[c] = snprintf(titles.cells[c], CELL_TEXT, "%s",
                             c < keys ? r->query->keys.items[c].name : figures[c - keys]);
    for (size_t i = 0; i < r->row_count; i++) {
        format_row(r, i, &line);
        for (unsigned c = 0; c < keys + FIGURES; c++)
            widths[c] = WEIR_MAX(widths[c], weir_terminal_columns(line.cells[c]));
    }
    for (unsigned c = 0; c < keys + FIGURES; c++)
        bar -= GAP + widths[c];
    print_line(term, WEIR_FAINT, &titles, widths, keys);
    for (size_t i = 0; i < r->row_count; i++) {
        format_row(r, i, &line);
        fputc('\n', term->out);
        print_line(term, WEIR_PLAIN, &line, widths, keys);
        if (bar >= MIN_BAR) {
            fputc(' ', term->out);
            weir_terminal_bar(term, share_of(r, weir_group_at(&r->groups, i)->counted.bytes),
                              WEIR_MIN(bar, MAX_BAR), false);
        }
    }
    fputs("\n\n", term->out);
}

void weir_query_result_text(const struct weir_query_result *r, const struct weir_terminal *term) {
    const struct weir_query_totals *t = &r->totals;
    struct weir_estimate flows = {t->counted.flows, t->counted.flows, t->counted.flows + t->unsure_flows};
    if (r->row_count)
        print_table(r, term);
    if (r->group_count == 0)
        weir_terminal_print(term, WEIR_BOLD, 0, "Nothing matches.");
    else
        weir_terminal_print(term, WEIR_BOLD, 0, "In all: %s, %s packets and %s flows, in %s%s group%s.",
                            weir_show_scaled((double)t->counted.bytes, "B").text,
                            weir_show_count(t->counted.packets).text, weir_show_count_estimate(flows).text,
                            r->counted_all_groups ? "" : "over ", weir_show_count(r->group_count).text,
                            r->group_count == 1 ? "" : "s");
    if (t->last != WEIR_NO_TIME)
        weir_terminal_print(term, WEIR_PLAIN, 0, "From %s to %s.", weir_show_time_and_zone(t->first).text,
                            weir_show_time_and_zone(t->last).text);
    if (r->files_opened < r->files_total)
        weir_terminal_print(term, WEIR_PLAIN, 0, "%zu of %zu files had to be opened.", r->files_opened,
                            r->files_total);
}

void weir_query_result_caveats(const struct weir_query_result *r, const struct weir_notices *notices) {
    const struct weir_query_totals *t = &r->totals;
    if (t->sampled_bytes)
        weir_inform(
            notices,
            "Sampled: %s of the bytes are scaled up, from as few as 1 packet in %s. Flows are not scaled.",
            weir_show_share(share_of(r, t->sampled_bytes)).text, weir_show_count(t->sampling).text);
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        if (t->losses.skipped[reason] && reason != WEIR_SKIP_FILTERED)
            weir_inform(notices, "Skipped in the files that were read: %s %s.",
                        weir_show_count(t->losses.skipped[reason]).text, weir_skip_name(reason).text);
    if (!r->is_exact && !r->counted_all_groups)
        weir_inform(notices, "Not all groups fitted in memory. One that is not listed has at most %s.",
                    weir_show_bytes_at_most(r->unlisted_bytes).text);
    if (t->unsure_flows)
        weir_inform(notices, "Not all flows fitted in memory, so their numbers may have bounds.");
}

#include "output/render/terminal.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "base/timestamp.h"

enum {
    MAX_SPARKLINE_VALUES = 64
};

/* Counts the UTF-8 characters in `size` bytes. */
static int columns_in(const char *text, size_t size) {
    int columns = 0;
    for (size_t i = 0; i < size; i++)
        columns += (text[i] & 0xc0) != 0x80;
    return columns;
}

int weir_terminal_columns(const char *text) {
    return columns_in(text, strlen(text));
}

static void set_style(const struct weir_terminal *term, enum weir_style style) {
    static const char *const codes[] = {[WEIR_PLAIN] = "0",
                                        [WEIR_BOLD] = "1",
                                        [WEIR_FAINT] = "2",
                                        [WEIR_ACCENT] = "36",
                                        [WEIR_ALARM] = "1;31"};
    if (term->colour)
        fprintf(term->out, "\033[%sm", codes[style]);
}

void weir_terminal_cell(const struct weir_terminal *term, enum weir_style style, int width,
                        const char *text) {
    int columns = weir_terminal_columns(text);
    fprintf(term->out, "%*s", WEIR_MAX(width - columns, 0), "");
    if (style != WEIR_PLAIN)
        set_style(term, style);
    fputs(text, term->out);
    if (style != WEIR_PLAIN)
        set_style(term, WEIR_PLAIN);
    fprintf(term->out, "%*s", WEIR_MAX(-width - columns, 0), "");
}

/* Prints `text` wrapped between words, and overwrites it. The caller has indented the first line. */
static void wrap(const struct weir_terminal *term, enum weir_style style, int indent, char *text) {
    for (char *line = text; *line;) {
        size_t end = strcspn(line, " ");
        while (line[end]) {
            size_t longer = end + 1 + strcspn(line + end + 1, " ");
            if (indent + columns_in(line, longer) > term->width)
                break;
            end = longer;
        }
        bool last = line[end] == '\0';
        line[end] = '\0';
        fprintf(term->out, "%*s", line == text ? 0 : indent, "");
        weir_terminal_cell(term, style, 0, line);
        fputc('\n', term->out);
        line += end + !last;
    }
}

void weir_terminal_print(const struct weir_terminal *term, enum weir_style style, int indent,
                         const char *format, ...) {
    char text[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    fprintf(term->out, "%*s", indent, "");
    wrap(term, style, indent, text);
}

void weir_terminal_item(const struct weir_terminal *term, int indent, const char *item) {
    char text[2048];
    snprintf(text, sizeof text, "%s", item);
    fprintf(term->out, "%*s- ", indent, "");
    wrap(term, WEIR_PLAIN, indent + 2, text);
}

void weir_terminal_heading(const struct weir_terminal *term, const char *title, const char *about) {
    fputc('\n', term->out);
    weir_terminal_cell(term, WEIR_BOLD, 0, title);
    if (*about) {
        fputs(" - ", term->out);
        weir_terminal_cell(term, WEIR_FAINT, 0, about);
    }
    fputc('\n', term->out);
}

void weir_terminal_bar(const struct weir_terminal *term, double share, int width, bool pad) {
    static const char *const partial_blocks[] = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
    int eighths = (int)ceil(fmin(fmax(share, 0), 1) * width * 8);
    set_style(term, WEIR_ACCENT);
    for (int i = 0; i < eighths / 8; i++)
        fputs("█", term->out);
    fputs(partial_blocks[eighths % 8], term->out);
    set_style(term, WEIR_PLAIN);
    fprintf(term->out, "%*s", pad ? width - (eighths + 7) / 8 : 0, "");
}

static _Thread_local const struct weir_time_zone *shown_zone;

void weir_show_times_in(const struct weir_time_zone *zone) {
    shown_zone = zone;
}

struct weir_shown weir_show_time(int64_t time) {
    char text[WEIR_TIME_TEXT];
    struct weir_shown out;
    weir_time_zone_format(shown_zone, time, text);
    snprintf(out.text, sizeof out.text, "%.10s %.8s", text, text + 11);
    return out;
}

const char *weir_show_zone(int64_t time) {
    return weir_time_zone_at(shown_zone, time)->abbreviation;
}

const char *weir_show_zone_name(void) {
    return shown_zone ? shown_zone->name : "UTC";
}

struct weir_shown weir_show_time_and_zone(int64_t time) {
    struct weir_shown out;
    snprintf(out.text, sizeof out.text, "%.19s %.11s", weir_show_time(time).text, weir_show_zone(time));
    return out;
}

bool weir_show_is_one_offset(int64_t a, int64_t b) {
    return weir_time_zone_at(shown_zone, a) == weir_time_zone_at(shown_zone, b);
}

struct weir_shown weir_show_share(double share) {
    struct weir_shown out;
    if (share > 0 && share < 0.0005)
        snprintf(out.text, sizeof out.text, "<0.1%%");
    else if (share < 1 && share >= 0.9995)
        snprintf(out.text, sizeof out.text, ">99.9%%");
    else
        snprintf(out.text, sizeof out.text, "%.*f%%", share < 1, share * 100);
    return out;
}

void weir_terminal_sparkline(const struct weir_terminal *term, const uint64_t *values, size_t count) {
    static const char *const bars[] = {"·", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    char line[3 * MAX_SPARKLINE_VALUES + 1] = "", *end = line;
    uint64_t largest = 1;
    for (size_t i = 0; i < count; i++)
        largest = WEIR_MAX(largest, values[i]);
    for (size_t i = 0; i < WEIR_MIN(count, MAX_SPARKLINE_VALUES); i++)
        end = stpcpy(end, bars[values[i] ? 1 + (int)(7 * (double)values[i] / (double)largest) : 0]);
    weir_terminal_cell(term, WEIR_ACCENT, 0, line);
}

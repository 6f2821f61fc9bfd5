#include "cli/status_screen.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/console.h"
#include "cli/output.h"
#include "output/render/status.h"

enum {
    QUEUE_BYTES = 4 << 20,
    REDRAW_LIMIT = 4,  /* a redraw is skipped if more bytes than this are queued */
    DEFAULT_ROWS = 23, /* if the terminal's height is unknown */
};

/* Kinds of work item. A notice's kind is its enum weir_severity. */
enum {
    TEXT = WEIR_FAILURE + 1,
    REDRAW,
};

static void erase(struct weir_screen *s) {
    if (s->rows > 0)
        printf("\033[%dA\r\033[J", s->rows);
    s->rows = 0;
}

/*
 * Returns the status view as text, which the caller frees, or NULL. It is rendered into memory, so that the
 * live state's lock is not held while a terminal blocks.
 */
static char *render(struct weir_screen *s) {
    struct weir_live_state *state = s->live_state;
    struct weir_terminal terminal = weir_output_terminal();
    struct weir_err err;
    char *text = NULL;
    size_t size;
    weir_lock_acquire(&state->lock);
    int64_t end = state->window_point.end;
    weir_lock_release(&state->lock);
    if (end != s->window_end) {
        weir_report_free(&s->window);
        weir_live_state_window(state, NULL, &s->report, &s->window, &err);
        s->window_end = end;
    }
    weir_show_times_in(s->time_zone);
    terminal.out = open_memstream(&text, &size);
    if (!terminal.out)
        return NULL;
    weir_lock_acquire(&state->lock);
    s->window.labels = &state->lists->labels;
    weir_status_text(&state->status, &s->window, &state->lists->labels, &terminal);
    weir_lock_release(&state->lock);
    fclose(terminal.out);
    return text;
}

/* Draws the status view without wrapping or scrolling, so that the next view can replace it. */
static void draw(struct weir_screen *s) {
    struct winsize size = {0};
    char *text = render(s);
    int most = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row ? size.ws_row - 1 : DEFAULT_ROWS;
    erase(s);
    fputs("\033[?7l", stdout);
    for (const char *line = text; line && s->rows < most; s->rows++) {
        const char *end = strchr(line, '\n');
        if (!end)
            break;
        fwrite(line, 1, (size_t)(end + 1 - line), stdout);
        line = end + 1;
    }
    fputs("\033[?7h", stdout);
    free(text);
}

/* Flushes standard output, and tells of its first failure unless that ends the run. */
static void flush(struct weir_screen *s) {
    if ((fflush(stdout) == 0 && !ferror(stdout)) || s->broken)
        return;
    if (!s->is_only_result)
        weir_console_print("warning: cannot write to standard output: %s. Monitoring and alerts go on",
                           strerror(errno));
    s->broken = true;
}

static bool print_items(void *screen, const struct weir_work_item *first) {
    struct weir_screen *s = screen;
    bool redraw = s->rows > 0;
    for (const struct weir_work_item *item = first; item; item = item->next) {
        redraw |= item->kind == REDRAW;
        if (item->kind == REDRAW)
            continue;
        erase(s);
        if (item->kind == TEXT)
            fputs((const char *)item->data, stdout);
        flush(s);
        if (item->kind != TEXT)
            weir_console_notice(NULL, (enum weir_severity)item->kind, (const char *)item->data);
    }
    if (redraw)
        draw(s);
    flush(s);
    unsigned long lost = atomic_exchange(&s->lost, 0);
    if (lost)
        weir_console_print("warning: the output was not read in time, and %s lines are missing",
                           weir_show_count(lost).text);
    return true;
}

bool weir_screen_start(struct weir_screen *s, bool blocking) {
    s->queue = weir_work_queue_new(print_items, s, blocking);
    return s->queue != NULL;
}

void weir_screen_stop(struct weir_screen *s) {
    weir_work_queue_close(s->queue);
    s->queue = NULL;
    weir_report_free(&s->window);
}

void weir_screen_notice(void *screen, enum weir_severity severity, const char *text) {
    struct weir_screen *s = screen;
    s->input_failed |= severity == WEIR_FAILURE;
    if (s->queue)
        s->lost += !weir_work_queue_add(s->queue, (int)severity, weir_bytes_of_text(text), WEIR_NO_BYTES,
                                        QUEUE_BYTES);
    else
        weir_console_notice(NULL, severity, text);
}

void weir_screen_print(struct weir_screen *s, const char *text) {
    s->lost += !weir_work_queue_add(s->queue, TEXT, weir_bytes_of_text(text), WEIR_NO_BYTES, QUEUE_BYTES);
}

void weir_screen_redraw(struct weir_screen *s) {
    if (s->live_state)
        weir_work_queue_add(s->queue, REDRAW, weir_bytes_of_text(""), WEIR_NO_BYTES, REDRAW_LIMIT);
}

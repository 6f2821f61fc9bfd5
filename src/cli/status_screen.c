#include "cli/status_screen.h"

#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/console.h"
#include "cli/output.h"
#include "output/render/status.h"

enum {
    ROOM = 4 << 20,
    TEXT = WEIR_FAILURE + 1, /* the kinds of letter before these are gravities */
    REDRAW,
};

static void erase(struct weir_screen *s) {
    if (s->rows > 0)
        printf("\033[%dA\r\033[J", s->rows);
    s->rows = 0;
}

/* To be freed. The page goes to memory, as the board must not wait for a terminal. */
static char *render(struct weir_screen *s) {
    struct weir_live_state *b = s->board;
    struct weir_terminal page = weir_output_page();
    struct weir_err err;
    char *text = NULL;
    size_t size;
    weir_lock_acquire(&b->gate);
    int64_t end = b->window_point.end;
    weir_lock_release(&b->gate);
    if (end != s->window_end) {
        weir_report_free(&s->window);
        weir_live_state_window(b, NULL, &s->report, &s->window, &err);
        s->window_end = end;
    }
    if (!(page.out = open_memstream(&text, &size)))
        return NULL;
    weir_lock_acquire(&b->gate);
    s->window.labels = &b->lists->labels;
    weir_status_text(&b->status, &s->window, &b->lists->labels, &page);
    weir_lock_release(&b->gate);
    fclose(page.out);
    return text;
}

/* Lines do not wrap and do not scroll, so that the next view can take this one's place. */
static void draw(struct weir_screen *s) {
    struct winsize size = {0};
    char *text = render(s);
    int most = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row ? size.ws_row - 1 : 23;
    erase(s);
    fputs("\033[?7l", stdout);
    for (const char *line = text, *end; line && s->rows < most && (end = strchr(line, '\n'));
         line = end + 1, s->rows++)
        fwrite(line, 1, (size_t)(end + 1 - line), stdout);
    fputs("\033[?7h", stdout);
    free(text);
}

static bool take(void *screen, const struct weir_work_item *first) {
    struct weir_screen *s = screen;
    bool redraw = s->rows > 0;
    for (const struct weir_work_item *l = first; l; l = l->next) {
        redraw |= l->kind == REDRAW;
        if (l->kind == REDRAW)
            continue;
        erase(s);
        if (l->kind == TEXT)
            fputs((const char *)l->data, stdout);
        fflush(stdout);
        if (l->kind != TEXT)
            weir_console_notice(NULL, (enum weir_severity)l->kind, (const char *)l->data);
    }
    if (redraw)
        draw(s);
    s->broken = fflush(stdout) != 0 || ferror(stdout);
    unsigned long lost = atomic_exchange(&s->lost, 0);
    if (lost)
        weir_console_say("warning: the output was not read in time, and %s lines are missing",
                         weir_show_count(lost).text);
    return true;
}

bool weir_screen_start(struct weir_screen *s, bool patient) {
    return (s->mailbox = weir_work_queue_new(take, s, patient)) != NULL;
}

void weir_screen_stop(struct weir_screen *s) {
    weir_work_queue_close(s->mailbox);
    s->mailbox = NULL;
    weir_report_free(&s->window);
}

void weir_screen_notice(void *screen, enum weir_severity gravity, const char *text) {
    struct weir_screen *s = screen;
    s->input_failed |= gravity == WEIR_FAILURE;
    if (s->mailbox)
        s->lost +=
            !weir_work_queue_add(s->mailbox, (int)gravity, weir_bytes_of_text(text), WEIR_NO_BYTES, ROOM);
    else
        weir_console_notice(NULL, gravity, text);
}

void weir_screen_print(struct weir_screen *s, const char *text) {
    s->lost += !weir_work_queue_add(s->mailbox, TEXT, weir_bytes_of_text(text), WEIR_NO_BYTES, ROOM);
}

void weir_screen_redraw(struct weir_screen *s) {
    if (s->board)
        weir_work_queue_add(s->mailbox, REDRAW, weir_bytes_of_text(""), WEIR_NO_BYTES, 4);
}

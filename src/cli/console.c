#include "cli/console.h"

#include <stdarg.h>
#include <unistd.h>

#include "base/text.h"
#include "base/timestamp.h"
#include "base/units.h"
#include "output/render/terminal.h"

static struct {
    double began, next;
    bool drawn;
} bar;

void weir_console_clear(void) {
    if (bar.drawn) {
        fputs("\r\033[K", stderr);
        bar.drawn = false;
    }
}

void weir_console_say(const char *format, ...) {
    char text[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    weir_console_clear();
    fprintf(stderr, "weir: %s\n", weir_text_clean(text));
}

enum weir_exit weir_console_fail(const struct weir_err *err) {
    weir_console_say("%s", err->text);
    return err->status == WEIR_EUSAGE ? WEIR_EXIT_USAGE : WEIR_EXIT_FAILED;
}

void weir_console_progress(uint64_t done, uint64_t total, uint64_t count, const char *things) {
    double now = weir_time_steady();
    if (bar.began == 0) {
        bar.began = now;
        bar.next = isatty(STDERR_FILENO) ? now + 0.5 : 1e300;
    }
    if (now < bar.next)
        return;
    bar.next = now + 0.1;
    bar.drawn = true;
    fputc('\r', stderr);
    if (total > 0 && done > 0) {
        double share = WEIR_MIN((double)done / (double)total, 1), left = (now - bar.began) * (1 / share - 1);
        weir_terminal_bar(&(struct weir_terminal){.out = stderr}, share, 24, true);
        fprintf(stderr, "%4.0f%%  %s left  ", share * 100,
                weir_show_duration((int64_t)(left + 1) * WEIR_SECOND).text);
    }
    fprintf(stderr, "%s %s\033[K", weir_show_count(count).text, things);
}

void weir_console_notice(void *failed, enum weir_severity gravity, const char *text) {
    if (failed && gravity == WEIR_FAILURE)
        *(bool *)failed = true;
    weir_console_say("%s%s", gravity == WEIR_WARNING ? "warning: " : "", text);
}

enum weir_exit weir_console_end(int rc, const struct weir_err *err, bool input_failed) {
    return rc != WEIR_OK ? weir_console_fail(err) : input_failed ? WEIR_EXIT_FAILED : WEIR_EXIT_OK;
}

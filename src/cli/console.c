#include "cli/console.h"

#include <stdarg.h>
#include <unistd.h>

#include "base/text.h"
#include "base/timestamp.h"
#include "base/units.h"
#include "output/render/terminal.h"

#define BAR_DELAY 0.5    /* seconds before the progress bar first appears */
#define BAR_INTERVAL 0.1 /* seconds between redraws */

static struct {
    double began, next; /* by weir_time_monotonic(): the first call, and the next redraw */
    bool drawn;
} bar;

void weir_console_clear(void) {
    if (bar.drawn) {
        fputs("\r\033[K", stderr);
        bar.drawn = false;
    }
}

void weir_console_print(const char *format, ...) {
    char text[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    weir_console_clear();
    fprintf(stderr, "weir: %s\n", weir_text_clean(text));
}

enum weir_exit weir_console_fail(const struct weir_err *err) {
    weir_console_print("%s", err->text);
    return err->status == WEIR_EUSAGE ? WEIR_EXIT_USAGE : WEIR_EXIT_FAILED;
}

void weir_console_progress(uint64_t done, uint64_t total, uint64_t count, const char *things) {
    double now = weir_time_monotonic();
    if (bar.began == 0) {
        bar.began = now;
        bar.next = isatty(STDERR_FILENO) ? now + BAR_DELAY : 1e300;
    }
    if (now < bar.next)
        return;
    bar.next = now + BAR_INTERVAL;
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

void weir_console_notice(void *failed, enum weir_severity severity, const char *text) {
    if (failed && severity == WEIR_FAILURE)
        *(bool *)failed = true;
    weir_console_print("%s%s", severity == WEIR_WARNING ? "warning: " : "", text);
}

enum weir_exit weir_console_end(int rc, const struct weir_err *err, bool input_failed) {
    return rc != WEIR_OK ? weir_console_fail(err) : input_failed ? WEIR_EXIT_FAILED : WEIR_EXIT_OK;
}

#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_bool stop, reload;
static bool ignores_sigpipe;

static void on_signal(int number) {
    *(number == SIGHUP ? &reload : &stop) = true;
}

void weir_ignore_sigpipe(void) {
    signal(SIGPIPE, SIG_IGN);
    ignores_sigpipe = true;
}

bool weir_ignores_sigpipe(void) {
    return ignores_sigpipe;
}

void weir_raise_sigpipe(void) {
    signal(SIGPIPE, SIG_DFL);
    raise(SIGPIPE);
}

void weir_catch_signals(void) {
    const struct sigaction once = {.sa_handler = on_signal, .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    sigaction(SIGTERM, &once, NULL);
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    weir_ignore_sigpipe();
}

bool weir_asked_to_stop(void) {
    return stop;
}

bool weir_asked_to_reload(void) {
    return atomic_exchange(&reload, false);
}

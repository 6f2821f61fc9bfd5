#include "cli/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_bool stop, reload;

static void on_signal(int number) {
    *(number == SIGHUP ? &reload : &stop) = true;
}

void weir_catch_signals(void) {
    const struct sigaction once = {.sa_handler = on_signal, .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    sigaction(SIGTERM, &once, NULL);
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit then acts like a full disk */
}

bool weir_asked_to_stop(void) {
    return stop;
}

bool weir_asked_to_reload(void) {
    return atomic_exchange(&reload, false);
}

#include "base/timestamp.h"

#include <stdio.h>
#include <time.h>

char *weir_time_format(int64_t time, char out[WEIR_TIME_TEXT]) {
    time_t seconds = (time_t)(time / WEIR_SECOND);
    int micros = (int)(time % WEIR_SECOND / 1000);
    struct tm civil;
    size_t n = strftime(out, WEIR_TIME_TEXT, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &civil));
    if (micros)
        snprintf(out + n, WEIR_TIME_TEXT - n, ".%06dZ", micros);
    else
        snprintf(out + n, WEIR_TIME_TEXT - n, "Z");
    return out;
}

double weir_time_monotonic(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int64_t weir_time_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * WEIR_SECOND + now.tv_nsec;
}

void weir_sleep(double seconds) {
    time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

#include "output/bgp/exabgp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"

#define NOT_READING "ExaBGP is not reading it"

/* In seconds. */
#define ANSWER_TIMEOUT 5.0
#define REPEAT_INTERVAL 60.0    /* between repeats of all routes, for a restart that went unnoticed */
#define CHECK_INTERVAL 1.0      /* between checks that the pipe has not been replaced */
#define SETTLING_TIME 0.25      /* without commands, after an answer that none was waiting for */
#define SHARED_READING_TIME 2.0 /* for which a shared pipe of answers stays open after a command */

enum {
    MAX_ANSWERS_AT_ONCE = 4096
};

void weir_exabgp_init(struct weir_exabgp *x, const char *pipe, struct weir_notices notices) {
    *x = (struct weir_exabgp){.notices = notices, .fd = -1, .answers.fd = -1};
    snprintf(x->pipe, sizeof x->pipe, "%s", pipe);
}

void weir_exabgp_disconnect(struct weir_exabgp *x) {
    if (x->fd >= 0)
        close(x->fd);
    x->fd = -1;
    x->is_awaiting = x->is_silent = false;
    weir_answer_pipe_close(&x->answers);
    if (!weir_exabgp_is_dry_run(x))
        weir_rib_out_refresh(&x->rib, true);
}

void weir_exabgp_close(struct weir_exabgp *x) {
    weir_exabgp_disconnect(x);
    free(x->rib.entries);
    x->rib = (struct weir_rib_out){0};
}

void weir_exabgp_set_answers(struct weir_exabgp *x, const char *path) {
    if (weir_exabgp_is_dry_run(x) || strcmp(x->answers_given, path ? path : "") == 0)
        return;
    snprintf(x->answers_given, sizeof x->answers_given, "%s", path ? path : "");
    x->is_awaiting = x->is_silent = x->shares_answers = false;
    x->answers_error.status = WEIR_OK;
    weir_answer_pipe_close(&x->answers);
    weir_rib_out_refresh(&x->rib, false);
}

/* ---- The pipe of commands ---- */

static void note_pipe_error(struct weir_exabgp *x, int error) {
    bool is_new = x->pipe_error.status == WEIR_OK;
    weir_err_set(&x->pipe_error, WEIR_EIO, "%s",
                 error == ENXIO || error == EAGAIN || error == EPIPE ? NOT_READING : strerror(error));
    if (is_new)
        weir_warn(&x->notices, "--exabgp %s: %s; routes wait until it works", x->pipe, x->pipe_error.text);
}

static void clear_pipe_error(struct weir_exabgp *x) {
    if (x->pipe_error.status != WEIR_OK)
        weir_inform(&x->notices, "--exabgp works again");
    x->pipe_error.status = WEIR_OK;
}

static bool is_broken(struct weir_exabgp *x, double now) {
    struct pollfd end = {.fd = x->fd};
    struct stat opened, named;
    if (poll(&end, 1, 0) > 0)
        return true;
    if (now < x->check_at)
        return false;
    x->check_at = now + CHECK_INTERVAL;
    return fstat(x->fd, &opened) != 0 || stat(x->pipe, &named) != 0 || opened.st_ino != named.st_ino ||
           opened.st_dev != named.st_dev;
}

/* The pipe stays open, as a reader such as `cat` ends when its last writer leaves. */
static bool keep_connected(struct weir_exabgp *x, double now) {
    if (x->fd >= 0 && is_broken(x, now))
        weir_exabgp_disconnect(x);
    if (x->fd >= 0)
        return true;
    x->fd = open(x->pipe, O_WRONLY | O_APPEND | O_NONBLOCK | O_CLOEXEC);
    if (x->fd < 0) {
        note_pipe_error(x, errno);
        return false;
    }
    clear_pipe_error(x);
    if (x->repeat_at <= now)
        x->repeat_at = now + REPEAT_INTERVAL;
    return true;
}

static bool write_command(struct weir_exabgp *x, double now) {
    char line[WEIR_BGP_COMMAND_TEXT + 1];
    int length = snprintf(line, sizeof line, "%s\n", x->command.text);
    errno = ENOSPC; /* stands for a short write, which only a plain file can give */
    if (write(x->fd, line, (size_t)length) != length) {
        note_pipe_error(x, errno);
        return false;
    }
    clear_pipe_error(x);
    x->written_at = now;
    weir_rib_out_sent(&x->rib, &x->command);
    return true;
}

/* ---- Answers ---- */

/* Routes are announced even if the answers cannot be read. That is an error only if the user named them. */
static void open_answers(struct weir_exabgp *x) {
    char found[PATH_MAX];
    struct weir_err err;
    bool is_given = *x->answers_given;
    x->shares_answers =
        weir_answer_pipe_find(x->pipe, found) && (!is_given || strcmp(found, x->answers_given) == 0);
    if (!is_given && !x->shares_answers)
        return;
    if (weir_answer_pipe_open(&x->answers, is_given ? x->answers_given : found, &err) == WEIR_OK) {
        x->answers_error.status = x->is_silent ? x->answers_error.status : WEIR_OK;
    } else if (is_given) {
        if (x->answers_error.status == WEIR_OK)
            weir_warn(&x->notices, "--exabgp-answers: %s", err.text);
        x->answers_error = err;
    }
}

static void accept_command(struct weir_exabgp *x, enum weir_route_state state) {
    x->withdrawals += x->command.withdraws;
    if (!weir_rib_out_accepted(&x->rib, &x->command, state))
        return;
    x->sent++;
    weir_inform(&x->notices, "BGP%s: %s", state == WEIR_ROUTE_DRY_RUN ? " dry run" : "", x->command.text);
}

static void refuse_command(struct weir_exabgp *x, const char *answer, double now) {
    if (!weir_rib_out_refused(&x->rib, &x->command, answer, now))
        return;
    x->failed++;
    weir_warn(&x->notices, "--exabgp: ExaBGP refused '%s' with '%s'; %ssee its log, and check --bgp-prefix",
              x->command.text, answer, x->command.withdraws ? "the route may still stand; " : "");
}

/* The commands that were written meanwhile have no known outcome, so all routes are announced again. */
static void end_silence(struct weir_exabgp *x) {
    if (x->answers_error.status != WEIR_OK)
        weir_inform(&x->notices, "ExaBGP answers again");
    x->is_silent = false;
    x->answers_error.status = WEIR_OK;
    weir_rib_out_refresh(&x->rib, false);
}

/* ExaBGP may hang, or its `api.ack` may be off. Answers that weir found by itself were never promised. */
static void begin_silence(struct weir_exabgp *x) {
    x->is_awaiting = false;
    x->is_silent = true;
    weir_rib_out_refresh(&x->rib, false);
    if (!*x->answers_given)
        return;
    weir_err_set(&x->answers_error, WEIR_EIO, "ExaBGP does not answer on %s", x->answers_given);
    weir_warn(&x->notices, "--exabgp-answers: %s; commands are sent without waiting", x->answers_error.text);
}

static void read_answers(struct weir_exabgp *x, double now) {
    char text[WEIR_BGP_ANSWER_TEXT];
    for (unsigned i = 0; i < MAX_ANSWERS_AT_ONCE; i++) {
        enum weir_answer answer = weir_answer_pipe_read(&x->answers, text);
        if (answer == WEIR_NO_ANSWER)
            break;
        if (answer == WEIR_ANSWER_SHUTDOWN)
            weir_rib_out_refresh(&x->rib, true);
        else if (x->is_silent)
            end_silence(x);
        if (answer == WEIR_ANSWER_SHUTDOWN || !x->is_awaiting)
            x->paused_until = now + SETTLING_TIME;
        else if (answer == WEIR_ANSWER_DONE)
            accept_command(x, WEIR_ROUTE_ANNOUNCED);
        else
            refuse_command(x, text, now);
        x->is_awaiting = false;
    }
    if (x->is_awaiting && now - x->written_at > ANSWER_TIMEOUT)
        begin_silence(x);
}

/* ---- Steps ---- */

static void send_due(struct weir_exabgp *x, double now, bool awaits_answers) {
    while (!x->is_awaiting && weir_rib_out_next(&x->rib, x->max_routes, now, &x->command)) {
        if (x->answers.fd < 0 && x->shares_answers)
            open_answers(x);
        if (!write_command(x, now))
            return;
        x->is_awaiting = awaits_answers && x->answers.fd >= 0 && !x->is_silent;
        if (!x->is_awaiting)
            accept_command(x, x->is_silent && *x->answers_given ? WEIR_ROUTE_PENDING : WEIR_ROUTE_ANNOUNCED);
    }
}

static void log_due(struct weir_exabgp *x, double now) {
    while (weir_rib_out_next(&x->rib, x->max_routes, now, &x->command)) {
        weir_rib_out_sent(&x->rib, &x->command);
        accept_command(x, WEIR_ROUTE_DRY_RUN);
    }
}

void weir_exabgp_step(struct weir_exabgp *x, double now) {
    if (weir_exabgp_is_dry_run(x)) {
        log_due(x, now);
        return;
    }
    if (!keep_connected(x, now))
        return;
    if (x->answers.fd < 0 && !x->shares_answers)
        open_answers(x);
    read_answers(x, now);
    if (now >= x->repeat_at) {
        weir_rib_out_refresh(&x->rib, false);
        x->repeat_at = now + REPEAT_INTERVAL;
    }
    if (now >= x->paused_until)
        send_due(x, now, true);
    if (x->shares_answers && !x->is_awaiting && now - x->written_at > SHARED_READING_TIME)
        weir_answer_pipe_close(&x->answers);
}

void weir_exabgp_flush(struct weir_exabgp *x, double now) {
    x->is_awaiting = false;
    if (x->fd >= 0)
        send_due(x, now, false);
}

bool weir_exabgp_is_busy(const struct weir_exabgp *x) {
    return x->pipe_error.status == WEIR_OK && weir_rib_out_backlog(&x->rib) > 0;
}

struct weir_target_status weir_exabgp_status(const struct weir_exabgp *x) {
    struct weir_target_status s = {.channel = weir_exabgp_is_dry_run(x) ? "bgp-dry-run" : "exabgp",
                                   .sent = x->sent,
                                   .failed = x->failed,
                                   .waiting = weir_rib_out_backlog(&x->rib)};
    const struct weir_err *error = x->pipe_error.status ? &x->pipe_error : &x->answers_error;
    snprintf(s.name, sizeof s.name, "%s", s.channel);
    if (error->status)
        snprintf(s.error, sizeof s.error, "%.*s", (int)sizeof s.error - 1, error->text);
    for (size_t i = 0; i < x->rib.count && !*s.error; i++)
        if (x->rib.entries[i].state == WEIR_ROUTE_REFUSED)
            snprintf(s.error, sizeof s.error, "ExaBGP refused a route with '%s'", x->rib.entries[i].answer);
    weir_text_clean(s.error);
    return s;
}

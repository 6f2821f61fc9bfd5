/*
 * The connection to one ExaBGP, through its named pipes. Answers do not name their command, so where they are
 * read, one command is under way at a time. No call blocks. Times are those of weir_time_monotonic.
 */
#pragma once

#include "model/status.h"
#include "output/bgp/answer_pipe.h"
#include "output/bgp/rib_out.h"

struct weir_exabgp {
    char pipe[PATH_MAX];          /* "" for a dry run, which logs the commands */
    char answers_given[PATH_MAX]; /* --exabgp-answers, or "" */
    struct weir_notices notices;
    struct weir_rib_out rib;
    uint64_t max_routes;

    int fd; /* of `pipe`, or -1 */
    struct weir_answer_pipe answers;
    bool shares_answers; /* with ExaBGP's command-line client, so they are read only around a command */
    bool is_silent;      /* an answer has failed to come, so commands do not wait for theirs */
    bool is_awaiting;    /* the answer to `command` */
    struct weir_rib_command command;
    double written_at, paused_until, repeat_at, check_at;

    uint64_t sent, failed, withdrawals;
    struct weir_err pipe_error, answers_error; /* each with WEIR_OK while all is well */
};

void weir_exabgp_init(struct weir_exabgp *x, const char *pipe, struct weir_notices notices);
void weir_exabgp_close(struct weir_exabgp *x);

static inline bool weir_exabgp_is_dry_run(const struct weir_exabgp *x) {
    return !*x->pipe;
}

/* Closes the pipes. Their next reader may be a new ExaBGP, so all routes become pending. */
void weir_exabgp_disconnect(struct weir_exabgp *x);

/* `path` may be NULL. */
void weir_exabgp_set_answers(struct weir_exabgp *x, const char *path);

/* Reads the answers that have come, and writes the commands that are due. */
void weir_exabgp_step(struct weir_exabgp *x, double now);

/* Writes all that is due, without waiting for answers. */
void weir_exabgp_flush(struct weir_exabgp *x, double now);

/* Whether commands remain, and ExaBGP is there to take them. */
bool weir_exabgp_is_busy(const struct weir_exabgp *x);

struct weir_target_status weir_exabgp_status(const struct weir_exabgp *x);

/* The named pipe on which ExaBGP answers commands. No call blocks. */
#pragma once

#include <limits.h>

#include "base/error.h"
#include "output/bgp/route_status.h"

enum weir_answer {
    WEIR_NO_ANSWER,
    WEIR_ANSWER_DONE,
    WEIR_ANSWER_ERROR,
    WEIR_ANSWER_SHUTDOWN,
};

/* Initialise to zeros, with `fd` -1. */
struct weir_answer_pipe {
    int fd;
    char path[PATH_MAX];
    char unread[1024];
    size_t unread_size;
    bool is_in_long_line;              /* the rest of a line that did not fit is still to be skipped */
    enum weir_answer json_answer;      /* the last answer, if it was JSON: a plain line may repeat it */
    char reason[WEIR_BGP_ANSWER_TEXT]; /* the line that explains the coming error, or "" */
};

/*
 * If `commands` is the exabgp.in that ExaBGP reads for its command-line client, writes the path of the
 * exabgp.out beside it. False unless both are named pipes of one owner.
 */
bool weir_answer_pipe_find(const char *commands, char out[PATH_MAX]);

int weir_answer_pipe_open(struct weir_answer_pipe *p, const char *path, struct weir_err *err);
void weir_answer_pipe_close(struct weir_answer_pipe *p);

/* Returns the next answer that has arrived, and skips all other lines. An error's words go to `text`. */
enum weir_answer weir_answer_pipe_read(struct weir_answer_pipe *p, char text[WEIR_BGP_ANSWER_TEXT]);

/* The routes, apart from how a request arrives. A new one is a function and a row in api.c. */
#pragma once

#include <stdio.h>

#include "base/string_list.h"
#include "input/files/input_options.h"
#include "output/http/live_state.h"

struct weir_api {
    struct weir_string_list stores;
    struct weir_live_state *board;
    struct weir_report_options report;
    const struct weir_input_options *input; /* for searches */
};

struct weir_request {
    const char *path;
    bool changes;                                              /* a POST */
    const char *(*parameter)(void *context, const char *name); /* NULL if it is not given */
    void *context;
};

/*
 * Writes the answer and sets its media type. A mistake in the request is WEIR_EUSAGE, and an unknown route
 * WEIR_EABSENT. After a failure, what was written is void.
 */
int weir_api_answer(const struct weir_api *api, const struct weir_request *request, FILE *out,
                    const char **type, struct weir_err *err);

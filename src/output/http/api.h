/*
 * The API's routing, independent of the HTTP server. To add a route, write a handler and add a row in api.c.
 */
#pragma once

#include <stdio.h>
#include <string.h>

#include "base/cancellation.h"
#include "base/string_list.h"
#include "base/text.h"
#include "input/files/input_options.h"
#include "output/http/live_state.h"

struct weir_api {
    struct weir_string_list stores; /* their folders */
    struct weir_live_state *live_state;
    struct weir_report_options report;
    const struct weir_input_options *input; /* for searches */
};

struct weir_request {
    const char *path;
    bool is_post;                                              /* true for a POST */
    const char *(*parameter)(void *context, const char *name); /* a query parameter, or NULL */
    void *context;
    struct weir_addr client;
    struct weir_cancellation cancellation; /* requested once the client has closed the connection */
};

#define WEIR_CONTROL_PATH "/api/v1/controls/" /* and a verb */

/* Whether a request is a control, which always needs a token. */
static inline bool weir_api_is_control(const char *path, bool is_post) {
    return is_post && weir_text_begins_with(path, WEIR_CONTROL_PATH);
}

/*
 * Writes the response body to `out`, and sets its media type. Returns WEIR_EUSAGE for a mistake in the
 * request, WEIR_EABSENT for an unknown route, and WEIR_EREFUSED for a control that cannot be carried out.
 * After a failure, discard what was written.
 */
int weir_api_answer(const struct weir_api *api, const struct weir_request *request, FILE *out,
                    const char **type, struct weir_err *err);

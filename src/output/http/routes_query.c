/* The route that runs a query over the stores' kept flows and indexed files. */
#include <sys/resource.h>
#include <unistd.h>

#include "output/http/routes.h"
#include "output/render/query_result.h"

enum {
    MEMORY = 24 << 20, /* bytes, beside what a monitor takes */
    MAX_POINTS = 2000,
    MAX_ROWS_TIMES_POINTS = 100000,
    MAX_FILTER_LENGTH = 4096,
    MAX_WARNINGS = 10,
    LOWEST_PRIORITY = 19,
};

struct job {
    struct weir_call *call;
    struct weir_query query;
    json_t *warnings;
    int status;
};

/* A file that cannot be read, or that the monitor has just deleted, does not fail the query. */
static void add_warning(void *warnings, enum weir_severity severity, const char *text) {
    (void)severity;
    if (json_array_size(warnings) < MAX_WARNINGS)
        json_array_append_new(warnings, json_string(text));
}

static void *run(void *context) {
    struct job *job = context;
    struct weir_call *c = job->call;
    struct weir_query_result *result;
    setpriority(PRIO_PROCESS, (id_t)gettid(), LOWEST_PRIORITY);
    job->status = weir_query_run(&job->query, &result, c->err);
    if (job->status == WEIR_OK && weir_query_result_json(result, job->warnings, c->out) != WEIR_OK)
        job->status = weir_err_no_memory(c->err);
    weir_query_result_free(result);
    return NULL;
}

static int parse(const struct weir_call *c, struct weir_query *q) {
    uint64_t points = 0;
    if (weir_keys_parse(&q->keys, weir_call_param(c, "by"), "by", c->err) != WEIR_OK ||
        weir_call_uint_param(c, "points", 0, MAX_POINTS, &points) != WEIR_OK)
        return WEIR_EUSAGE;
    q->points = points;
    if (q->top * points > MAX_ROWS_TIMES_POINTS)
        return weir_err_set(c->err, WEIR_EUSAGE, "top times points may be at most %d", MAX_ROWS_TIMES_POINTS);
    if (q->input->filter && strlen(q->input->filter) > MAX_FILTER_LENGTH)
        return weir_err_set(c->err, WEIR_EUSAGE, "filter: it has over %d characters; shorten it",
                            MAX_FILTER_LENGTH);
    if (*c->span.sensor)
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "sensor: a sensor keeps its flows itself; ask its own dashboard");
    return WEIR_OK;
}

/* The query gets a thread of its own, as a thread cannot regain its priority for the connection's next
 * request. */
int weir_route_query(struct weir_call *c) {
    struct weir_input_options input = *c->api->input;
    struct job job = {c,
                      {.span = c->span,
                       .top = c->report.top,
                       .memory = MEMORY,
                       .stores = &c->history,
                       .input = &input,
                       .labels = c->labels,
                       .cancellation = c->request->cancellation}};
    pthread_t thread;
    input.filter = weir_call_param(c, "filter");
    input.collects = input.as_received = false;
    if (parse(c, &job.query) != WEIR_OK)
        return WEIR_EUSAGE;
    job.warnings = json_array();
    job.query.notices = (struct weir_notices){add_warning, job.warnings};
    if (job.warnings && pthread_create(&thread, NULL, run, &job) == 0)
        pthread_join(thread, NULL);
    else
        job.status = weir_err_no_memory(c->err);
    json_decref(job.warnings);
    /* The option is a parameter here. */
    if (job.status == WEIR_EUSAGE && weir_text_begins_with(c->err->text, "--filter"))
        memmove(c->err->text, c->err->text + 2, strlen(c->err->text + 2) + 1);
    return job.status;
}

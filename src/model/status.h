/* The status of a running weir, as shown on the terminal, in the API and in the Prometheus metrics. */
#pragma once

#include "model/problem.h"
#include "model/report.h"

enum {
    WEIR_TARGETS = 32,
    WEIR_TARGET_TEXT = 96,
    WEIR_INPUTS = 64,
    WEIR_SENSOR_TEXT = 104,
    WEIR_KINDS = WEIR_SERVICE + 1,
    WEIR_RATE_SECONDS = 60,
};

/* An alert target. */
struct weir_target_status {
    const char *channel;
    char name[WEIR_TARGET_TEXT], error[200];
    uint64_t sent, failed, waiting;
};

/* A capture interface or a UDP port. The strings are not owned. */
struct weir_input_status {
    const char *name, *method;
    uint64_t dropped, buffer;
    uint64_t received;  /* frames; on a port, exports from allowed senders */
    int64_t last_heard; /* when `received` last grew, or 0 */
};

struct weir_store_status {
    uint64_t bytes, limit, lost_windows, lost_flows, lost_writes;
    char error[1024];
    bool is_fetch_error; /* on a hub: the error is ClickHouse's, and not that of the hub's own store */
};

enum weir_sensor_state {
    WEIR_SENSOR_CURRENT,
    WEIR_SENSOR_LATE,
    WEIR_SENSOR_SILENT,
    WEIR_SENSOR_REFUSED,
    WEIR_SENSOR_STATES,
};

struct weir_sensor_status {
    char name[WEIR_SENSOR_TEXT];
    int64_t last_window; /* the end of the sensor's latest window */
    enum weir_sensor_state state;
    bool is_heard; /* it has sent a window since the hub started */
};

static inline const char *weir_sensor_state_name(enum weir_sensor_state state) {
    static const char *const names[] = {"current", "late", "silent", "refused"};
    return names[state];
}

/* Starts as zeros. */
struct weir_run_status {
    const char *mode; /* "monitor", "replay", "hub", "store" or "file" */
    char title[256], sensor[128];
    bool live;            /* traffic is still coming */
    double heartbeat;     /* weir_time_monotonic() when the analysis last showed that it is running */
    int64_t started, now; /* `now` is the traffic's time */
    int64_t window, lag;  /* in nanoseconds: a window's length, and the wait for flow exports */
    struct weir_volume recent_seconds[WEIR_RATE_SECONDS]; /* the traffic of each second; the latest is last */
    struct weir_estimate active_flows;                    /* in the latest second */

    /* Totals over the windows that have closed. */
    uint64_t windows;
    struct weir_volume volume;
    struct weir_input_counts input;
    struct weir_estimate flows, sources, destinations; /* in the last closed window */

    uint64_t opened[WEIR_KINDS];     /* times that an incident opened with high confidence, or rose to it */
    uint64_t suspected[WEIR_KINDS];  /* times that one opened with low confidence */
    struct weir_incident *incidents; /* the open ones */
    size_t incident_count;
    struct weir_detector_counters detector;
    struct weir_exporter *exporters; /* the busiest */
    size_t exporter_count;
    struct weir_input_status inputs[WEIR_INPUTS];
    size_t input_count;
    struct weir_target_status targets[WEIR_TARGETS];
    size_t target_count;
    struct weir_store_status store;
    struct weir_sensor_status *sensors; /* on a hub */
    size_t sensor_count;
    struct weir_problem *problems; /* the open ones */
    size_t problem_count;
};

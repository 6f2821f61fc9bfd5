/*
 * What the hub's files share. hub.c runs the hub, fetch_windows.c follows the sensors, merge_windows.c merges
 * their windows, and detection.c finds incidents.
 */
#pragma once

#include "detect/detector.h"
#include "health/health.h"
#include "hub/hub.h"
#include "output/bgp/routes.h"
#include "output/control/controls.h"
#include "output/notify/incident_events.h"
#include "output/notify/notifier.h"
#include "store/clickhouse/tables.h"

enum {
    WEIR_MAX_SENSOR_STORES = 4096,
    WEIR_MAX_RELAYED = 512,
};

/* The hub's progress with one store of one sensor. Times are in nanoseconds unless stated otherwise. */
struct weir_sensor_store {
    uint64_t id; /* the column `source` in ClickHouse */
    char sensor[WEIR_SENSOR_TEXT];

    /* Saved in the hub's store, with the sensor's name. */
    uint64_t fetched;     /* number of the last window fetched */
    int64_t fetched_end;  /* that window's end */
    int64_t detected_end; /* end of the last window that went through detection */

    /* Not saved. */
    uint64_t head;         /* number of the latest window in ClickHouse */
    uint64_t fetch_range;  /* how many window numbers the next fetch asks for */
    int64_t head_end;      /* end of the latest window in ClickHouse */
    double last_progress;  /* when `head` or `fetched` last rose, in seconds of weir_time_monotonic */
    bool is_heard;         /* `head` has risen in this run */
    bool refused;          /* the last window fetched could not be merged */
    bool waits_for_shard;  /* the next windows may be on a shard that does not answer */
    unsigned warm_up_left; /* windows to come that only train the baselines */
    double warm_up_weight; /* how many times each event of those windows counts */
};

struct weir_hub {
    struct weir_hub_options options;
    struct weir_clickhouse clickhouse;
    struct weir_store *store;
    struct weir_lists *lists;

    struct weir_sensor_store *sensor_stores;
    size_t sensor_store_count, sensor_store_capacity;
    uint64_t servers_ready;                      /* a bit for each server that has the tables */
    double next_table_check, baselines_saved_at; /* in seconds of weir_time_monotonic */
    struct weir_err clickhouse_error;            /* of the current step */

    int64_t detected_until; /* end of the last window that went through detection */
    struct weir_arena arena;
    struct weir_detector *detector;
    struct weir_relayed_incident {
        struct weir_incident incident;
        int64_t last_open; /* end of the last window in which a sensor had it open */
    } * relayed;           /* scans and services, as the sensors detected them */
    size_t relayed_count;
    struct weir_incident *unstored; /* waiting for a commit to succeed */
    size_t unstored_count, unstored_capacity;

    struct weir_incident_events events;
    struct weir_notifier notifier;
    struct weir_health health;
    struct weir_routes *routes;
    struct weir_lock lock;           /* guards the next two */
    struct weir_wire pending_writes; /* keys and values of alerts and routes, for the next transaction */
    uint64_t last_route_save;        /* the number that the routes are told once those are committed */

    struct weir_controls controls;
    uint64_t last_control; /* the number of the last one carried out */
    /*
     * Whoever uses the store, the lists, the incidents, the alerts or the routes holds this: the main thread,
     * except while it waits for ClickHouse, or the controls' thread.
     */
    pthread_mutex_t turn;
    pthread_t control_thread;
    bool has_control_thread;
    atomic_bool stopping;
};

/* hub.c: the hook for saving, called from any thread. It buffers a key and value for the next commit. */
void weir_hub_buffer_write(void *hub, const char *key, struct weir_cur value);

/* Commits the transaction, together with the hub's state and the buffered writes. */
int weir_hub_commit(struct weir_hub *h, bool with_baselines, struct weir_err *err);

/* on_call.c: the controls are opened before the state is restored, and their thread is started after. */
int weir_hub_open_controls(struct weir_hub *h, struct weir_err *err);
int weir_hub_start_controls(struct weir_hub *h, struct weir_err *err);
void weir_hub_stop_controls(struct weir_hub *h);

/* fetch_windows.c: load and save the progress with the sensors, within a transaction. */
void weir_hub_load_sensor_stores(struct weir_hub *h);
void weir_hub_save_sensor_store(struct weir_hub *h, struct weir_sensor_store *s);

/*
 * Fetches new windows into the store and its spool. Returns 1 if more are waiting in ClickHouse, 0 if not, or
 * the store's negative error. An error of ClickHouse goes to `clickhouse_error`.
 */
int weir_hub_fetch(struct weir_hub *h, struct weir_err *err);

/* Whether a sensor that is still alive may yet deliver its part of `window`. */
bool weir_hub_awaits(const struct weir_hub *h, const struct weir_spooled_window *window);

/* Puts each sensor's status into the live state. */
void weir_hub_publish_sensors(struct weir_hub *h);

/*
 * merge_windows.c, within a transaction: merges the earliest spooled windows, commits them, and begins the
 * next transaction, which takes over any error. Returns false if none is ready.
 */
bool weir_hub_merge(struct weir_hub *h);

/* detection.c, within a transaction: runs detection on the spooled windows that start with `window`. */
void weir_hub_detect(struct weir_hub *h, const struct weir_point *window);

/* store_incidents.c: incidents are buffered, stored by weir_hub_commit, and uploaded without `turn` held. */
void weir_hub_buffer_incidents(struct weir_hub *h, const struct weir_findings *findings);
void weir_hub_store_incidents(struct weir_hub *h);
void weir_hub_upload_incidents(struct weir_hub *h, struct weir_err *store_error);

/* An alert at the present time, without its event and its incident. */
struct weir_alert weir_hub_alert(const struct weir_hub *h);

/* Resumes an incident that an earlier run left open. */
void weir_hub_inherit(struct weir_hub *h, const struct weir_incident *incident);

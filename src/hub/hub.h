/*
 * The hub fetches each sensor's windows from ClickHouse into its own store, merges the windows that start at
 * the same time, and runs detection on them as on one link. Its progress with each sensor is committed in the
 * same transaction as the windows, so a crash neither loses nor duplicates a window.
 */
#pragma once

#include "output/http/live_state.h"
#include "output/notify/alert.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/store.h"

struct weir_cluster_options {
    struct weir_clickhouse_options clickhouse;
    const char *name;  /* of the cluster, or NULL for one server */
    int64_t wait;      /* nanoseconds without a window, after which a sensor is silent */
    int64_t retention; /* how long ClickHouse keeps data, in nanoseconds */
};

/* Everything pointed to is borrowed, and must outlive the hub. */
struct weir_hub_options {
    const struct weir_cluster_options *cluster;
    struct weir_store_options store;
    struct weir_detect_options detect;
    const struct weir_alert_options *alerts;
    struct weir_live_state *live_state; /* also supplies the lists of networks and services */
    struct weir_notices notices;
    void (*alert)(const struct weir_alert *alert); /* called for each alert, besides the targets */
};

struct weir_hub;

/* Opens the store and restores the last run's state. Free `*out` even after a failure. */
int weir_hub_new(struct weir_hub **out, const struct weir_hub_options *options, struct weir_err *err);
void weir_hub_free(struct weir_hub *h);

/*
 * Does one round of fetching and merging, and returns whether more work is waiting. Errors go to the notices
 * and the live state.
 */
bool weir_hub_step(struct weir_hub *h);

/* Applies the live state's current lists, and new detection and alert options. */
int weir_hub_reload(struct weir_hub *h, const struct weir_detect_options *detect,
                    const struct weir_alert_options *alerts, struct weir_err *err);

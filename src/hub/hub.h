/*
 * The hub: takes each sensor's windows from ClickHouse into a store of its own, merges those of one time, and
 * judges them as one link. How far it has come with each sensor is in the same transaction as the windows
 * themselves, so a crash loses none and doubles none.
 */
#pragma once

#include "output/http/live_state.h"
#include "output/notify/alert.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/store.h"

struct weir_cluster_options {
    struct weir_clickhouse_options clickhouse;
    const char *name;  /* of the cluster, or NULL for one server */
    int64_t wait;      /* after which a sensor is silent */
    int64_t retention; /* in ClickHouse */
};

/* All is lent. */
struct weir_hub_options {
    const struct weir_cluster_options *cluster;
    struct weir_store_options store;
    struct weir_detect_options detect;
    const struct weir_alert_options *alerts;
    struct weir_live_state *board; /* with the lists */
    struct weir_notices notices;
    void (*alert)(const struct weir_alert *alert);
};

struct weir_hub;

/* Free it either way. */
int weir_hub_new(struct weir_hub **out, const struct weir_hub_options *options, struct weir_err *err);
void weir_hub_free(struct weir_hub *h);

/* Does some of what is due, and returns whether more waits. Faults go to the notices and the board. */
bool weir_hub_step(struct weir_hub *h);

/* Takes the board's new lists, and another sensitivity and other alerts. */
int weir_hub_reload(struct weir_hub *h, const struct weir_detect_options *detect,
                    const struct weir_alert_options *alerts, struct weir_err *err);

/* What the hub's files share. hub.c runs it, fetch.c follows the sensors, merge.c joins windows, and judge.c
 * finds incidents. */
#pragma once

#include "detect/detector.h"
#include "hub/hub.h"
#include "output/notify/incident_events.h"
#include "output/notify/notifier.h"
#include "store/clickhouse/tables.h"

enum {
    WEIR_MOST_SOURCES = 4096,
    WEIR_RELAYED = 512,
};

/* One store of one sensor. */
struct weir_source_store {
    uint64_t id;
    char sensor[WEIR_SENSOR_TEXT];
    uint64_t taken; /* these three are stored: the last number and its end; the last end that was judged */
    int64_t taken_end, judged_end;
    uint64_t head, reach;
    int64_t head_end;
    double heard; /* when its head last rose */
    bool refused;
    unsigned lessons; /* windows in which its traffic is only learnt */
    double boost;
};

struct weir_hub {
    struct weir_hub_options options;
    struct weir_clickhouse clickhouse;
    struct weir_store *store;
    struct weir_lists *lists;

    struct weir_source_store *sources;
    size_t source_count, source_capacity;
    uint64_t created; /* a bit for each server that has the tables */
    double next_upkeep, state_stored;
    struct weir_err trouble; /* with ClickHouse */

    int64_t front; /* the end of the last window that was judged */
    struct weir_arena arena;
    struct weir_detector *detector;
    struct weir_relayed {
        struct weir_incident incident;
        int64_t heard_open;
    } * relayed; /* the sensors' own scans and services */
    size_t relayed_count;
    struct weir_rows_out rows; /* its own incidents, on their way to ClickHouse */

    struct weir_incident_events tracker;
    struct weir_notifier notifier;
    struct weir_lock gate;    /* guards the next */
    struct weir_wire to_keep; /* the notifier's keys and values, for the next transaction */
};

/* fetch.c. The first two are within a transaction. */
void weir_hub_recall_sources(struct weir_hub *h);
void weir_hub_keep_source(struct weir_hub *h, struct weir_source_store *s);

/* Returns whether more waits in ClickHouse, or an error of the store. */
int weir_hub_fetch(struct weir_hub *h, struct weir_err *err);

/* Whether a window may still get parts from sensors that are alive. */
bool weir_hub_awaits(const struct weir_hub *h, const struct weir_spooled *window);
void weir_hub_show_sensors(struct weir_hub *h);

/* merge.c, within a transaction. Returns whether it merged a window. */
bool weir_hub_merge(struct weir_hub *h);

/* judge.c, within a transaction: the windows in the spool that begin with this one. */
void weir_hub_detect(struct weir_hub *h, const struct weir_point *window);
void weir_hub_inherit(struct weir_hub *h, const struct weir_incident *incident);

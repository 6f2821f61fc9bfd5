/* What one run leaves in the store for the next: baselines, templates, interface names, the lag, open
 * incidents, problems and alerts. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/netflow/exporters.h"
#include "monitor/internal.h"
#include "store/sqlite/history.h"

#define KEY_PREFIX "run/"

enum {
    SAVE_SECONDS = 60 /* between saves of the whole state */
};

static void wire_baselines(struct weir_monitor *m, struct weir_wire *w) {
    weir_engine_wire(m->engine, w);
}

static void wire_exporters(struct weir_monitor *m, struct weir_wire *w) {
    weir_lock_acquire(&m->receiver.lock);
    weir_exporters_wire(weir_collector_exporters(m->reading.collector), w);
    weir_lock_release(&m->receiver.lock);
}

static void wire_interface_names(struct weir_monitor *m, struct weir_wire *w) {
    weir_exporters_wire_names(weir_collector_exporters(m->reading.collector), w);
}

static void wire_lag(struct weir_monitor *m, struct weir_wire *w) {
    weir_export_lag_wire(&m->lag, w);
}

static void wire_pauses(struct weir_monitor *m, struct weir_wire *w) {
    weir_input_checks_wire(&m->health.inputs, w);
}

static const struct saved_item {
    const char *key;
    void (*wire)(struct weir_monitor *m, struct weir_wire *w);
} saved_items[] = {
    {.key = KEY_PREFIX "baselines", .wire = wire_baselines},
    {.key = KEY_PREFIX "exporters", .wire = wire_exporters},
    {.key = KEY_PREFIX "interface-names", .wire = wire_interface_names},
    {.key = KEY_PREFIX "lag", .wire = wire_lag},
    {.key = KEY_PREFIX "pauses", .wire = wire_pauses},
};

static void restore_item(void *monitor, const char *key, struct weir_cur value) {
    struct weir_monitor *m = monitor;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    for (const struct saved_item *p = saved_items; p < saved_items + WEIR_LEN(saved_items); p++)
        if (strcmp(key, p->key) == 0)
            p->wire(m, &w);
    if (w.bad)
        weir_warn(&m->hooks.notices, "the stored %s are damaged in part, and will be learnt again",
                  key + strlen(KEY_PREFIX));
}

int weir_monitor_restore_state(struct weir_monitor *m, struct weir_findings *open, struct weir_err *err) {
    weir_store_begin(m->store);
    weir_spool_source_id(m->store, weir_hash_pair((uint64_t)weir_time_now(), (uint64_t)getpid(), 0));
    weir_store_each_value(m->store, KEY_PREFIX, restore_item, m);
    weir_store_open_incidents(m->store, open);
    weir_store_each_value(m->store, WEIR_CONTROL_KEYS, weir_control_state_restore, m->controls.state);
    weir_controls_resume(&m->controls, open);
    weir_store_each_value(m->store, WEIR_BGP_KEYS, weir_routes_restore, m->routes);
    weir_store_each_value(m->store, WEIR_ALERT_KEYS, weir_routes_restore_queued, m->routes);
    /* Any keys that the notifier deletes here wait in the store writer's queue, which is on hold. */
    weir_store_each_value(m->store, WEIR_ALERT_KEYS, weir_notifier_restore, &m->notifier);
    weir_store_each_value(m->store, WEIR_TOLD_ALL_KEYS, weir_notifier_restore_told_all, &m->notifier);
    weir_store_each_value(m->store, WEIR_PROBLEM_KEYS, weir_health_restore, &m->health);
    for (size_t i = 0; i < open->incident_count; i++) {
        weir_engine_inherit(m->engine, &open->incidents[i]);
        weir_routes_inherit(m->routes, &open->incidents[i]);
        weir_incident_events_inherit(&m->incident_events, &open->incidents[i]);
    }
    return weir_store_end(m->store, err);
}

/*
 * A new template is saved at once: without it, a restart could not decode the exporter's flows until the
 * exporter repeats the template.
 */
void weir_monitor_save_state(struct weir_monitor *m, bool everything) {
    everything |= weir_time_monotonic() - m->state_saved_at >= SAVE_SECONDS;
    m->state_saved_at = everything ? weir_time_monotonic() : m->state_saved_at;
    for (const struct saved_item *p = saved_items; p < saved_items + WEIR_LEN(saved_items); p++) {
        struct weir_wire w = {0};
        if (!everything && p->wire != wire_exporters)
            continue;
        p->wire(m, &w);
        uint64_t hash = p->wire == wire_exporters ? XXH3_64bits(w.data, w.size) : 0;
        if (!w.bad && (everything || hash != m->saved_exporters_hash))
            weir_store_writer_value(&m->writer, p->key, weir_wire_written(&w));
        m->saved_exporters_hash = hash ? hash : m->saved_exporters_hash;
        free(w.data);
    }
}

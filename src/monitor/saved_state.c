/* What one run leaves in the store for the next: baselines, templates, the lag, open incidents and alerts. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "input/netflow/exporters.h"
#include "monitor/internal.h"
#include "store/sqlite/history.h"

#define KEYS "run/"

enum {
    SECONDS_BETWEEN = 60
};

static void wire_baselines(struct weir_monitor *m, struct weir_wire *w) {
    weir_engine_wire(m->engine, w);
}

static void wire_exporters(struct weir_monitor *m, struct weir_wire *w) {
    weir_lock_acquire(&m->intake.gate);
    weir_exporters_wire(weir_collector_exporters(m->reading.collector), w);
    weir_lock_release(&m->intake.gate);
}

static void wire_lag(struct weir_monitor *m, struct weir_wire *w) {
    weir_lag_wire(&m->lag, w);
}

static const struct piece {
    const char *key;
    void (*wire)(struct weir_monitor *m, struct weir_wire *w);
} pieces[] = {{KEYS "baselines", wire_baselines}, {KEYS "exporters", wire_exporters}, {KEYS "lag", wire_lag}};

static void recall_piece(void *monitor, const char *key, struct weir_cur value) {
    struct weir_monitor *m = monitor;
    struct weir_wire w = weir_wire_over(value.at, value.left);
    for (const struct piece *p = pieces; p < pieces + WEIR_LEN(pieces); p++)
        if (strcmp(key, p->key) == 0)
            p->wire(m, &w);
    if (w.bad)
        weir_warn(&m->hooks.notices, "the stored %s are damaged in part, and will be learnt again",
                  key + strlen(KEYS));
}

int weir_monitor_restore_state(struct weir_monitor *m, struct weir_findings *open, struct weir_err *err) {
    weir_store_begin(m->store);
    weir_spool_source(m->store, weir_hash_pair((uint64_t)weir_time_now(), (uint64_t)getpid(), 0));
    weir_store_each(m->store, KEYS, recall_piece, m);
    weir_store_open_incidents(m->store, open);
    /* What the notifier forgets on the way waits with the scribe, who is held back. */
    weir_store_each(m->store, WEIR_ALERT_KEYS, weir_notifier_recall, &m->notifier);
    for (size_t i = 0; i < open->incident_count; i++) {
        weir_engine_inherit(m->engine, &open->incidents[i]);
        weir_incident_events_inherit(&m->tracker, &open->incidents[i]);
    }
    return weir_store_end(m->store, err);
}

/* A new template is stored at once: without it, a restart would be deaf until the exporter repeats it. */
void weir_monitor_save_state(struct weir_monitor *m, bool everything) {
    everything |= weir_time_steady() - m->state_stored >= SECONDS_BETWEEN;
    m->state_stored = everything ? weir_time_steady() : m->state_stored;
    for (const struct piece *p = pieces; p < pieces + WEIR_LEN(pieces); p++) {
        struct weir_wire w = {0};
        if (!everything && p->wire != wire_exporters)
            continue;
        p->wire(m, &w);
        uint64_t hash = p->wire == wire_exporters ? XXH3_64bits(w.data, w.size) : 0;
        if (!w.bad && (everything || hash != m->stored_exporters))
            weir_store_writer_value(&m->scribe, p->key, weir_wire_written(&w));
        m->stored_exporters = hash ? hash : m->stored_exporters;
        free(w.data);
    }
}

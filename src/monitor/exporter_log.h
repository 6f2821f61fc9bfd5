/* Explains each exporter in the log: after its first minute, and again when the advice on it has changed. */
#pragma once

#include "base/error.h"
#include "model/exporter.h"

enum {
    WEIR_LOGGED_EXPORTERS = 32 /* the first to be seen; the dashboard has the others */
};

/* Starts as zeros. */
struct weir_exporter_log {
    struct weir_logged_exporter {
        struct weir_addr address;
        enum weir_export_format format;
        uint32_t domain;
        double due; /* the weir_time_monotonic() at which it is next looked at */
        bool is_logged;
        unsigned advice; /* a bit for each topic that had any when it was last logged */
    } items[WEIR_LOGGED_EXPORTERS];
    size_t count;
};

/* At the end of a run, `is_last` explains those that have not had their first minute. */
void weir_exporter_log_update(struct weir_exporter_log *log, const struct weir_exporter *exporters,
                              size_t count, bool is_last, const struct weir_notices *notices);

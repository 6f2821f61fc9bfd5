#include "monitor/exporter_log.h"

#include "output/render/exporter_advice.h"
#include "output/render/exporter_table.h"

enum {
    FIRST_SECONDS = 60,
    REVIEW_SECONDS = 900,
};

static struct weir_logged_exporter *find_or_add(struct weir_exporter_log *log,
                                                const struct weir_exporter *e) {
    for (struct weir_logged_exporter *l = log->items; l < log->items + log->count; l++)
        if (weir_addr_equal(l->address, e->address) && l->format == e->format && l->domain == e->domain)
            return l;
    if (log->count == WEIR_LOGGED_EXPORTERS)
        return NULL;
    log->items[log->count] = (struct weir_logged_exporter){e->address, e->format, e->domain,
                                                           weir_time_monotonic() + FIRST_SECONDS};
    return &log->items[log->count++];
}

static void review(struct weir_logged_exporter *l, const struct weir_exporter *e,
                   const struct weir_notices *notices) {
    struct weir_exporter_finding findings[WEIR_EXPORTER_TOPICS];
    char name[WEIR_EXPORTER_NAME], paragraph[3 * WEIR_FINDING_TEXT];
    size_t count = weir_exporter_findings(e, findings);
    unsigned advice = 0;
    for (size_t i = 0; i < count; i++)
        advice |= findings[i].advice ? 1U << i : 0;
    for (size_t i = 0; i < count && (!l->is_logged || advice != l->advice); i++)
        weir_inform(notices, "exporter %s: %s", weir_exporter_name(e, name),
                    weir_finding_paragraph(&findings[i], paragraph));
    l->is_logged = true;
    l->advice = advice;
    l->due = weir_time_monotonic() + REVIEW_SECONDS;
}

void weir_exporter_log_update(struct weir_exporter_log *log, const struct weir_exporter *exporters,
                              size_t count, bool is_last, const struct weir_notices *notices) {
    double now = weir_time_monotonic();
    for (size_t i = 0; i < count; i++) {
        struct weir_logged_exporter *l = find_or_add(log, &exporters[i]);
        if (l && (now >= l->due || (is_last && !l->is_logged)))
            review(l, &exporters[i], notices);
    }
}

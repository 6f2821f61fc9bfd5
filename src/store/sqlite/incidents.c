/* Writing incidents to the store and reading them back. Declared in store.h and history.h. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/sqlite/database.h"
#include "store/sqlite/history.h"

enum {
    MAX_LISTED = 2000 /* incidents from one query; the others are only counted */
};

void weir_store_put_incident(struct weir_store *s, const struct weir_incident *incident) {
    struct weir_incident copy = *incident;
    struct weir_wire w = {0};
    weir_incident_wire(&w, &copy);
    weir_incident_tagged_wire(&w, &copy);
    if (w.bad)
        weir_err_no_memory(&s->failure);
    WEIR_DB_RUN(s, "INSERT OR REPLACE INTO incidents VALUES (?, ?, ?, ?, ?, ?)", "iiiiib", (int64_t)copy.id,
                copy.start / WEIR_SECOND, WEIR_MAX(copy.end, copy.detected) / WEIR_SECOND, (int64_t)copy.open,
                (int64_t)(copy.merged_into != 0), weir_wire_written(&w));
    free(w.data);
}

/* Decodes the rows' incidents, adds them to `out`, and sorts `out`. */
static void add_rows(struct weir_store *s, sqlite3_stmt *rows, struct weir_findings *out) {
    for (size_t n = 0; weir_db_next_row(s, rows); n++) {
        struct weir_cur blob = weir_db_blob(rows, 0);
        struct weir_wire w = weir_wire_over(blob.at, blob.left);
        if (n >= MAX_LISTED) {
            out->incidents_omitted++;
            continue;
        }
        struct weir_incident *all = reallocarray(out->incidents, out->incident_count + 1, sizeof *all);
        if (!all) {
            weir_err_no_memory(&s->failure);
            break;
        }
        out->incidents = all;
        struct weir_incident *incident = &all[out->incident_count++];
        *incident = (struct weir_incident){0};
        weir_incident_wire(&w, incident);
        if (w.in.left > 0) /* a row of format 1 ends here */
            weir_incident_tagged_wire(&w, incident);
        if (w.bad)
            weir_err_set(&s->failure, WEIR_EDAMAGED,
                         "%s: a stored incident is damaged; report on the times before and after it",
                         s->path);
    }
    if (out->incidents)
        qsort(out->incidents, out->incident_count, sizeof *out->incidents, weir_incident_compare);
}

void weir_store_incidents(struct weir_store *s, struct weir_span span, struct weir_findings *out) {
    add_rows(
        s,
        weir_db_query(s,
                      "SELECT incident FROM incidents WHERE end >= ? AND start <= ? AND NOT merged ORDER "
                      "BY open DESC, end DESC",
                      "ii", span.from / WEIR_SECOND, (span.to - 1) / WEIR_SECOND),
        out);
}

void weir_store_open_incidents(struct weir_store *s, struct weir_findings *out) {
    add_rows(s, weir_db_query(s, "SELECT incident FROM incidents WHERE open ORDER BY end DESC", ""), out);
}

void weir_store_incident(struct weir_store *s, uint64_t id, struct weir_findings *out) {
    add_rows(s, weir_db_query(s, "SELECT incident FROM incidents WHERE id = ?", "i", (int64_t)id), out);
}

/* Ids are stored as signed numbers, but those that share their first digit have the same sign. */
void weir_store_incidents_by_id(struct weir_store *s, struct weir_id_range range, unsigned limit,
                                struct weir_findings *out) {
    add_rows(s,
             weir_db_query(s, "SELECT incident FROM incidents WHERE id BETWEEN ? AND ? LIMIT ?", "iii",
                           (int64_t)range.first, (int64_t)range.last, (int64_t)limit),
             out);
}

char *weir_evidence_path(const char *folder, uint64_t incident, char out[PATH_MAX]) {
    snprintf(out, PATH_MAX, "%s/" WEIR_EVIDENCE_FOLDER "/%016" PRIx64 ".pcap", folder, incident);
    return out;
}

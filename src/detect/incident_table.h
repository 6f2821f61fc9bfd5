/* The detector's incidents: the open ones with the candidates that feed them, and as many closed ones as fit.
 */
#pragma once

#include "detect/candidate_table.h"
#include "model/report.h"

struct weir_open_incident {
    struct weir_incident incident;                /* as it was last described */
    struct weir_candidate *vectors[WEIR_VECTORS]; /* one candidate for each attack vector */
    unsigned vector_count;
    struct weir_amon_flag
        flags[WEIR_AMON_TESTS]; /* the first flag that each of AMON's detectors raised on it */
    struct weir_past past;      /* of a flood's victim, or zeros */
    int64_t sensor_filters_at;  /* on a hub: when it last took its filters from the sensors; or 0 */
    int64_t series_end;         /* the first second that its time series still lacks */
    int64_t earlier_start;      /* its figures from before it was continued; or zeros */
    struct weir_volume earlier_volume;
    struct weir_estimate earlier_sources;
};

struct weir_incident_table {
    struct weir_open_incidents {
        struct weir_open_incident **items; /* `count` in use, then the free ones */
        uint32_t count, capacity;
    } open[2]; /* floods and scans */
    struct weir_closed_incident *closed;
    uint32_t closed_count, closed_capacity;
    uint64_t omitted; /* closed incidents that did not fit */
};

/* The last three arguments are capacities. Failure shows in the arena. */
void weir_incident_table_init(struct weir_incident_table *t, struct weir_arena *arena, uint32_t floods,
                              uint32_t scans, uint32_t closed);

/* The open incident whose subject encloses `subject`, or NULL. */
struct weir_open_incident *weir_incident_table_find(const struct weir_incident_table *t, enum weir_kind kind,
                                                    struct weir_prefix subject);

/*
 * A new incident; or the continuation of one that an earlier run left open, or of a flood of this confidence
 * that ended a short while ago. NULL if too many are open. Those of low confidence get half of the places.
 */
struct weir_open_incident *weir_incident_table_open(struct weir_incident_table *t, enum weir_kind kind,
                                                    struct weir_prefix subject,
                                                    enum weir_confidence confidence, int64_t now);

/* Keeps the incident as it was last described. The last open incident of its kind takes its position. */
void weir_incident_table_close(struct weir_incident_table *t, struct weir_open_incident *o);

/* Lists an incident of an earlier run as open, until a new one on its subject continues it. */
void weir_incident_table_resume(struct weir_incident_table *t, const struct weir_incident *incident);

/* Closes the resumed incidents that nothing has continued. */
void weir_incident_table_close_resumed(struct weir_incident_table *t);

/* Closes those of them that meet a condition. */
void weir_incident_table_close_resumed_if(struct weir_incident_table *t,
                                          bool (*condition)(const void *context,
                                                            const struct weir_incident *),
                                          const void *context);

/* Lists all incidents, or only those that were open during this window. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_incident_table_list(const struct weir_incident_table *t, bool this_window,
                             struct weir_findings *out);
void weir_incident_table_next_window(struct weir_incident_table *t);

/* Makes the candidate one of the incident's vectors. False if it has too many. */
bool weir_open_incident_add(struct weir_open_incident *o, struct weir_candidate *c);

/* The candidate through which a flood counts such traffic, or NULL. */
struct weir_candidate *weir_open_incident_vector(const struct weir_open_incident *o,
                                                 const struct weir_vector *vector, uint16_t detail);

/* Whether a flood is of high confidence, and more than a fixed limit. */
bool weir_open_incident_is_sure_flood(const struct weir_open_incident *o);

/* Whether another vector of the incident also counts this one's packets. */
bool weir_open_incident_counts_twice(const struct weir_open_incident *o, const struct weir_candidate *c);

/* The detector's age when any of its vectors was last active. */
uint32_t weir_open_incident_last_active(const struct weir_open_incident *o);

/*
 * The store: a folder with one SQLite database in WAL mode. One program writes to it at a time, and any
 * number read meanwhile. A handle belongs to one thread at a time.
 */
#pragma once

#include <limits.h>

#include "analysis/stored_summary.h"

#define WEIR_STORE_FILE "weir.db"
#define WEIR_EVIDENCE_FOLDER "evidence"
#define WEIR_FLOWS_FOLDER "flows"

enum {
    WEIR_TIERS = 4 /* windows, 5 minutes, hours, days */
};

struct weir_store_options {
    const char *folder;
    bool writing;
    uint64_t seed;  /* for a new store */
    bool must_have; /* that seed */
    uint64_t size;  /* the most that the database may take */
    int64_t retention[WEIR_TIERS];
};

struct weir_store;

/* A newer or damaged store is refused, and left as it is. */
int weir_store_open(struct weir_store **out, const struct weir_store_options *options, struct weir_err *err);
void weir_store_close(struct weir_store *s);
uint64_t weir_store_seed(const struct weir_store *s);
const char *weir_store_folder(const struct weir_store *s);

/*
 * Everything else happens between these two. A fault on the way sticks, and makes the rest do nothing. The
 * end then rolls back and returns it.
 */
void weir_store_begin(struct weir_store *s);
int weir_store_end(struct weir_store *s, struct weir_err *err);
void weir_store_cancel(struct weir_store *s);
void weir_store_fail(struct weir_store *s, const struct weir_err *err);
bool weir_store_is_healthy(const struct weir_store *s);

/* Values by key, for state. An empty value removes its key. */
void weir_store_put(struct weir_store *s, const char *key, struct weir_cur value);
typedef void weir_value_fn(void *context, const char *key, struct weir_cur value);
void weir_store_each(struct weir_store *s, const char *key_prefix, weir_value_fn *take, void *context);

/* A point of the traffic over time. */
struct weir_point {
    int64_t start, end;
    struct weir_volume volume;
    uint64_t flows; /* summed over its windows */
    unsigned clique;
    uint64_t lost;   /* records and gaps */
    int64_t covered; /* the time that its windows take up */
};

/* `sensor` is "" but in a hub's store. */
void weir_store_put_summary(struct weir_store *s, const char *sensor, const struct weir_point *point,
                            struct weir_cur blob);
void weir_store_put_incident(struct weir_store *s, const struct weir_incident *incident);

/* Rolls up what has ended by `now`, and drops what is too old or does not fit. INT64_MAX rolls up everything.
 */
void weir_store_maintain(struct weir_store *s, int64_t now);

/* Only drops what does not fit. */
void weir_store_fit(struct weir_store *s);

/* Where the packets of an incident are kept. Returns `out`. */
char *weir_evidence_path(const char *folder, uint64_t incident, char out[PATH_MAX]);

/* In bytes. */
uint64_t weir_store_size(struct weir_store *s);

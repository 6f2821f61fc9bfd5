/* What goes when it is too old, or when the store is full. Detail goes before history. */
#include <time.h>

#include "store/sqlite/database.h"

enum {
    DAYS_OF_HOURS = 90, /* of the services' activity */
    DAYS_OF_INCIDENTS = 800,
};

int64_t weir_store_pruned_before(struct weir_store *s, int64_t tier) {
    return WEIR_DB_DO(s, "SELECT value FROM settings WHERE key = 'pruned ' || ?", "i", tier);
}

/* In whole periods of the next tier, which then stands in for them. Returns whether any went. */
static bool drop_before(struct weir_store *s, int64_t tier, int64_t time) {
    bool last = tier + 1 == WEIR_TIERS;
    time -= time % weir_tier_spans[tier + !last];
    WEIR_DB_DO(s, "DELETE FROM summaries WHERE tier = ? AND start < ? AND (rolled OR ?)", "iii", tier, time,
               (int64_t)last);
    if (s->failure.status || sqlite3_changes(s->db) == 0)
        return false;
    WEIR_DB_DO(s,
               "INSERT INTO settings VALUES ('pruned ' || ?, ?) ON CONFLICT DO UPDATE SET value = max(value, "
               "excluded.value)",
               "ii", tier, time);
    return true;
}

static bool thin_tier(struct weir_store *s, int64_t tier) {
    int64_t oldest_eighth =
        WEIR_DB_DO(s,
                   "SELECT start FROM summaries WHERE tier = ?1 ORDER BY start LIMIT 1 OFFSET "
                   "(SELECT count(*) / 8 FROM summaries WHERE tier = ?1)",
                   "i", tier);
    return drop_before(s, tier, oldest_eighth + weir_tier_spans[WEIR_MIN(tier + 1, WEIR_TIERS - 1)]);
}

/* Other tables that can give up their oldest eighth. Sizes are estimates. */
static const struct {
    const char *size, *thin;
} others[] = {
    {"SELECT count(*) * 24 FROM service_hours", "DELETE FROM service_hours WHERE hour <= (SELECT min(hour) + "
                                                "(max(hour) - min(hour)) / 8 FROM service_hours)"},
    {"SELECT total(length(clients) + 110) FROM services",
     "DELETE FROM services WHERE id IN (SELECT id FROM services ORDER BY last LIMIT (SELECT count(*) / 8 + 1 "
     "FROM services))"},
    {"SELECT total(length(addresses) + 100) FROM files",
     "DELETE FROM files WHERE rowid IN (SELECT rowid FROM files ORDER BY last LIMIT (SELECT count(*) / 8 + 1 "
     "FROM files))"},
    {"SELECT total(length(incident) + 50) FROM incidents",
     "DELETE FROM incidents WHERE id IN (SELECT id FROM incidents WHERE NOT open ORDER BY end LIMIT (SELECT "
     "count(*) / 8 + 1 FROM incidents))"},
    /* Nobody else has these, so they count as little as the days do. */
    {"SELECT total(length(summary) + length(digest)) / 8 FROM spool",
     "DELETE FROM spool WHERE number IN (SELECT number FROM spool ORDER BY number LIMIT (SELECT count(*) / 8 "
     "+ 1 FROM spool))"},
};

/* Thins whatever is largest, and still can be. */
static void make_room(struct weir_store *s) {
    bool spent[WEIR_TIERS + WEIR_LEN(others)] = {0};
    while (!s->failure.status && weir_store_size(s) > s->options.size - s->options.size / 8) {
        int64_t largest = -1, most = 0;
        for (int64_t i = 0; i < (int64_t)WEIR_LEN(spent); i++) {
            /* The days are all that is left of the oldest traffic, so they count least. */
            int64_t size =
                spent[i] ? 0
                : i < WEIR_TIERS
                    ? WEIR_DB_DO(s, "SELECT total(length(summary) + 80) FROM summaries WHERE tier = ?", "i",
                                 i) /
                          (i + 1 == WEIR_TIERS ? 8 : 1)
                    : WEIR_DB_DO(s, others[i - WEIR_TIERS].size, "");
            largest = size > most ? i : largest;
            most = WEIR_MAX(most, size);
        }
        if (largest < 0)
            return;
        if (largest >= WEIR_TIERS)
            WEIR_DB_DO(s, others[largest - WEIR_TIERS].thin, "");
        spent[largest] = largest < WEIR_TIERS ? !thin_tier(s, largest) : sqlite3_changes(s->db) == 0;
        if (largest == WEIR_TIERS + 1)
            WEIR_DB_DO(s, "DELETE FROM service_hours WHERE service NOT IN (SELECT id FROM services)", "");
    }
}

/* Ages count from the latest traffic, so that an old archive keeps its detail; but not from a time yet to
 * come. */
void weir_store_prune(struct weir_store *s) {
    int64_t now = WEIR_MIN(WEIR_DB_DO(s, "SELECT max(start) FROM summaries WHERE tier = 1", ""), time(NULL));
    for (int64_t tier = 0; tier < WEIR_TIERS; tier++)
        if (s->options.retention[tier] / WEIR_SECOND < now)
            drop_before(s, tier, now - s->options.retention[tier] / WEIR_SECOND);
    if (now % 86400 == 0) {
        WEIR_DB_DO(s, "DELETE FROM service_hours WHERE hour < ?", "i", now - DAYS_OF_HOURS * INT64_C(86400));
        WEIR_DB_DO(s, "DELETE FROM incidents WHERE end < ? AND NOT open", "i",
                   now - DAYS_OF_INCIDENTS * INT64_C(86400));
    }
    weir_store_fit(s);
}

void weir_store_fit(struct weir_store *s) {
    make_room(s);
    WEIR_DB_DO(s, "PRAGMA incremental_vacuum", "");
}

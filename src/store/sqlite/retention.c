/*
 * Retention: deletes data that is too old, and the oldest data when the store is full. Fine detail is deleted
 * before coarse history.
 */
#include <time.h>

#include "store/sqlite/usage_tables.h"

enum {
    SERVICE_HOURS_DAYS = 90, /* for the services' hourly activity */
    INCIDENT_DAYS = 800,
    HEADROOM_DIVISOR = 8, /* pruning leaves 1/8 of the size limit free */
    SPOOL_DIVISOR =
        4, /* the spool may take 1/4 of it, even if windows that await their roll-up take the rest */
};

int64_t weir_store_pruned_before(struct weir_store *s, int64_t tier) {
    return WEIR_DB_RUN(s, "SELECT value FROM settings WHERE key = 'pruned ' || ?", "i", tier);
}

/*
 * Deletes a tier's rows before `time`, in seconds. Only whole periods of the next tier are deleted, so that
 * its roll-ups replace them. Returns whether any row was deleted.
 */
static bool drop_before(struct weir_store *s, int64_t tier, int64_t time) {
    bool last = tier + 1 == WEIR_TIERS;
    time -= time % weir_tier_seconds[tier + !last];
    WEIR_DB_RUN(s, "DELETE FROM summaries WHERE tier = ? AND start < ? AND (rolled OR ?)", "iii", tier, time,
                (int64_t)last);
    if (s->failure.status || sqlite3_changes(s->db) == 0)
        return false;
    WEIR_DB_RUN(s,
                "INSERT INTO settings VALUES ('pruned ' || ?, ?) ON CONFLICT DO UPDATE SET value = "
                "max(value, excluded.value)",
                "ii", tier, time);
    return true;
}

/* Deletes about the oldest eighth of a tier. Returns whether any row was deleted. */
static bool shrink_tier(struct weir_store *s, int64_t tier) {
    int64_t oldest_eighth = WEIR_DB_RUN(s,
                                        "SELECT start FROM summaries WHERE tier = ?1 ORDER BY start LIMIT 1 "
                                        "OFFSET (SELECT count(*) / 8 FROM summaries WHERE tier = ?1)",
                                        "i", tier);
    return drop_before(s, tier, oldest_eighth + weir_tier_seconds[WEIR_MIN(tier + 1, WEIR_TIERS - 1)]);
}

/* Deletes the usage periods before `time`, in seconds. Returns whether there were any. */
static bool drop_usage_before(struct weir_store *s, int64_t time) {
    if (!WEIR_DB_RUN(s, "SELECT 1 FROM usage_periods WHERE start < ? LIMIT 1", "i", time))
        return false;
    WEIR_DB_RUN(s,
                "DELETE FROM usage WHERE id IN (SELECT u.id FROM usage_periods p JOIN usage u ON u.id >= "
                "p.id * ?2 AND u.id < (p.id + 1) * ?2 WHERE start < ?1)",
                "ii", time, (int64_t)WEIR_USAGE_BLOCKS);
    WEIR_DB_RUN(s, "DELETE FROM usage_periods WHERE start < ?", "i", time);
    WEIR_DB_RUN(s,
                "INSERT INTO settings VALUES ('pruned usage', ?) ON CONFLICT DO UPDATE SET value = "
                "max(value, excluded.value)",
                "i", time);
    return true;
}

static bool shrink_usage(struct weir_store *s) {
    return drop_usage_before(s, 1 + WEIR_DB_RUN(s,
                                                "SELECT start FROM usage_periods ORDER BY start LIMIT 1 "
                                                "OFFSET (SELECT count(*) / 8 FROM usage_periods)",
                                                ""));
}

/* Indexes of other_tables. */
enum {
    SERVICE_HOURS,
    SERVICES,
    FILES,
    INCIDENTS,
    SPOOL,
    USAGE,
};

/*
 * The other tables that can shrink: SQL that estimates the bytes of each, and SQL that deletes its oldest
 * eighth.
 */
static const struct {
    const char *size_sql, *shrink_sql;
} other_tables[] = {
    [SERVICE_HOURS] = {"SELECT count(*) * 24 FROM service_hours",
                       "DELETE FROM service_hours WHERE hour <= (SELECT min(hour) + (max(hour) - min(hour)) "
                       "/ 8 FROM service_hours)"},
    [SERVICES] = {"SELECT total(length(clients) + 110) FROM services",
                  "DELETE FROM services WHERE id IN (SELECT id FROM services ORDER BY last LIMIT (SELECT "
                  "count(*) / 8 + 1 FROM services))"},
    [FILES] = {"SELECT total(length(addresses) + 100) FROM files",
               "DELETE FROM files WHERE rowid IN (SELECT rowid FROM files ORDER BY last LIMIT (SELECT "
               "count(*) / 8 + 1 FROM files))"},
    [INCIDENTS] = {"SELECT total(length(incident) + 50) FROM incidents",
                   "DELETE FROM incidents WHERE id IN (SELECT id FROM incidents WHERE NOT open ORDER BY end "
                   "LIMIT (SELECT count(*) / 8 + 1 FROM incidents))"},
    /* Spooled windows exist nowhere else, so they count an eighth of their size, like the daily tier. */
    [SPOOL] = {"SELECT total(length(summary) + length(digest)) / 8 FROM spool",
               "DELETE FROM spool WHERE number IN (SELECT number FROM spool ORDER BY number LIMIT (SELECT "
               "count(*) / 8 + 1 FROM spool))"},
    /* Bills rest on it, so it counts an eighth of its size too. shrink_usage deletes from it. */
    [USAGE] = {"SELECT total(size) / 8 FROM usage_periods", NULL},
};

/* Whether the store, without a spool that is not limited, leaves too little headroom. */
static bool is_too_large(struct weir_store *s) {
    uint64_t size = weir_store_size(s), most = s->options.size - s->options.size / HEADROOM_DIVISOR;
    if (size <= most || s->spool.is_limited)
        return size > most;
    return size - most >
           (uint64_t)WEIR_DB_RUN(s, "SELECT total(length(summary) + length(digest)) FROM spool", "");
}

/* Shrinks a tier, or from WEIR_TIERS on one of the other tables. Returns whether anything was deleted. */
static bool shrink(struct weir_store *s, int64_t which) {
    if (which < WEIR_TIERS)
        return shrink_tier(s, which);
    if (which == WEIR_TIERS + USAGE)
        return shrink_usage(s);
    WEIR_DB_RUN(s, other_tables[which - WEIR_TIERS].shrink_sql, "");
    return sqlite3_changes(s->db) > 0;
}

/* Shrinks the largest tier or table, again and again, until the store fits or nothing more can be deleted. */
static void make_room(struct weir_store *s) {
    bool exhausted[WEIR_TIERS + WEIR_LEN(other_tables)] = {0};
    exhausted[WEIR_TIERS + SPOOL] = !s->spool.is_limited;
    while (!s->failure.status && is_too_large(s)) {
        int64_t largest = -1, largest_size = 0;
        for (int64_t i = 0; i < (int64_t)WEIR_LEN(exhausted); i++) {
            /*
             * The daily tier is all that is left of the oldest traffic, so it counts an eighth of its size.
             */
            int64_t size =
                exhausted[i] ? 0
                : i < WEIR_TIERS
                    ? WEIR_DB_RUN(s, "SELECT total(length(summary) + 80) FROM summaries WHERE tier = ?", "i",
                                  i) /
                          (i + 1 == WEIR_TIERS ? 8 : 1)
                    : WEIR_DB_RUN(s, other_tables[i - WEIR_TIERS].size_sql, "");
            if (i == WEIR_TIERS + SPOOL && (uint64_t)size * 8 <= s->options.size / SPOOL_DIVISOR)
                continue;
            largest = size > largest_size ? i : largest;
            largest_size = WEIR_MAX(largest_size, size);
        }
        if (largest < 0)
            return;
        exhausted[largest] = !shrink(s, largest);
        if (largest == WEIR_TIERS + SPOOL)
            s->spool.deleted += (uint64_t)sqlite3_changes(s->db);
        if (largest == WEIR_TIERS + SERVICES)
            WEIR_DB_RUN(s, "DELETE FROM service_hours WHERE service NOT IN (SELECT id FROM services)", "");
    }
}

/*
 * Ages count from the latest stored traffic, so that an old archive keeps its detail. If that traffic is
 * dated in the future, they count from the present.
 */
void weir_store_prune(struct weir_store *s) {
    int64_t now = WEIR_MIN(WEIR_DB_RUN(s, "SELECT max(start) FROM summaries WHERE tier = 1", ""), time(NULL));
    for (int64_t tier = 0; tier < WEIR_TIERS; tier++)
        if (s->options.retention[tier] / WEIR_SECOND < now)
            drop_before(s, tier, now - s->options.retention[tier] / WEIR_SECOND);
    /* Usage stays as long as the hours do, since a month's percentile is asked for after the month. */
    int64_t usage_retention = WEIR_MAX(s->options.retention[1], s->options.retention[2]) / WEIR_SECOND;
    if (usage_retention < now)
        drop_usage_before(s, now - usage_retention);
    if (now / 86400 != s->expired_day) {
        s->expired_day = now / 86400;
        WEIR_DB_RUN(s, "DELETE FROM service_hours WHERE hour < ?", "i",
                    now - SERVICE_HOURS_DAYS * INT64_C(86400));
        WEIR_DB_RUN(s, "DELETE FROM incidents WHERE end < ? AND NOT open", "i",
                    now - INCIDENT_DAYS * INT64_C(86400));
    }
    weir_store_enforce_size(s);
}

void weir_store_enforce_size(struct weir_store *s) {
    make_room(s);
    weir_store_release_space(s);
}

void weir_store_release_space(struct weir_store *s) {
    WEIR_DB_RUN(s, "PRAGMA incremental_vacuum", "");
}

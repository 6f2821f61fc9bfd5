/* A watch examines the stray traffic of one subject, from when its meter rises until it is found harmless or
 * its incident ends. */
#pragma once

#include "base/arena.h"
#include "detect/tally.h"
#include "model/report.h"

enum weir_reason {
    WEIR_HARMLESS,
    /* floods */
    WEIR_REFLECTION,
    WEIR_CROWD,
    WEIR_FEW_SOURCES,
    WEIR_COMPANION, /* the fragments of another vector */
    WEIR_OVER_LIMIT,
    /* scans */
    WEIR_VERTICAL,
    WEIR_PROTOCOLS,
    WEIR_DENSE,
    WEIR_SCATTERED,
    WEIR_REPEATED,
};

/* Whether an answer, had there been one, would have been seen. */
enum weir_sight {
    WEIR_BOTH_WAYS,
    WEIR_ONE_WAY_ONLY,
    WEIR_SIGHT_UNKNOWN, /* there has hardly been a conversation to tell by */
};

struct weir_verdict {
    enum weir_reason reason;
    enum weir_sight sight;
    struct weir_prefix subject;
    double floor; /* the least that this reason takes: load a second, or distinct targets */
    double link_share;
};

/* Which traffic a meter or a watch is about. */
struct weir_topic {
    struct weir_prefix subject;
    enum weir_vector vector; /* floods only */
    uint16_t detail;         /* floods: a named source port, or a protocol */
    unsigned level;          /* floods: 0 for a host, then wider; scans: an enum weir_scope */
};

enum weir_scope {
    WEIR_ALL_PROBES,
    WEIR_ONE_PORT,
    WEIR_ONE_HOST,
    WEIR_SCOPES,
};

struct weir_watch {
    enum weir_kind kind;
    uint64_t key; /* of its meter */
    struct weir_topic topic;
    uint32_t opened, active;  /* the detector's age then */
    double usual, usual_good; /* a second, as they were when it opened */
    bool cold;                /* there was no past to compare with */
    bool swamped;             /* it is fed past the sifter */
    uint64_t pending;         /* scans: probes since it was last active */
    int64_t start, end;
    struct weir_verdict verdict;
    struct weir_case *owner; /* once it is part of an incident */
    struct weir_tally tally;
};

struct weir_watches {
    struct weir_watch *items;
    bool *used;
    uint32_t capacity, highest; /* none is used from `highest` up */
    uint32_t counts[2];         /* by kind */
    bool refused[2];            /* since the last judgement */
};

/* Failure shows in the arena. */
void weir_watches_init(struct weir_watches *w, struct weir_arena *arena, uint32_t capacity);

/* A blank watch, or NULL. Neither kind can take the last third. */
struct weir_watch *weir_watches_open(struct weir_watches *w, enum weir_kind kind);
void weir_watches_close(struct weir_watches *w, struct weir_watch *watch);

/* Walks those of a kind, from NULL to NULL. Closing any on the way is safe. */
struct weir_watch *weir_watches_next(const struct weir_watches *w, enum weir_kind kind,
                                     const struct weir_watch *after);

/* Numbers start at 1. */
static inline uint32_t weir_watch_number(const struct weir_watches *w, const struct weir_watch *watch) {
    return (uint32_t)(watch - w->items) + 1;
}

static inline struct weir_watch *weir_watch_numbered(const struct weir_watches *w, uint32_t number) {
    return number ? &w->items[number - 1] : NULL;
}

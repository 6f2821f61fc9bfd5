/* What happens in one run: the crowds, and the events that they make up. */
#pragma once

#include <stdio.h>

#include "session.h"

enum {
    MOST_EVENTS = 128,
    MOST_CROWDS = 512,
    WATCHED_SECONDS = 128
};
/* How long before second 0 the traffic begins, so that a flow cache is in its steady state by then. */
enum {
    WARM_UP = 80
};

#define EPHEMERAL ((struct span){32768, 60999})
#define HIGH_PORTS ((struct span){1024, 65535})

enum category {
    FLOOD,
    ANSWERED_FLOOD,
    SCAN,
    HARMLESS
};

struct event {
    const struct kind *kind;
    uint32_t subject, subject_size; /* a block of addresses */
    struct crowd crowd;             /* its main one */
    double start, end;
    double least; /* the rate from which it must be found */
    bool is_outage;
    double exported[WATCHED_SECONDS]; /* its packets in the exports so far, by second since its start */
    double known;                     /* when one of those seconds showed it; 0 until then */
};

struct plan {
    struct world world;
    double duration;
    double lead, longest;           /* seconds before the first event, and of an event */
    double least_share, most_share; /* an event's rate over the link's */
    double least_rate;
    uint32_t sources; /* of each flood; 0 to draw them */
    struct crowd crowds[MOST_CROWDS];
    struct event events[MOST_EVENTS];
    size_t crowd_count, event_count;
};

struct kind {
    const char *name;
    enum category category;
    /* Completes the event, whose crowd comes with its times, rate and label. */
    void (*draw)(struct plan *plan, struct event *e, struct weir_random *r);
};

/* Both end with a row without a name. */
extern const struct kind attack_kinds[], surge_kinds[];

void add_ordinary_traffic(struct plan *plan);
/* The crowd of clients that a role of server has every day, without a rate. */
struct crowd usual_crowd(const struct world *w, enum role role);
struct crowd tunnel_crowd(unsigned type);
enum {
    TUNNEL_TYPES = 4
};

void add_crowd(struct plan *plan, const struct crowd *c);
/* One after the other, or spread over the plan's duration if it has one. */
void add_events(struct plan *plan, const struct kind *const *kinds, size_t count);
void add_nightly_backups(struct plan *plan);
/* Gives the event the traffic of `model`, at its own times and rate. */
void adopt(struct event *e, struct crowd model);

/* These choose the event's subject among those that no other event has, and aim its crowd at it. */
void aim_at_server(struct plan *plan, struct event *e, enum role role, struct weir_random *r);
void aim_at_block(struct plan *plan, struct event *e, struct population among, uint32_t size,
                  struct weir_random *r);
#define QUIET_HOSTS ((struct population){BLOCK, QUIET_BLOCK, SUBSCRIBER_BLOCK - QUIET_BLOCK})

/* Tells the event of a flow of its packets that was exported at `now`. */
void note_export(struct event *e, double first, double last, double packets, double now);
extern const char *const category_names[], *const metering_names[];
void write_truth(const struct plan *plan, FILE *out);

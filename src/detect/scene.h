/* What the parts of the detector share. */
#pragma once

#include "detect/ledger.h"
#include "detect/meters.h"
#include "detect/sifter.h"
#include "model/detect_options.h"

enum {
    WEIR_COLD_SECONDS = 30,   /* before which there is no past worth the name */
    WEIR_QUIET_SECONDS = 120, /* after which an incident is over */
};

struct weir_scene {
    struct weir_detect_options options;
    uint64_t seed;
    struct weir_random random;
    struct weir_known_ports known;

    int64_t began, now;
    uint32_t age;                            /* seconds since the first record; it never runs backwards */
    uint32_t past;                           /* those of them from which the input is complete */
    bool last_chance;                        /* no more traffic will come */
    uint64_t link_packets;                   /* since the last judgement */
    double good, one_way;                    /* the link's successes, fading as a meter's do */
    double good_lately;                      /* the same over about a minute */
    const struct weir_amon_signals *signals; /* of AMON's last period */

    struct weir_watch *swamped; /* the last that took a record at once, within this batch; or NULL */
    struct weir_addr swamped_host;

    struct weir_sifter sifter;
    struct weir_meters meters[2]; /* by kind */
    struct weir_watches watches;
    struct weir_ledger ledger;
};

/* `own` is the subject's meter of successes, or NULL. */
enum weir_sight weir_scene_sight(const struct weir_scene *s, const struct weir_meter *own);

bool weir_scene_ignores(const struct weir_scene *s, struct weir_prefix subject);

/* False if the watch's evidence is mostly records that had no time to be answered, and little of the link. */
bool weir_scene_trusts(const struct weir_scene *s, const struct weir_watch *w);

/* The open incident whose subject encloses this one, or NULL. */
struct weir_case *weir_scene_case_of(const struct weir_scene *s, enum weir_kind kind,
                                     struct weir_prefix subject);

/* Opens a watch on a meter. NULL if there is none to spare. */
struct weir_watch *weir_scene_watch(struct weir_scene *s, enum weir_kind kind, struct weir_topic topic,
                                    uint64_t key, struct weir_meter *meter);

/* Frees the watch's meter for another watch, and returns it if it was still this one's. */
struct weir_meter *weir_scene_detach(struct weir_scene *s, const struct weir_watch *w);

/* Detaches and closes a watch. */
void weir_scene_drop(struct weir_scene *s, struct weir_watch *w);

/* Makes the watch a strand of the case, unless that is full. */
bool weir_case_join(struct weir_case *c, struct weir_watch *w);

/* The age at which any of its strands was last active. */
uint32_t weir_case_active(const struct weir_case *c);

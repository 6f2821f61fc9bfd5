/* Floods: stray traffic towards a host or a prefix, metered by vector at four widths. */
#pragma once

#include "detect/scene.h"

/* The share of all packets from which a few sources make a flood. */
#define WEIR_STANDS_OUT 0.15

enum {
    WEIR_LEVELS = 4
};

/* The length of the prefix that is metered at a level. */
static inline unsigned weir_level_len(struct weir_addr a, unsigned level) {
    static const uint8_t lens[2][WEIR_LEVELS] = {{128, 64, 48, 32}, {32, 24, 20, 16}};
    return lens[weir_addr_is_v4(a)][level];
}

/* floods.c meters the traffic. */

uint64_t weir_flood_key(const struct weir_scene *s, struct weir_topic topic);

/* The meter that counts the successes of a topic's subject, or NULL. */
struct weir_meter *weir_flood_successes(const struct weir_scene *s, struct weir_topic topic);

/* True if an open incident accounts for the record. */
bool weir_floods_add(struct weir_scene *s, const struct weir_stray *stray);

/* Only adds it to the past, this many times over. */
void weir_floods_learn(struct weir_scene *s, const struct weir_stray *stray, double times);
bool weir_floods_divert(struct weir_scene *s, const struct weir_stray *stray);
void weir_floods_succeed(struct weir_scene *s, const struct weir_success *success);

/* Counts any record against the fixed limits. */
void weir_floods_limit(struct weir_scene *s, const struct weir_record *r, uint64_t src_hash);

/* The largest part of a limit that a second's volume reaches. */
double weir_limit_share(const struct weir_detect_options *o, struct weir_volume v);

/* flood_verdict.c judges one watch. */

struct weir_verdict weir_flood_verdict(const struct weir_scene *s, const struct weir_watch *w);

/* Whether it comes from a host that its destination has dealings with, or answers a question to a group. */
bool weir_flood_is_invited(const struct weir_scene *s, const struct weir_flow *f);

/* flood_cases.c opens, widens and closes incidents. */

/* Call this after each second. */
void weir_floods_judge(struct weir_scene *s);
void weir_flood_close(struct weir_scene *s, struct weir_case *c);

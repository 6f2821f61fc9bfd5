/*
 * Follows the first sources of a surge, to tell whether they come back. The members of a crowd connect and
 * leave, and others take their place. Bots connect again and again.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    WEIR_FOLLOWED_SOURCES = 128
};

/* Empty when all zeros. A source's place follows from its hash, and the first to come keeps it. */
struct weir_followed_sources {
    struct weir_followed_source {
        uint32_t tag;
        uint32_t first_seen; /* the detector's age */
        uint32_t returns;    /* conversations after its first visit, which lasts for source_visit */
        uint16_t port;       /* of its last conversation */
    } items[WEIR_FOLLOWED_SOURCES];
    uint32_t offered,
        regular; /* for the caller: the first sources, and those that it left out as regular clients */
};

/* Whether a source with this hash would be followed from now on. */
bool weir_followed_sources_have_room(const struct weir_followed_sources *s, uint64_t hash);

/* Counts a conversation. Another from the same port as the source's last one is taken for the same. */
void weir_followed_sources_add(struct weir_followed_sources *s, uint64_t hash, uint16_t port, uint32_t age);

struct weir_returns {
    unsigned followed, returned; /* sources that have had time to come back, and those that did */
    double rate;                 /* their mean returns a second */
};

/* At the end of second `age`. */
struct weir_returns weir_followed_sources_returns(const struct weir_followed_sources *s, uint32_t age);

/*
 * Gives interfaces small numbers, which flows carry through the sorter, and counts the traffic of each. A
 * number is used again once its interface has no flow left on the way.
 */
#pragma once

#include "base/arena.h"
#include "model/account.h"

enum {
    WEIR_LINKS = 16384,
    WEIR_NO_LINK = 0, /* its traffic is not reported */
};

struct weir_link_counter {
    struct weir_link link;
    struct weir_in_out traffic; /* since the caller last took it */
    uint64_t pending;           /* bytes plus packets that have its number, and are not yet counted */
};

struct weir_link_table {
    struct weir_link_counter *counters; /* by number */
    uint16_t *slots;                    /* open addressing: numbers */
    uint16_t *spare;                    /* numbers below `end` that are not in use */
    uint32_t end, spare_count;
    uint64_t seed;
    uint64_t refused; /* times that an interface got no number */
};

void weir_link_table_init(struct weir_link_table *t, struct weir_arena *arena, uint64_t seed);

/* Returns an interface's number, under which `volume` is to be counted later; WEIR_NO_LINK if the table is
 * full. */
uint32_t weir_link_table_expect(struct weir_link_table *t, const struct weir_addr *exporter, uint32_t index,
                                const struct weir_volume *volume);

static inline void weir_link_table_count(struct weir_link_table *t, uint32_t in, uint32_t out,
                                         struct weir_volume volume) {
    weir_volume_add(&t->counters[in].traffic.in, volume);
    weir_volume_add(&t->counters[out].traffic.out, volume);
    t->counters[in].pending -= volume.bytes + volume.packets;
    t->counters[out].pending -= volume.bytes + volume.packets;
}

/* Frees the numbers of idle interfaces, if the table is filling up. Call it after taking all traffic. */
void weir_link_table_recycle(struct weir_link_table *t);

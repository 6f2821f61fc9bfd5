/*
 * The heavy ports of one side, each with a small number: its berth. This is a trie of one level whose traps
 * are hashed. A port's weight goes into its trap until that reaches the budget, and from then on it has a
 * berth. So it has missed at most what the trap then held. Until the berths first run out, nothing is
 * trapped.
 */
#pragma once

#include "base/wire_format.h"

enum {
    WEIR_PORT_SLOT_BITS = 10,
    WEIR_PORT_SLOTS = 1 << WEIR_PORT_SLOT_BITS, /* berth 0 is for every other port, and for none */
    WEIR_PORT_TRAPS = 2048,
};

/* All zeros is an empty one. */
struct weir_heavy_ports {
    uint32_t taken; /* berths 1 to this */
    uint64_t budget;
    uint64_t floor; /* what every trap holds besides its own count */
    uint64_t has_berth[65536 / 64], traps[WEIR_PORT_TRAPS];
    struct weir_heavy_port {
        uint64_t counted, missed;
    } berths[WEIR_PORT_SLOTS];
    uint16_t ports[WEIR_PORT_SLOTS], moved[WEIR_PORT_SLOTS]; /* `moved` is as that of a trie */
    uint16_t berth_of[65536];
};

void weir_heavy_ports_reset(struct weir_heavy_ports *b);

/* Gives a port that has none a berth. There must be one left. */
unsigned weir_heavy_ports_admit(struct weir_heavy_ports *b, uint16_t port);

/* The port's berth, or 0. */
static inline unsigned weir_heavy_ports_find(const struct weir_heavy_ports *b, uint16_t port) {
    return b->has_berth[port / 64] >> port % 64 & 1 ? b->berth_of[port] : 0;
}

/* The most that a port without a berth can have had. */
static inline uint64_t weir_heavy_ports_trapped(const struct weir_heavy_ports *b, uint16_t port) {
    return b->floor + b->traps[port % WEIR_PORT_TRAPS];
}

/* Returns the berth that it counted in. Without a branch on that, as it is a matter of chance. */
WEIR_INLINE unsigned weir_heavy_ports_add(struct weir_heavy_ports *b, uint16_t port, uint64_t weight) {
    uint64_t has = -(b->has_berth[port / 64] >> port % 64 & 1), *trap = &b->traps[port % WEIR_PORT_TRAPS];
    unsigned berth = b->berth_of[port & has] & (unsigned)has;
    if (WEIR_UNLIKELY(((b->floor + *trap + weight + 1) & ~has) > b->budget)) {
        berth = weir_heavy_ports_admit(b, port);
        has = UINT64_MAX;
    }
    *trap += weight & ~has;
    b->berths[berth].counted += weight;
    return berth;
}

/* Raises the budget to `least` or more, until at most `most` ports keep their berths. Sets `moved`. */
void weir_heavy_ports_compress(struct weir_heavy_ports *b, uint64_t least, uint32_t most);

/* Needs berths for the ports of both. Sets other->moved to the berths that its ports have in `b`. */
void weir_heavy_ports_merge(struct weir_heavy_ports *b, struct weir_heavy_ports *other);
void weir_heavy_ports_wire(struct weir_heavy_ports *b, struct weir_wire *w);

/*
 * The heavy source or destination ports, each with a small slot number. This is a trie of one level, whose
 * traps are shared by hashing. A port's weight goes into its trap until the trap reaches the budget; then the
 * port gets a slot. So a slot has missed at most what the trap held at that time. Until the slots first run
 * out, nothing is trapped.
 */
#pragma once

#include "base/wire_format.h"

enum {
    WEIR_PORT_SLOT_BITS = 10,
    WEIR_PORT_SLOTS = 1 << WEIR_PORT_SLOT_BITS, /* slot 0 stands for any light port, or no port */
    WEIR_PORT_TRAPS = 2048,
};

/* A zeroed struct is empty. */
struct weir_heavy_ports {
    uint32_t used;   /* slots 1 to `used` are in use */
    uint64_t budget; /* the weight at which a trapped port gets a slot */
    uint64_t floor;  /* what every trap holds besides its own count */
    uint64_t has_slot[65536 / 64], traps[WEIR_PORT_TRAPS];
    struct weir_heavy_port {
        uint64_t counted, missed;
    } slots[WEIR_PORT_SLOTS];
    /* per slot: its port; its number after a compression or merge */
    uint16_t ports[WEIR_PORT_SLOTS], moved[WEIR_PORT_SLOTS];
    uint16_t slot_of[65536];
};

void weir_heavy_ports_reset(struct weir_heavy_ports *h);

/* Assigns a slot to a port that has none, and returns the slot. A slot must be free. */
unsigned weir_heavy_ports_admit(struct weir_heavy_ports *h, uint16_t port);

/* The port's slot, or 0. */
static inline unsigned weir_heavy_ports_find(const struct weir_heavy_ports *h, uint16_t port) {
    return h->has_slot[port / 64] >> port % 64 & 1 ? h->slot_of[port] : 0;
}

/* The most weight that a port without a slot can have had. */
static inline uint64_t weir_heavy_ports_trapped(const struct weir_heavy_ports *h, uint16_t port) {
    return h->floor + h->traps[port % WEIR_PORT_TRAPS];
}

/* Counts a port's weight and returns its slot, or 0. Does not branch on which, as that is unpredictable. */
WEIR_INLINE unsigned weir_heavy_ports_add(struct weir_heavy_ports *h, uint16_t port, uint64_t weight) {
    uint64_t has = -(h->has_slot[port / 64] >> port % 64 & 1), *trap = &h->traps[port % WEIR_PORT_TRAPS];
    unsigned slot = h->slot_of[port & has] & (unsigned)has;
    if (WEIR_UNLIKELY(((h->floor + *trap + weight + 1) & ~has) > h->budget)) {
        slot = weir_heavy_ports_admit(h, port);
        has = UINT64_MAX;
    }
    *trap += weight & ~has;
    h->slots[slot].counted += weight;
    return slot;
}

/* Whether weir_heavy_ports_add() would put this weight into the port's trap, and return 0. */
WEIR_INLINE bool weir_heavy_ports_would_trap(const struct weir_heavy_ports *h, uint16_t port,
                                             uint64_t weight) {
    return !(h->has_slot[port / 64] >> port % 64 & 1) &&
           weir_heavy_ports_trapped(h, port) + weight < h->budget;
}

WEIR_INLINE void weir_heavy_ports_add_to_trap(struct weir_heavy_ports *h, uint16_t port, uint64_t weight) {
    h->traps[port % WEIR_PORT_TRAPS] += weight;
}

/* Raises the budget to `least` or more, until at most `most` ports keep their slots. Sets `moved`. */
void weir_heavy_ports_compress(struct weir_heavy_ports *h, uint64_t least, uint32_t most);

/* `h` needs enough slots for the ports of both. Sets other->moved to the slots that its ports have in `h`. */
void weir_heavy_ports_merge(struct weir_heavy_ports *h, struct weir_heavy_ports *other);
void weir_heavy_ports_wire(struct weir_heavy_ports *h, struct weir_wire *w);

#include "sketch/heavy_ports.h"

#include <assert.h>

static void set_slot(struct weir_heavy_ports *h, uint16_t port, unsigned slot) {
    h->has_slot[port / 64] &= ~(UINT64_C(1) << port % 64);
    h->has_slot[port / 64] |= (uint64_t)(slot != 0) << port % 64;
    h->slot_of[port] = (uint16_t)slot;
    h->ports[slot] = port;
}

void weir_heavy_ports_reset(struct weir_heavy_ports *h) {
    for (; h->used > 0; h->used--)
        h->has_slot[h->ports[h->used] / 64] = 0;
    if (h->budget)
        memset(h->traps, 0, sizeof h->traps);
    h->budget = h->floor = 0;
}

unsigned weir_heavy_ports_admit(struct weir_heavy_ports *h, uint16_t port) {
    assert(h->used + 1 < WEIR_PORT_SLOTS);
    set_slot(h, port, ++h->used);
    h->slots[h->used] = (struct weir_heavy_port){0, weir_heavy_ports_trapped(h, port)};
    return h->used;
}

static uint64_t upper_bound(const struct weir_heavy_ports *h, unsigned slot) {
    return h->slots[slot].counted + h->slots[slot].missed;
}

static uint32_t count_heavy(const struct weir_heavy_ports *h) {
    uint32_t n = 0;
    for (unsigned slot = 1; slot <= h->used; slot++)
        n += upper_bound(h, slot) >= h->budget;
    return n;
}

/*
 * A trap only has to bound each single port in it, so an evicted port raises the trap and does not add to it.
 */
void weir_heavy_ports_compress(struct weir_heavy_ports *h, uint64_t least, uint32_t most) {
    uint32_t kept = 0;
    h->budget = WEIR_MAX(h->budget, least);
    while (count_heavy(h) > most && h->budget < INT64_MAX)
        h->budget += h->budget / 4 + 1;
    for (unsigned slot = 1; slot <= h->used; slot++) {
        uint16_t port = h->ports[slot];
        bool stays = upper_bound(h, slot) >= h->budget && kept < most;
        if (stays)
            h->slots[++kept] = h->slots[slot];
        else if (upper_bound(h, slot) > weir_heavy_ports_trapped(h, port))
            h->traps[port % WEIR_PORT_TRAPS] = upper_bound(h, slot) - h->floor;
        h->moved[slot] = stays ? (uint16_t)kept : 0;
        set_slot(h, port, h->moved[slot]);
    }
    h->used = kept;
}

void weir_heavy_ports_merge(struct weir_heavy_ports *h, struct weir_heavy_ports *other) {
    for (unsigned slot = 1; other->budget && slot <= h->used; slot++)
        if (!weir_heavy_ports_find(other, h->ports[slot]))
            h->slots[slot].missed += weir_heavy_ports_trapped(other, h->ports[slot]);
    for (unsigned from = 1; from <= other->used; from++) {
        unsigned slot = weir_heavy_ports_find(h, other->ports[from]);
        slot = slot ? slot : weir_heavy_ports_admit(h, other->ports[from]);
        other->moved[from] = (uint16_t)slot;
        h->slots[slot].counted += other->slots[from].counted;
        h->slots[slot].missed += other->slots[from].missed;
    }
    for (size_t i = 0; other->budget && i < WEIR_PORT_TRAPS; i++)
        h->traps[i] += other->traps[i];
    h->floor += other->floor;
    h->budget = WEIR_MAX(h->budget, other->budget);
}

/* To save space, only the fullest trap is stored. The reader uses it as the floor of all traps. */
void weir_heavy_ports_wire(struct weir_heavy_ports *h, struct weir_wire *w) {
    const uint64_t most = UINT64_C(1) << 62;
    uint64_t fullest = 0;
    for (size_t i = 0; h->budget && i < WEIR_PORT_TRAPS; i++)
        fullest = WEIR_MAX(fullest, h->traps[i]);
    fullest = weir_wire_up_to(w, h->floor + fullest, most);
    WEIR_WIRE_UP_TO(w, h->budget, most);
    for (uint32_t slot = 1, count = (uint32_t)weir_wire_up_to(w, h->used, WEIR_PORT_SLOTS - 1);
         slot <= count && !w->bad; slot++) {
        uint16_t port = (uint16_t)weir_wire_up_to(w, h->ports[slot], UINT16_MAX);
        w->bad |= w->reading && weir_heavy_ports_find(h, port) != 0;
        if (w->reading && !w->bad)
            weir_heavy_ports_admit(h, port);
        WEIR_WIRE_UP_TO(w, h->slots[slot].counted, most);
        WEIR_WIRE_UP_TO(w, h->slots[slot].missed, most);
    }
    h->floor = w->reading ? fullest : h->floor;
}

#include "sketch/heavy_ports.h"

#include <assert.h>

static void set_berth(struct weir_heavy_ports *b, uint16_t port, unsigned berth) {
    b->has_berth[port / 64] &= ~(UINT64_C(1) << port % 64);
    b->has_berth[port / 64] |= (uint64_t)(berth != 0) << port % 64;
    b->berth_of[port] = (uint16_t)berth;
    b->ports[berth] = port;
}

void weir_heavy_ports_reset(struct weir_heavy_ports *b) {
    for (; b->taken > 0; b->taken--)
        b->has_berth[b->ports[b->taken] / 64] = 0;
    if (b->budget)
        memset(b->traps, 0, sizeof b->traps);
    b->budget = b->floor = 0;
}

unsigned weir_heavy_ports_admit(struct weir_heavy_ports *b, uint16_t port) {
    assert(b->taken + 1 < WEIR_PORT_SLOTS);
    set_berth(b, port, ++b->taken);
    b->berths[b->taken] = (struct weir_heavy_port){0, weir_heavy_ports_trapped(b, port)};
    return b->taken;
}

static uint64_t upper(const struct weir_heavy_ports *b, unsigned berth) {
    return b->berths[berth].counted + b->berths[berth].missed;
}

static uint32_t count_heavy(const struct weir_heavy_ports *b) {
    uint32_t n = 0;
    for (unsigned berth = 1; berth <= b->taken; berth++)
        n += upper(b, berth) >= b->budget;
    return n;
}

/* A trap need only bound each single port in it, so one that comes back does not add to the others. */
void weir_heavy_ports_compress(struct weir_heavy_ports *b, uint64_t least, uint32_t most) {
    uint32_t kept = 0;
    b->budget = WEIR_MAX(b->budget, least);
    while (count_heavy(b) > most && b->budget < INT64_MAX)
        b->budget += b->budget / 4 + 1;
    for (unsigned berth = 1; berth <= b->taken; berth++) {
        uint16_t port = b->ports[berth];
        bool stays = upper(b, berth) >= b->budget && kept < most;
        if (stays)
            b->berths[++kept] = b->berths[berth];
        else if (upper(b, berth) > weir_heavy_ports_trapped(b, port))
            b->traps[port % WEIR_PORT_TRAPS] = upper(b, berth) - b->floor;
        set_berth(b, port, b->moved[berth] = stays ? (uint16_t)kept : 0);
    }
    b->taken = kept;
}

void weir_heavy_ports_merge(struct weir_heavy_ports *b, struct weir_heavy_ports *other) {
    for (unsigned berth = 1; other->budget && berth <= b->taken; berth++)
        if (!weir_heavy_ports_find(other, b->ports[berth]))
            b->berths[berth].missed += weir_heavy_ports_trapped(other, b->ports[berth]);
    for (unsigned from = 1; from <= other->taken; from++) {
        unsigned berth = weir_heavy_ports_find(b, other->ports[from]);
        berth = berth ? berth : weir_heavy_ports_admit(b, other->ports[from]);
        other->moved[from] = (uint16_t)berth;
        b->berths[berth].counted += other->berths[from].counted;
        b->berths[berth].missed += other->berths[from].missed;
    }
    for (size_t i = 0; other->budget && i < WEIR_PORT_TRAPS; i++)
        b->traps[i] += other->traps[i];
    b->floor += other->floor;
    b->budget = WEIR_MAX(b->budget, other->budget);
}

/* The fullest trap stands for all. */
void weir_heavy_ports_wire(struct weir_heavy_ports *b, struct weir_wire *w) {
    const uint64_t most = UINT64_C(1) << 62;
    uint64_t fullest = 0;
    for (size_t i = 0; b->budget && i < WEIR_PORT_TRAPS; i++)
        fullest = WEIR_MAX(fullest, b->traps[i]);
    fullest = weir_wire_up_to(w, b->floor + fullest, most);
    WEIR_WIRE_UP_TO(w, b->budget, most);
    for (uint32_t berth = 1, count = (uint32_t)weir_wire_up_to(w, b->taken, WEIR_PORT_SLOTS - 1);
         berth <= count && !w->bad; berth++) {
        uint16_t port = (uint16_t)weir_wire_up_to(w, b->ports[berth], UINT16_MAX);
        if (w->reading && !(w->bad |= weir_heavy_ports_find(b, port) != 0))
            weir_heavy_ports_admit(b, port);
        WEIR_WIRE_UP_TO(w, b->berths[berth].counted, most);
        WEIR_WIRE_UP_TO(w, b->berths[berth].missed, most);
    }
    b->floor = w->reading ? fullest : b->floor;
}

#include "mitigate/latest_packets.h"

enum {
    LEAST_EXAMPLES = 8
};

void weir_latest_packets_init(struct weir_latest_packets *l, struct weir_arena *arena, uint32_t capacity) {
    *l = (struct weir_latest_packets){weir_arena_alloc(arena, capacity, sizeof *l->items), capacity};
}

void weir_latest_packets_add(struct weir_latest_packets *l, const struct weir_drawn_packet *packets,
                             size_t n) {
    for (const struct weir_drawn_packet *p = packets; p < packets + n; p++) {
        if (!p->packet.is_exact)
            continue;
        l->items[l->next++] = p->packet;
        l->count = WEIR_MAX(l->count, l->next);
        l->next = l->next == l->capacity ? 0 : l->next;
    }
}

static bool is_mixed(const struct weir_sampled_packet *p) {
    return !p->is_exact && !(p->marks & WEIR_MARK_FLOW);
}

static bool is_alike(const struct weir_flow *a, const struct weir_flow *b) {
    return a->protocol == b->protocol && a->transport == b->transport &&
           (a->src_port == b->src_port || a->dst_port == b->dst_port);
}

static bool is_example(const struct weir_sampled_packet *e, struct weir_sampled_packet *const *mixed,
                       size_t n, bool same_sources) {
    for (size_t i = 0; e->is_exact && i < n; i++)
        if (is_alike(&e->flow, &mixed[i]->flow) &&
            (!same_sources || (weir_addr_equal(e->flow.src, mixed[i]->flow.src) &&
                               weir_addr_equal(e->flow.dst, mixed[i]->flow.dst))))
            return true;
    return false;
}

void weir_packet_sample_unmix(struct weir_packet_sample *s, const struct weir_sampled_packet *examples,
                              size_t n, bool same_sources) {
    struct weir_sampled_packet *mixed[WEIR_PACKET_SAMPLE_SIZE];
    const struct weir_sampled_packet *found[WEIR_PACKET_SAMPLE_SIZE];
    size_t mixed_count = 0, found_count = 0, next = 0;
    for (unsigned i = 0; i < s->count; i++)
        if (is_mixed(&s->items[i]))
            mixed[mixed_count++] = &s->items[i];
    for (size_t i = n; mixed_count > 0 && found_count < WEIR_LEN(found) && i-- > 0;)
        if (is_example(&examples[i], mixed, mixed_count, same_sources))
            found[found_count++] = &examples[i];
    for (size_t i = 0; found_count >= LEAST_EXAMPLES && i < mixed_count; i++)
        for (size_t tried = 0; tried < found_count && !mixed[i]->is_exact; tried++) {
            const struct weir_sampled_packet *e = found[next++ % found_count];
            if (is_alike(&e->flow, &mixed[i]->flow))
                *mixed[i] = (struct weir_sampled_packet){mixed[i]->flow, e->size, e->tcp_flags, e->marks,
                                                         mixed[i]->ttl,  1,       true};
        }
}

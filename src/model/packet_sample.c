#include "model/packet_sample.h"

#include <string.h>

/* Reservoir sampling: once the sample is full, the nth packet replaces an item with a chance of size / n.
 * Only the gaps between such packets are drawn. */
static void offer(struct weir_packet_sample *s, const struct weir_sampled_packet *packet, uint64_t packets,
                  struct weir_random *random) {
    s->packets += packets;
    while (s->next_at < (double)s->packets) {
        unsigned at = s->count < WEIR_PACKET_SAMPLE_SIZE ? s->count++
                                                         : weir_random_below(random, WEIR_PACKET_SAMPLE_SIZE);
        s->items[at] = *packet;
        s->next_at = s->count < WEIR_PACKET_SAMPLE_SIZE
                         ? s->count
                         : fmax(s->next_at, WEIR_PACKET_SAMPLE_SIZE) *
                               exp(weir_random_exponential(random, 1.0 / WEIR_PACKET_SAMPLE_SIZE));
    }
}

WEIR_NOINLINE static void offer_record(struct weir_packet_sample *s, const struct weir_record *r,
                                       uint64_t packets, struct weir_random *random) {
    struct weir_sampled_packet packet = weir_sampled_packet_of(r);
    offer(s, &packet, packets, random);
}

void weir_packet_sample_add(struct weir_packet_sample *s, const struct weir_record *r,
                            struct weir_random *random) {
    uint64_t packets = WEIR_MAX(r->volume.packets, 1);
    if (WEIR_LIKELY(s->next_at >= (double)(int64_t)(s->packets + packets)))
        s->packets += packets;
    else
        offer_record(s, r, packets, random);
}

void weir_packet_sample_add_all(struct weir_packet_sample *s, const struct weir_record *records,
                                const uint16_t *positions, size_t n, uint64_t packets,
                                struct weir_random *random) {
    if (s->next_at >= (double)(int64_t)(s->packets + packets)) {
        s->packets += packets;
        return;
    }
    for (size_t i = 0; i < n; i++)
        weir_packet_sample_add(s, &records[positions[i]], random);
}

void weir_packet_sample_add_single(struct weir_packet_sample *s, const struct weir_record *records, size_t n,
                                   struct weir_random *random) {
    const uint64_t before = s->packets;
    while (s->next_at < (double)(before + n)) {
        s->packets = WEIR_MAX(s->packets, (uint64_t)s->next_at);
        offer_record(s, &records[s->packets - before], 1, random);
    }
    s->packets = before + n;
}

void weir_packet_sample_merge(struct weir_packet_sample *s, const struct weir_packet_sample *other,
                              struct weir_random *random) {
    for (unsigned i = 0; i < other->count; i++)
        offer(s, &other->items[i], other->packets / other->count, random);
}

void weir_packet_sample_fade(struct weir_packet_sample *s, double share) {
    double packets = fmax((double)s->packets * share, s->count);
    if (s->count < WEIR_PACKET_SAMPLE_SIZE)
        return;
    s->next_at *= floor(packets) / (double)s->packets;
    s->packets = (uint64_t)packets;
}

static struct weir_commonest commonest(const struct weir_packet_sample *s, const uint64_t *values) {
    enum {
        SLOT_BITS = 11
    };
    struct weir_commonest out = {0};
    uint8_t counts[WEIR_PACKET_SAMPLE_SIZE] = {0}; /* at each value's first item */
    uint8_t slots[1 << SLOT_BITS] = {0};           /* by a value's hash: that item's number, from 1 */
    unsigned sum = 0;
    for (unsigned i = 0; i < s->count; i++) {
        size_t at = values[i] * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS);
        unsigned first;
        for (;; at = (at + 1) % WEIR_LEN(slots)) {
            first = slots[at] ? slots[at] - 1U : i;
            if (WEIR_LIKELY(values[first] == values[i]))
                break;
        }
        slots[at] = (uint8_t)(first + 1);
        out.distinct += counts[first]++ == 0;
    }
    for (unsigned rank = 0, best = 0; rank < WEIR_COMMONEST; rank++) {
        uint8_t most = 0;
        for (unsigned i = 0; i < WEIR_PACKET_SAMPLE_SIZE; i++)
            most = WEIR_MAX(most, counts[i]);
        if (most > 0)
            best = (unsigned)((const uint8_t *)memchr(counts, most, sizeof counts) - counts);
        sum += most;
        counts[best] = 0;
        out.examples[rank] = &s->items[best];
        out.shares[rank] = (double)sum / s->count;
    }
    return out;
}

static uint64_t value_of(const struct weir_sampled_packet *packet, enum weir_packet_field field) {
    const struct weir_flow *f = &packet->flow;
    switch (field) {
    case WEIR_BY_SOURCE:
        return weir_hash_addr(f->src, 0);
    case WEIR_BY_SOURCE_NETWORK:
        return weir_hash_addr(weir_source_network(f->src), 0);
    case WEIR_BY_SOURCE_SUBNET:
        return weir_hash_addr(weir_prefix_of(f->src, weir_addr_is_v4(f->src) ? 24 : 48).addr, 0);
    case WEIR_BY_DESTINATION:
        return weir_hash_addr(f->dst, 0);
    case WEIR_BY_SRC_PORT:
        return f->src_port;
    case WEIR_BY_DST_PORT:
        return f->dst_port;
    case WEIR_BY_PROTOCOL:
        return f->protocol;
    case WEIR_BY_FLAGS:
        return packet->tcp_flags;
    case WEIR_BY_ICMP_TYPE:
        return f->icmp_type;
    default:
        return packet->size;
    }
}

struct weir_commonest weir_packet_sample_commonest(const struct weir_packet_sample *s,
                                                   enum weir_packet_field field) {
    uint64_t values[WEIR_PACKET_SAMPLE_SIZE] = {0};
    for (unsigned i = 0; i < s->count; i++)
        values[i] = value_of(&s->items[i], field);
    return commonest(s, values);
}

struct weir_commonest weir_packet_sample_blocks(const struct weir_packet_sample *s, unsigned len) {
    uint64_t values[WEIR_PACKET_SAMPLE_SIZE] = {0};
    for (unsigned i = 0; i < s->count; i++) {
        struct weir_addr dst = s->items[i].flow.dst;
        values[i] = weir_hash_addr(weir_prefix_of(dst, WEIR_MIN(len, weir_addr_bits(dst))).addr, 0);
    }
    return commonest(s, values);
}

double weir_packet_sample_sent_by(const struct weir_packet_sample *s, struct weir_prefix prefix) {
    unsigned n = 0;
    for (unsigned i = 0; i < s->count; i++)
        n += weir_prefix_contains(prefix, s->items[i].flow.src);
    return (double)n / s->count;
}

double weir_packet_sample_sent_to(const struct weir_packet_sample *s, struct weir_prefix prefix) {
    unsigned n = 0;
    for (unsigned i = 0; i < s->count; i++)
        n += weir_prefix_contains(prefix, s->items[i].flow.dst);
    return (double)n / s->count;
}

struct weir_prefix weir_packet_sample_target(const struct weir_packet_sample *s, double share) {
    struct weir_prefix target = weir_prefix_of(s->items[0].flow.dst, 0);
    while (weir_prefix_host_bits(target) > 0) {
        struct weir_prefix halves[2] = {target, target};
        unsigned counts[2] = {0};
        for (unsigned i = 0; i < s->count; i++) {
            if (!weir_prefix_contains(target, s->items[i].flow.dst))
                continue;
            struct weir_prefix half = weir_prefix_of(s->items[i].flow.dst, target.len + 1);
            bool upper = !weir_addr_equal(half.addr, target.addr);
            halves[upper] = half;
            counts[upper]++;
        }
        bool larger = counts[1] > counts[0];
        if (counts[larger] < share * (counts[0] + counts[1]))
            break;
        target = halves[larger];
    }
    return target;
}

double weir_packet_sample_ports_below(const struct weir_packet_sample *s, unsigned port) {
    unsigned n = 0;
    for (unsigned i = 0; i < s->count; i++)
        n += s->items[i].flow.transport == WEIR_HAS_PORTS && s->items[i].flow.dst_port < port;
    return (double)n / s->count;
}

double weir_packet_sample_sizes_from(const struct weir_packet_sample *s, double size) {
    unsigned n = 0;
    for (unsigned i = 0; i < s->count; i++)
        n += s->items[i].size >= size;
    return (double)n / s->count;
}

#include "input/packet/packet.h"

#include "base/hash.h"
#include "input/packet/link_layer.h"
#include "input/packet/link_types.h"
#include "input/packet/tunnel.h"

enum {
    IP4_HEADER = 20,
    IP6_HEADER = 40,
    IP6_HOP_BY_HOP = 0,
    IP6_ROUTING = 43,
    IP6_FRAGMENT = 44,
    IP6_AUTHENTICATION = 51,
    IP6_NO_NEXT = 59,
    IP6_DESTINATION = 60,
    MAX_EXTENSIONS = 16,
    MAX_TUNNELS = 8,
};

/* One IP packet being read. */
struct packet {
    struct weir_cur cur; /* at the IP header, and later at the transport header */
    uint32_t wire;       /* bytes from the IP header to the end of the frame, captured or not */
    bool fragmented;
    uint32_t fragment_id;
};

/* Returns the fixed IP header. If the snap length cut it off, returns a zero-padded copy in `spare`. */
WEIR_INLINE const uint8_t *fixed_header(struct weir_cur *c, size_t size, uint8_t spare[IP6_HEADER]) {
    if (WEIR_LIKELY(c->left >= size))
        return weir_cur_take(c, size);
    size_t present = c->left, address_size = size == IP4_HEADER ? 4 : 16, addresses = size - 2 * address_size;
    if (present > addresses) /* drop a partial address, which would read as a wrong address */
        present -= (present - addresses) % address_size;
    memset(spare, 0, IP6_HEADER);
    memcpy(spare, c->at, present);
    weir_cur_skip(c, size);
    return spare;
}

WEIR_INLINE enum weir_skip ip4(struct packet *p, struct weir_record *r) {
    uint8_t spare[IP6_HEADER];
    const uint8_t *h = fixed_header(&p->cur, IP4_HEADER, spare);
    uint32_t header = (h[0] & 0xfU) * 4, length = weir_be16(h + 2);
    if (WEIR_UNLIKELY(length == 0)) /* segmentation offload */
        length = p->wire;
    if (WEIR_UNLIKELY(header < IP4_HEADER || length < header))
        return WEIR_SKIP_MALFORMED;
    uint16_t fragment = weir_be16(h + 6);
    p->fragmented = fragment & 0x3fff;
    p->fragment_id = weir_be16(h + 4);
    p->cur.left = WEIR_MIN(p->cur.left, length - IP4_HEADER); /* Ethernet pads short frames */
    weir_cur_skip(&p->cur, header - IP4_HEADER);
    r->flow = (struct weir_flow){
        .src = weir_addr_v4(weir_be32(h + 12)),
        .dst = weir_addr_v4(weir_be32(h + 16)),
        .protocol = h[9],
        .transport = fragment & 0x1fff ? WEIR_LATER_FRAGMENT : WEIR_HAS_NOTHING,
    };
    r->volume = (struct weir_volume){length, 1};
    r->ttl = h[8];
    return WEIR_KEEP;
}

/* Skips extension headers (RFC 8200, section 4), up to the transport header or a later fragment's data. */
static void ip6_extensions(struct packet *p, struct weir_flow *flow) {
    for (unsigned i = 0; i < MAX_EXTENSIONS && flow->transport != WEIR_LATER_FRAGMENT; i++) {
        uint8_t kind = flow->protocol;
        if (kind != IP6_HOP_BY_HOP && kind != IP6_ROUTING && kind != IP6_FRAGMENT &&
            kind != IP6_AUTHENTICATION && kind != IP6_DESTINATION)
            return;
        const uint8_t *h = weir_cur_take(&p->cur, 8);
        if (!h)
            return;
        flow->protocol = h[0];
        if (kind == IP6_FRAGMENT) {
            p->fragmented = true;
            p->fragment_id = weir_be32(h + 4);
            flow->transport = weir_be16(h + 2) >> 3 ? WEIR_LATER_FRAGMENT : WEIR_HAS_NOTHING;
        } else { /* the authentication header counts in words of 4 bytes (RFC 4302) */
            weir_cur_skip(&p->cur, (size_t)h[1] * (kind == IP6_AUTHENTICATION ? 4 : 8));
        }
    }
}

WEIR_INLINE enum weir_skip ip6(struct packet *p, struct weir_record *r) {
    uint8_t spare[IP6_HEADER];
    const uint8_t *h = fixed_header(&p->cur, IP6_HEADER, spare);
    uint32_t length = IP6_HEADER + weir_be16(h + 4);
    if (WEIR_UNLIKELY(length == IP6_HEADER && h[6] != IP6_NO_NEXT)) /* offload, or a jumbogram (RFC 2675) */
        length = WEIR_MAX(p->wire, length);
    p->fragmented = false;
    p->cur.left = WEIR_MIN(p->cur.left, length - IP6_HEADER);
    r->flow = (struct weir_flow){
        .src = {weir_be64(h + 8), weir_be64(h + 16)},
        .dst = {weir_be64(h + 24), weir_be64(h + 32)},
        .protocol = h[6],
    };
    r->volume = (struct weir_volume){length, 1};
    r->ttl = h[7];
    if (h[6] != WEIR_TCP && h[6] != WEIR_UDP)
        ip6_extensions(p, &r->flow);
    return WEIR_KEEP;
}

WEIR_INLINE void tcp_flags(struct weir_cur c, struct weir_record *r) {
    if (WEIR_UNLIKELY(c.left < 14)) {
        r->marks = WEIR_MARK_NO_FLAGS;
        return;
    }
    r->tcp_flags = c.at[13];
    r->marks = weir_marks_of(r->tcp_flags);
}

WEIR_INLINE void transport(struct weir_cur c, struct weir_record *r) {
    struct weir_flow *flow = &r->flow;
    uint8_t protocol = flow->protocol;
    r->tcp_flags = r->marks = 0;
    r->is_reply = r->is_collected = r->is_incomplete = r->is_mixed = false;
    r->moved = 0;
    r->sampling = 0;
    if (WEIR_UNLIKELY(flow->transport == WEIR_LATER_FRAGMENT))
        return;
    if (protocol == WEIR_TCP)
        tcp_flags(c, r);
    if (weir_protocol_has_ports(protocol) && c.left >= 4) {
        flow->src_port = weir_be16(c.at);
        flow->dst_port = weir_be16(c.at + 2);
        flow->transport = WEIR_HAS_PORTS;
    } else if ((protocol == WEIR_ICMP || protocol == WEIR_ICMP6) && c.left >= 2) {
        flow->icmp_type = c.at[0];
        flow->icmp_code = c.at[1];
        flow->transport = WEIR_HAS_ICMP_TYPE;
        size_t quoted = protocol == WEIR_ICMP ? 8 + 9 : 8 + 6; /* offset of the quoted packet's protocol */
        if (weir_flow_refuses_protocol(flow) && c.left > quoted)
            flow->dst_port = c.at[quoted];
    }
}

/* Reads the IP packet at `at`, which lies in `frame`. */
WEIR_INLINE enum weir_skip read_ip(const struct weir_frame *frame, struct weir_cur at, struct packet *p,
                                   struct weir_record *r) {
    if (WEIR_UNLIKELY(at.left == 0))
        return WEIR_SKIP_CUT_SHORT;
    p->cur = at;
    p->wire = WEIR_MAX(frame->length, frame->captured) - (uint32_t)(at.at - frame->data);
    unsigned version = *at.at >> 4;
    enum weir_skip verdict = WEIR_SKIP_MALFORMED;
    if (version == 4)
        verdict = ip4(p, r);
    else if (version == 6)
        verdict = ip6(p, r);
    if (WEIR_LIKELY(verdict == WEIR_KEEP))
        transport(p->cur, r);
    return verdict;
}

/* Why a frame is skipped whose link headers end in this layer. */
static enum weir_skip without_ip(enum weir_layer layer) {
    return layer == WEIR_LAYER_ENCRYPTED   ? WEIR_SKIP_ENCRYPTED
           : layer == WEIR_LAYER_AGGREGATE ? WEIR_SKIP_AGGREGATE
                                           : WEIR_SKIP_NOT_IP;
}

static uint64_t fragment_key(const struct packet *p, const struct weir_flow *flow) {
    return weir_hash_with(weir_hash_addr(flow->dst, weir_hash_addr(flow->src, 0)), p->fragment_id);
}

/*
 * Replaces the record by that of the innermost packet that can be read. If an inner packet is cut short, the
 * packet around it is kept.
 */
static enum weir_skip decapsulate(struct weir_decoder *d, const struct weir_frame *frame, struct packet p,
                                  struct weir_record *r, struct weir_layers *layers) {
    for (unsigned depth = 0; depth < MAX_TUNNELS; depth++) {
        uint64_t key = p.fragmented ? fragment_key(&p, &r->flow) : 0;
        uint64_t *decapsulated = &d->decapsulated[key % WEIR_TUNNEL_FRAGMENT_SLOTS];
        d->met_tunnel_fragment |= p.fragmented;
        if (r->flow.transport == WEIR_LATER_FRAGMENT)
            return *decapsulated == key ? WEIR_SKIP_TUNNEL_FRAGMENT : WEIR_KEEP;

        struct weir_cur c = p.cur;
        struct weir_record inner = *r;
        enum weir_layer layer;
        if (!weir_tunnel_decapsulate(&r->flow, d->decap, &c, &layer))
            break;
        layer = weir_link_descend(layer, &c);
        if (c.bad)
            break;
        if (layer != WEIR_LAYER_IP)
            return without_ip(layer);
        if (read_ip(frame, c, &p, &inner) != WEIR_KEEP ||
            c.left < (*c.at >> 4 == 4 ? IP4_HEADER : IP6_HEADER))
            break;
        if (key)
            *decapsulated = key;
        *r = inner;
        *layers = (struct weir_layers){c, p.cur};
    }
    return WEIR_KEEP;
}

static enum weir_skip find_ip(uint32_t link_type, struct weir_cur *c) {
    enum weir_layer layer = weir_link_descend(weir_link_open(link_type, c), c);
    if (layer == WEIR_LAYER_UNKNOWN_LINK)
        return WEIR_SKIP_LINK_TYPE;
    if (c->bad)
        return WEIR_SKIP_CUT_SHORT;
    return layer == WEIR_LAYER_IP ? WEIR_KEEP : without_ip(layer);
}

WEIR_INLINE bool is_plain_ethernet(const struct weir_frame *frame) {
    if (frame->link_type != WEIR_LINK_ETHERNET || frame->captured < WEIR_ETHERNET_SIZE)
        return false;
    uint16_t type = weir_be16(frame->data + 12);
    return (type == WEIR_ETHERTYPE_IP4) | (type == WEIR_ETHERTYPE_IP6);
}

enum weir_skip weir_decode_frame(struct weir_decoder *decoder, const struct weir_frame *frame,
                                 struct weir_record *record, struct weir_layers *layers) {
    struct weir_cur at;
    enum weir_skip verdict;
    if (WEIR_LIKELY(is_plain_ethernet(frame))) {
        at = weir_cur_over(frame->data + WEIR_ETHERNET_SIZE, frame->captured - WEIR_ETHERNET_SIZE);
    } else {
        struct weir_cur c = weir_cur_over(frame->data, frame->captured);
        verdict = find_ip(frame->link_type, &c);
        if (verdict != WEIR_KEEP)
            return verdict;
        at = c;
    }
    struct packet p;
    verdict = read_ip(frame, at, &p, record);
    if (WEIR_UNLIKELY(verdict != WEIR_KEEP))
        return verdict;
    record->first = record->last = frame->time;
    *layers = (struct weir_layers){at, p.cur};
    if (WEIR_UNLIKELY(decoder->decap || record->flow.protocol == WEIR_GRE))
        return decapsulate(decoder, frame, p, record, layers);
    return WEIR_KEEP;
}

#include "input/netflow/nfdump_records.h"

#include "base/timestamp.h"
#include "input/mediator/nat.h"
#include "input/mediator/out_counters.h"
#include "input/packet/flow_to_record.h"

#define GOLDEN_RATIO UINT64_C(0x9e3779b97f4a7c15) /* for multiplicative hashing */

enum {
    /* Records. */
    OLDER_FLOW = 1,
    EXTENSION_MAP = 2,
    EXPORTER = 7,
    EXPORTER_COUNTS = 8,
    OLDER_SAMPLER = 9,
    OLD_FLOW = 10,
    FLOW = 11,
    SAMPLER = 15,
    /* Elements of a FLOW. */
    GENERIC = 1,
    IPV4 = 2,
    IPV6 = 3,
    INTERFACES = 4,
    OUT_COUNTERS = 5,
    AS_NUMBERS = 7,
    FIREWALL_EVENT = 19,
    NAT_IPV4 = 20,
    NAT_IPV6 = 21,
    NAT_PORTS = 22,
    SFLOW_VERSION = 9999,
};

enum {
    PROVIDED = WEIR_PROVIDES_PORTS | WEIR_PROVIDES_ICMP,
    SAMPLE_BITS = 5, /* the mediator's sample is one flow in 2 to this power */
};

/* A flow while it is decoded from an nfdump record. */
struct partial_flow {
    struct weir_record *r; /* its first record */
    struct weir_flow_origin *origin;
    struct weir_translation *nat;
    struct weir_volume out; /* nfdump's "out" counters */
    uint64_t event_time;    /* in milliseconds, or 0 */
    uint32_t connection;
    enum weir_second_record second; /* what `out` is */
    uint8_t firewall_event;
    uint16_t exporter_id; /* nfdump's id for the exporter */
    bool sampled, event, has_addresses, has_out;
};

static uint64_t counter(struct weir_cur *c, bool wide) {
    const uint8_t *p = weir_cur_take(c, wide ? 8 : 4);
    return !p ? 0 : wide ? weir_le64(p) : weir_le32(p);
}

WEIR_INLINE void take_address_pair(const uint8_t *p, bool v6, struct weir_addr *src, struct weir_addr *dst) {
    *src = v6 ? (struct weir_addr){weir_le64(p), weir_le64(p + 8)} : weir_addr_v4(weir_le32(p));
    *dst = v6 ? (struct weir_addr){weir_le64(p + 16), weir_le64(p + 24)} : weir_addr_v4(weir_le32(p + 4));
}

WEIR_INLINE void take_addresses(const uint8_t *p, bool v6, struct partial_flow *d) {
    take_address_pair(p, v6, &d->r->flow.src, &d->r->flow.dst);
    d->has_addresses = true;
}

/* A record may have post-NAT addresses of both families, one pair of them zeros. */
static void take_nat_addresses(const uint8_t *p, bool v6, struct weir_translation *nat) {
    static const uint8_t zeros[32];
    if (memcmp(p, zeros, v6 ? 32 : 8) != 0)
        take_address_pair(p, v6, &nat->src, &nat->dst);
}

/* Reads two numbers that together take `size` bytes, 4 or 8. */
WEIR_INLINE void take_number_pair(const uint8_t *p, size_t size, uint32_t *first, uint32_t *second) {
    *first = size == 8 ? weir_le32(p) : weir_le16(p);
    *second = size == 8 ? weir_le32(p + 4) : weir_le16(p + 2);
}

static void take_nat_ports(const uint8_t *p, struct weir_translation *nat) {
    nat->src_port = weir_le16(p);
    nat->dst_port = weir_le16(p + 2);
}

/* Both layouts begin with the event's time and the connection's number. */
static void take_event(const uint8_t *p, struct partial_flow *d) {
    d->event_time = weir_le64(p);
    d->connection = weir_le32(p + 8);
    d->firewall_event = p[14];
}

static void take_extension(enum weir_nfdump_part part, const uint8_t *p, size_t size,
                           struct partial_flow *d) {
    struct weir_flow_origin *origin = d->origin;
    switch (part) {
    case WEIR_NFDUMP_INTERFACES:
        take_number_pair(p, size, &origin->in_if, &origin->out_if);
        break;
    case WEIR_NFDUMP_AS_NUMBERS:
        take_number_pair(p, size, &origin->src_as, &origin->dst_as);
        break;
    case WEIR_NFDUMP_DIRECTION:
        origin->direction = weir_metered_on_of(p[1]);
        break;
    case WEIR_NFDUMP_OUT_PACKETS:
    case WEIR_NFDUMP_OUT_BYTES:
        *(part == WEIR_NFDUMP_OUT_BYTES ? &d->out.bytes : &d->out.packets) =
            size == 8 ? weir_le64(p) : weir_le32(p);
        d->has_out = true;
        break;
    case WEIR_NFDUMP_FIREWALL_EVENT:
        take_event(p, d);
        break;
    case WEIR_NFDUMP_NAT_PORTS:
        take_nat_ports(p, d->nat);
        break;
    default:
        take_nat_addresses(p, size == 32, d->nat);
    }
}

/* Decodes a flow record of nfdump 1.6. Returns false if it is damaged. */
static bool old_flow(const struct weir_nfdump *file, struct weir_cur c, struct partial_flow *d) {
    bool older = weir_le16(c.at) == OLDER_FLOW;
    const uint8_t *p = weir_cur_take(&c, older ? 28 : 32),
                  *addresses = p ? weir_cur_take(&c, p[4] & 1 ? 32 : 8) : NULL;
    if (!addresses)
        return false;
    struct weir_record *r = d->r;
    take_addresses(addresses, p[4] & 1, d);
    r->first = weir_time_of(weir_le32(p + 12) * UINT64_C(1000) + weir_le16(p + 8), WEIR_MILLISECOND);
    r->last = weir_time_of(weir_le32(p + 16) * UINT64_C(1000) + weir_le16(p + 10), WEIR_MILLISECOND);
    r->tcp_flags = p[21];
    r->flow.protocol = p[22];
    r->flow.src_port = weir_le16(p + 24);
    r->flow.dst_port = weir_le16(p + 26);
    r->volume.packets = counter(&c, p[4] & 2);
    r->volume.bytes = counter(&c, p[4] & 4);
    d->exporter_id = older ? p[5] : weir_le16(p + 28);
    d->event = p[4] & 0x40;
    d->sampled = p[4] & 0x80;
    const struct weir_nfdump_map *map = &file->maps[weir_le16(p + 6)];
    for (enum weir_nfdump_part part = 0; part < WEIR_NFDUMP_PARTS; part++)
        if (map->size[part] && (size_t)map->at[part] + map->size[part] <= c.left)
            take_extension(part, c.at + map->at[part], map->size[part], d);
    return !c.bad;
}

/* Returns WEIR_NFDUMP_PARTS for an extension that weir does not read. Most have a narrow and a wide form. */
static enum weir_nfdump_part part_of(unsigned id) {
    switch (id) {
    case 4:
    case 5:
        return WEIR_NFDUMP_INTERFACES;
    case 6:
    case 7:
        return WEIR_NFDUMP_AS_NUMBERS;
    case 8:
        return WEIR_NFDUMP_DIRECTION;
    case 14:
    case 15:
        return WEIR_NFDUMP_OUT_PACKETS;
    case 16:
    case 17:
        return WEIR_NFDUMP_OUT_BYTES;
    case 37:
        return WEIR_NFDUMP_FIREWALL_EVENT;
    case 38:
        return WEIR_NFDUMP_NAT_PORTS;
    case 39:
    case 40:
        return WEIR_NFDUMP_NAT_ADDRESSES;
    default:
        return WEIR_NFDUMP_PARTS;
    }
}

/*
 * Notes where an extension map puts each part. Extensions carry no lengths, so nothing after an
 * unknown extension can be found.
 */
static void take_map(struct weir_nfdump *file, const uint8_t *p, size_t size) {
    static const uint8_t sizes[] = {[4] = 4, 8,  4,  8, 4,  4, 16, 4, 16,        4, 4, 8,  4,  8,  4, 8,
                                    16,      16, 40, 4, 16, 4, 8,  8, [37] = 20, 4, 8, 32, 24, 24, 72};
    struct weir_nfdump_map map = {0};
    for (size_t i = 8, at = 0; i + 2 <= size && at < UINT16_MAX; i += 2) {
        unsigned id = weir_le16(p + i);
        if (id >= WEIR_LEN(sizes) || !sizes[id])
            break;
        enum weir_nfdump_part part = part_of(id);
        if (part < WEIR_NFDUMP_PARTS) {
            map.at[part] = (uint16_t)at;
            map.size[part] = sizes[id];
        }
        at += sizes[id];
    }
    file->maps[weir_le16(p + 4)] = map;
}

WEIR_INLINE void take_generic(const uint8_t *e, struct weir_record *r) {
    r->first = weir_time_of(weir_le64(e), WEIR_MILLISECOND);
    r->last = weir_time_of(weir_le64(e + 8), WEIR_MILLISECOND);
    if (WEIR_UNLIKELY(r->first < 0 && r->last < 0)) /* use the time at which it was received */
        r->last = weir_time_of(weir_le64(e + 16), WEIR_MILLISECOND);
    r->volume = (struct weir_volume){weir_le64(e + 32), weir_le64(e + 24)};
    r->flow.src_port = weir_le16(e + 40);
    r->flow.dst_port = weir_le16(e + 42);
    r->flow.protocol = e[44];
    r->tcp_flags = e[45];
}

WEIR_INLINE void take_element(unsigned type, const uint8_t *e, size_t size, struct partial_flow *d) {
    struct weir_flow_origin *origin = d->origin;
    if (type == GENERIC && size >= 48) {
        take_generic(e, d->r);
    } else if ((type == IPV4 && size >= 8) || (type == IPV6 && size >= 32)) {
        if (!d->has_addresses || !(uint32_t)(d->r->flow.src.lo | d->r->flow.dst.lo))
            take_addresses(e, type == IPV6, d);
    } else if (type == INTERFACES && size >= 12) {
        take_number_pair(e, 8, &origin->in_if, &origin->out_if);
        origin->direction = weir_metered_on_of(e[10]);
    } else if (type == OUT_COUNTERS && size >= 24) {
        d->out = (struct weir_volume){weir_le64(e + 16), weir_le64(e + 8)};
        d->has_out = true;
    } else if (type == AS_NUMBERS && size >= 8) {
        take_number_pair(e, 8, &origin->src_as, &origin->dst_as);
    } else if (type == FIREWALL_EVENT && size >= 16) {
        take_event(e, d);
    } else if ((type == NAT_IPV4 && size >= 8) || (type == NAT_IPV6 && size >= 32)) {
        take_nat_addresses(e, type == NAT_IPV6, d->nat);
    } else if (type == NAT_PORTS && size >= 4) {
        take_nat_ports(e, d->nat);
    }
}

/* Decodes a flow record of nfdump 1.7. Returns false if it is damaged. */
WEIR_INLINE bool flow(const uint8_t *p, size_t size, struct partial_flow *d) {
    if (size < 12)
        return false;
    d->exporter_id = weir_le16(p + 8);
    d->event = p[10] & 1;
    d->sampled = p[10] & 2;
    const uint8_t *end = p + size, *e = p + 12;
    for (unsigned n = weir_le16(p + 4); n > 0; n--) {
        size_t length = end - e >= 4 ? weir_le16(e + 2) : 0;
        if (length < 4 || length > (size_t)(end - e))
            return false;
        take_element(weir_le16(e), e + 4, length - 4, d);
        e += length;
    }
    return true;
}

static void take_exporter(struct weir_nfdump *file, const uint8_t *p) {
    uint32_t version = weir_le32(p + 4);
    struct weir_addr address = {weir_le64(p + 8), weir_le64(p + 16)};
    enum weir_export_format format = version == SFLOW_VERSION ? WEIR_SFLOW : WEIR_OTHER_EXPORT;
    if (version == WEIR_NETFLOW_1 || version == WEIR_NETFLOW_5 || version == WEIR_NETFLOW_7 ||
        version == WEIR_NETFLOW_9 || version == WEIR_IPFIX)
        format = version;
    /* From nfdump 1.7.8 on there is no address family, and the address is IPv6 in network order, or IPv4
     * within it. */
    unsigned family = weir_le16(p + 24);
    if (family == 0 && (address.hi || address.lo >> 32))
        address = (struct weir_addr){weir_be64(p + 8), weir_be64(p + 16)};
    else if (address.hi == 0 && address.lo >> 32 == 0 && family <= 2) /* AF_INET */
        address = weir_addr_v4((uint32_t)address.lo);
    file->by_id[weir_le16(p + 26)].exporter =
        weir_exporters_find_or_add(file->exporters, address, format, weir_le32(p + 28));
}

static void take_other(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_losses *losses) {
    unsigned type = weir_le16(p);
    if (type == EXTENSION_MAP && size >= 8)
        take_map(file, p, size);
    else if (type == EXPORTER && size >= 32 && file->exporters)
        take_exporter(file, p);
    else if (type == OLDER_SAMPLER && size >= 16)
        file->by_id[weir_le16(p + 14)].rate = weir_le32(p + 8);
    else if (type == SAMPLER && size >= 24)
        file->by_id[weir_le16(p + 4)].rate = 1 + weir_le32(p + 20) / WEIR_MAX(weir_le32(p + 16), 1);
    for (size_t at = 8; type == EXPORTER_COUNTS && at + 24 <= size; at += 24) {
        struct weir_exporter_state *exporter = file->by_id[weir_le16(p + at)].exporter;
        losses->sequence_gaps += weir_le32(p + at + 4);
        if (exporter) {
            exporter->stats.gaps += weir_le32(p + at + 4);
            exporter->stats.messages += weir_le64(p + at + 8);
        }
    }
}

/* Counters are already scaled, unless the collector did not know the rate and the user does. */
static void apply_sampling(struct weir_nfdump *file, const struct partial_flow *d) {
    struct weir_nfdump_exporter *s = &file->by_id[d->exporter_id];
    struct weir_rate rate = {1, WEIR_RATE_NONE};
    if (d->sampled) {
        s->rate = weir_flow_common_rate(s->rate > 1 ? s->rate : 0, d->r->volume.packets);
        rate = (struct weir_rate){WEIR_MAX(s->rate, 2), WEIR_RATE_ARCHIVE};
        d->r->sampling = WEIR_RECORD_SAMPLING(rate.one_in);
    } else if (WEIR_UNLIKELY(file->rates->overrides.count || file->rates->fallback)) {
        uint32_t override =
            s->exporter ? s->exporter->override : weir_rates_override(file->rates, (struct weir_addr){0});
        if (override || file->rates->fallback)
            rate = override ? (struct weir_rate){override, WEIR_RATE_OVERRIDE}
                            : (struct weir_rate){file->rates->fallback, WEIR_RATE_DEFAULT};
        weir_flow_scale(d->r, (uint32_t)rate.one_in);
    }
    if (s->exporter) {
        s->exporter->stats.records++;
        s->exporter->stats.rate = rate;
    }
}

/* Completes `f`, which has only its first record, its origin and its translation, and passes it on. */
static void mediate(struct weir_nfdump *file, const struct partial_flow *d, struct weir_exported_flow *f,
                    struct weir_flow_buffer *out, struct weir_losses *losses) {
    struct weir_exporter_state *exporter = file->by_id[d->exporter_id].exporter;
    f->exporter = exporter ? &exporter->habits : NULL;
    f->seen = WEIR_MAX(d->r->last, 0);
    f->provided = PROVIDED;
    f->second = d->second;
    f->event = d->firewall_event;
    if (d->has_out) {
        f->connection = d->connection;
        f->pair[1] = weir_flow_reply(d->r, d->out, 0);
        weir_flow_scale(&f->pair[1], d->sampled ? 0 : d->r->sampling);
    }
    weir_mediator_add(file->mediator, f, out, losses);
}

/*
 * The mediator changes nothing in a plain ingress flow; it only learns from it. To judge egress flows later,
 * it needs one in each second from each interface, and to find exporters that overlap, a sample of the
 * 5-tuples. From the first egress flow on, it gets all.
 */
static bool needs_mediator(struct weir_nfdump *file, const struct partial_flow *d) {
    const struct weir_flow *f = &d->r->flow;
    file->mediates_all |= d->origin->direction == WEIR_EGRESS;
    if (file->mediates_all || d->has_out || weir_translation_is_present(d->nat))
        return true;
    uint64_t key =
        (uint64_t)d->origin->in_if << 32 | (uint64_t)d->exporter_id << 2 | 2 | weir_addr_is_v4(f->src);
    struct weir_nfdump_interface *known =
        &file->interfaces[key * GOLDEN_RATIO >> (64 - WEIR_NFDUMP_INTERFACE_BITS)];
    if (known->key == key && d->r->last < known->mediated + WEIR_SECOND)
        return (f->src.lo + f->dst.lo + f->src_port + f->dst_port) * GOLDEN_RATIO >> (64 - SAMPLE_BITS) == 0;
    *known = (struct weir_nfdump_interface){key, d->r->last};
    return true;
}

/* Decodes a flow record into the zeroed places that `d` points to. Returns false if it is skipped. */
WEIR_INLINE bool decode_flow(struct weir_nfdump *file, const uint8_t *p, size_t size, struct partial_flow *d,
                             struct weir_losses *losses) {
    bool intact = weir_le16(p) == FLOW ? flow(p, size, d) : old_flow(file, weir_cur_over(p, size), d);
    if (WEIR_UNLIKELY(!intact || !d->has_addresses)) {
        losses->skipped[intact ? WEIR_SKIP_NO_ADDRESSES : WEIR_SKIP_BAD_EXPORT]++;
        return false;
    }
    /* In a firewall's event, the "out" counters are the responder's. */
    d->second =
        d->has_out && !d->event ? weir_out_counters_kind(d->r->volume, d->out, true) : WEIR_SECOND_REPLY;
    if (d->event_time && d->r->last < 0) /* nfcapd gives an event no other end */
        d->r->last = weir_time_of(d->event_time, WEIR_MILLISECOND);
    apply_sampling(file, d);
    if (file->by_id[d->exporter_id].exporter)
        d->origin->exporter = file->by_id[d->exporter_id].exporter->stats.address;
    return true;
}

/* Decodes a flow where the mediator takes it from. */
WEIR_NOINLINE __attribute__((flatten)) static void take_mediated(struct weir_nfdump *file, const uint8_t *p,
                                                                 size_t size, struct weir_flow_buffer *out,
                                                                 struct weir_losses *losses) {
    struct weir_exported_flow f;
    weir_exported_flow_clear(&f);
    struct partial_flow d = {f.pair, &f.origin, &f.nat};
    if (decode_flow(file, p, size, &d, losses))
        mediate(file, &d, &f, out, losses);
}

/* Decodes a flow into the next place of `out`, where it can stay if it does not need the mediator. */
static void take_in_place(struct weir_nfdump *file, const uint8_t *p, size_t size,
                          struct weir_flow_buffer *out, struct weir_losses *losses) {
    struct weir_translation nat = {0};
    struct partial_flow d = {&out->records[out->count], &out->origins[out->count], &nat};
    *d.r = (struct weir_record){0};
    *d.origin = (struct weir_flow_origin){0};
    if (!decode_flow(file, p, size, &d, losses))
        return;
    if (needs_mediator(file, &d)) {
        mediate(file, &d, &(struct weir_exported_flow){.pair = {*d.r}, .origin = *d.origin, .nat = nat}, out,
                losses);
        return;
    }
    weir_mediator_advance(file->mediator, WEIR_MAX(d.r->last, 0));
    enum weir_skip verdict = weir_flow_finish(d.r, PROVIDED);
    if (WEIR_LIKELY(verdict == WEIR_KEEP))
        out->count++;
    else
        losses->skipped[verdict]++;
}

void weir_nfdump_decode(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_flow_buffer *out,
                        struct weir_losses *losses) {
    const unsigned type = weir_le16(p);
    if (WEIR_UNLIKELY(type != FLOW && type != OLD_FLOW && type != OLDER_FLOW))
        take_other(file, p, size, losses);
    else if (file->mediates_all)
        take_mediated(file, p, size, out, losses);
    else
        take_in_place(file, p, size, out, losses);
}

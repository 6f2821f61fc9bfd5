#include "input/netflow/nfdump_records.h"

#include "base/timestamp.h"
#include "input/packet/flow_to_record.h"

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
    OUT_COUNTERS = 5,
    SFLOW_VERSION = 9999,
};

/* A flow while it is decoded from an nfdump record. */
struct partial_flow {
    struct weir_record *r;
    struct weir_volume out; /* nfdump's "out" counters */
    uint16_t exporter_id;   /* nfdump's id for the exporter */
    bool sampled, event, has_addresses;
};

static uint64_t counter(struct weir_cur *c, bool wide) {
    const uint8_t *p = weir_cur_take(c, wide ? 8 : 4);
    return !p ? 0 : wide ? weir_le64(p) : weir_le32(p);
}

WEIR_INLINE void take_addresses(const uint8_t *p, bool v6, struct partial_flow *d) {
    d->r->flow.src = v6 ? (struct weir_addr){weir_le64(p), weir_le64(p + 8)} : weir_addr_v4(weir_le32(p));
    d->r->flow.dst =
        v6 ? (struct weir_addr){weir_le64(p + 16), weir_le64(p + 24)} : weir_addr_v4(weir_le32(p + 4));
    d->has_addresses = true;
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
    for (unsigned i = 0; i < 2; i++) {
        struct weir_cur rest = c;
        weir_cur_skip(&rest, map->at[i]);
        *(i ? &d->out.bytes : &d->out.packets) = map->size[i] ? counter(&rest, map->size[i] == 8) : 0;
    }
    return !c.bad;
}

/*
 * Notes where an extension map puts the "out" counters. Extensions carry no lengths, so nothing after an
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
        if (id >= 14 && id <= 17) {
            map.at[id >= 16] = (uint16_t)at;
            map.size[id >= 16] = sizes[id];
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
        unsigned type = weir_le16(e);
        if (type == GENERIC && length >= 52)
            take_generic(e + 4, d->r);
        else if (((type == IPV4 && length >= 12) || (type == IPV6 && length >= 36)) &&
                 (!d->has_addresses || !(uint32_t)(d->r->flow.src.lo | d->r->flow.dst.lo)))
            take_addresses(e + 4, type == IPV6, d);
        else if (type == OUT_COUNTERS && length >= 28)
            d->out = (struct weir_volume){weir_le64(e + 20), weir_le64(e + 12)};
        e += length;
    }
    return true;
}

static void take_exporter(struct weir_nfdump *file, const uint8_t *p) {
    uint32_t version = weir_le32(p + 4);
    struct weir_addr address = {weir_le64(p + 8), weir_le64(p + 16)};
    enum weir_export_format format = version == SFLOW_VERSION ? WEIR_SFLOW : WEIR_OTHER_EXPORT;
    if (version == WEIR_NETFLOW_5 || version == WEIR_NETFLOW_9 || version == WEIR_IPFIX)
        format = version;
    if (address.hi == 0 && address.lo >> 32 == 0 && weir_le16(p + 24) <= 2) /* AF_INET */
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
    } else if (WEIR_UNLIKELY(file->rates->count || file->rates->fallback)) {
        uint32_t override =
            s->exporter ? s->exporter->override : weir_rates_override(file->rates, (struct weir_addr){0});
        if (override || file->rates->fallback)
            rate = override ? (struct weir_rate){override, WEIR_RATE_OVERRIDE}
                            : (struct weir_rate){file->rates->fallback, WEIR_RATE_DEFAULT};
        weir_flow_scale(d->r, rate.one_in);
    }
    if (s->exporter) {
        s->exporter->stats.records++;
        s->exporter->stats.rate = rate;
    }
}

size_t weir_nfdump_decode(struct weir_nfdump *file, const uint8_t *p, size_t size, struct weir_record pair[2],
                          struct weir_losses *losses) {
    const unsigned provided = WEIR_PROVIDES_PORTS | WEIR_PROVIDES_ICMP, type = weir_le16(p);
    if (WEIR_UNLIKELY(type != FLOW && type != OLD_FLOW && type != OLDER_FLOW)) {
        take_other(file, p, size, losses);
        return 0;
    }
    struct partial_flow d = {pair};
    pair[0] = (struct weir_record){0};
    bool intact = type == FLOW ? flow(p, size, &d) : old_flow(file, weir_cur_over(p, size), &d);
    enum weir_skip verdict = intact ? WEIR_SKIP_NO_ADDRESSES : WEIR_SKIP_BAD_EXPORT;
    if (WEIR_LIKELY(intact && d.has_addresses)) {
        bool two_way =
            d.out.bytes | d.out.packets && (d.event || !weir_flow_is_repeated(pair->volume, d.out));
        apply_sampling(file, &d);
        if (two_way) {
            pair[1] = weir_flow_reply(pair, d.out, 0);
            weir_flow_scale(pair + 1, d.sampled ? 0 : pair->sampling);
            return weir_flow_finish_pair(pair, provided, losses);
        }
        verdict = weir_flow_finish(pair, provided);
        if (verdict == WEIR_KEEP)
            return 1;
    }
    losses->skipped[verdict]++;
    return 0;
}

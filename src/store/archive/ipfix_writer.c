#include "store/archive/ipfix_writer.h"

#include "base/timestamp.h"
#include "input/netflow/message.h"

enum {
    IPFIX_VERSION = 10,
    TEMPLATE_SET_ID = 2,
    SET_HEADER_BYTES = 4,
    FIRST_TEMPLATE = 256, /* plus these two bits */
    IPV6 = 1,
    WITH_ORIGIN = 2,
    TEMPLATES = 4,
    RECORDS_PER_MESSAGE = 500,
    MAX_RECORD_BYTES = 109, /* IPv6, with its origin */
    UNKNOWN_DIRECTION = 255,
};

/*
 * Information element id and length in bytes, in the order in which encode_record writes them. Each family
 * has its own source address, destination address and ICMP type and code. Both share the ports, protocol, TCP
 * flags, bytes, packets, sampling interval, and start and end in milliseconds.
 */
static const uint16_t family_fields[2][3][2] = {{{8, 4}, {12, 4}, {32, 2}}, {{27, 16}, {28, 16}, {139, 2}}};
static const uint16_t common_fields[][2] = {{7, 2}, {11, 2}, {4, 1},   {6, 1},  {1, 8},
                                            {2, 8}, {34, 4}, {152, 8}, {153, 8}};

/* The original exporter, with IPv4 mapped into IPv6; the interfaces, the AS numbers and the direction. */
static const uint16_t origin_fields[][2] = {{404, 16}, {10, 4}, {14, 4}, {16, 4}, {17, 4}, {61, 1}};

static void put(struct weir_wire *w, uint64_t value, size_t size) {
    uint8_t bytes[8];
    weir_put_be(bytes, value, size);
    weir_wire_bytes(w, bytes, size);
}

/* Fills in the length field of the message or set that runs from offset `at` to the end of `w`. */
static void set_length(struct weir_wire *w, size_t at) {
    if (!w->bad)
        weir_put_be(w->data + at + 2, w->size - at, 2);
}

static void put_fields(struct weir_wire *w, const uint16_t (*fields)[2], size_t count) {
    for (size_t i = 0; i < count; i++)
        put(w, (uint32_t)fields[i][0] << 16 | fields[i][1], 4);
}

static void put_templates(struct weir_wire *w) {
    size_t set = w->size;
    put(w, TEMPLATE_SET_ID << 16, 4);
    for (unsigned kind = 0; kind < TEMPLATES; kind++) {
        size_t origin_count = kind & WITH_ORIGIN ? WEIR_LEN(origin_fields) : 0;
        put(w, FIRST_TEMPLATE + kind, 2);
        put(w, WEIR_LEN(family_fields[0]) + WEIR_LEN(common_fields) + origin_count, 2);
        put_fields(w, family_fields[kind & IPV6], WEIR_LEN(family_fields[0]));
        put_fields(w, common_fields, WEIR_LEN(common_fields));
        put_fields(w, origin_fields, origin_count);
    }
    set_length(w, set);
}

/* This and the next two return the end of what they wrote. */
WEIR_INLINE uint8_t *encode(uint8_t *at, uint64_t value, size_t size) {
    weir_put_be(at, value, size);
    return at + size;
}

static uint8_t *encode_origin(uint8_t *at, const struct weir_flow_origin *o) {
    at = encode(at, o->exporter.hi, 8);
    at = encode(at, o->exporter.lo, 8);
    at = encode(at, (uint64_t)o->in_if << 32 | o->out_if, 8);
    at = encode(at, (uint64_t)o->src_as << 32 | o->dst_as, 8);
    return encode(at, o->direction == WEIR_METERED_ANYWHERE ? UNKNOWN_DIRECTION : o->direction == WEIR_EGRESS,
                  1);
}

/* Writes the counts as they were before scaling, with the sampling rate, if the rate divides them exactly. */
static uint8_t *encode_record(uint8_t *at, const struct weir_record *r, bool v6) {
    const struct weir_flow *f = &r->flow;
    bool ports = f->transport == WEIR_HAS_PORTS;
    uint32_t rate = r->sampling && r->volume.bytes % r->sampling == 0 && r->volume.packets % r->sampling == 0
                        ? r->sampling
                        : 1;
    for (const struct weir_addr *a = &f->src; a; a = a == &f->src ? &f->dst : NULL)
        at = v6 ? encode(encode(at, a->hi, 8), a->lo, 8) : encode(at, a->lo, 4);
    at = encode(at, (uint64_t)f->icmp_type << 8 | f->icmp_code, 2);
    at = encode(at, ports ? (uint64_t)f->src_port << 16 | f->dst_port : 0, 4);
    at = encode(at, (uint64_t)f->protocol << 8 | r->tcp_flags, 2);
    at = encode(at, r->volume.bytes / rate, 8);
    at = encode(at, r->volume.packets / rate, 8);
    at = encode(at, rate > 1 ? rate : 0, 4);
    at = encode(at, (uint64_t)WEIR_MAX(r->first / WEIR_MILLISECOND, 1), 8);
    return encode(at, (uint64_t)WEIR_MAX(r->last / WEIR_MILLISECOND, 1), 8);
}

static void put_message(struct weir_wire *w, const struct weir_record *records,
                        const struct weir_flow_origin *origins, size_t n, uint32_t sequence) {
    size_t message = w->size;
    int64_t latest = 0;
    for (size_t i = 0; i < n; i++)
        latest = WEIR_MAX(latest, records[i].last);
    put(w, IPFIX_VERSION << 16, 4);
    put(w, (uint64_t)(latest / WEIR_SECOND + 1), 4);
    put(w, (uint64_t)sequence << 32 | WEIR_KEPT_FLOWS_DOMAIN, 8);
    if (sequence == 0)
        put_templates(w);
    for (unsigned v6 = 0; v6 < 2; v6++) {
        size_t set = w->size;
        put(w, (FIRST_TEMPLATE + v6 + (origins ? WITH_ORIGIN : 0)) << 16, 4);
        for (const struct weir_record *r = records; r < records + n; r++) {
            if ((weir_addr_is_v4(r->flow.src) && weir_addr_is_v4(r->flow.dst)) == v6)
                continue;
            uint8_t bytes[MAX_RECORD_BYTES], *end = encode_record(bytes, r, v6);
            if (origins)
                end = encode_origin(end, &origins[r - records]);
            weir_wire_bytes(w, bytes, (size_t)(end - bytes));
        }
        set_length(w, set);
        w->size = w->size == set + SET_HEADER_BYTES ? set : w->size; /* drops an empty set */
    }
    set_length(w, message);
}

void weir_ipfix_write(struct weir_wire *out, const struct weir_record *records,
                      const struct weir_flow_origin *origins, size_t n, uint32_t *sequence) {
    for (size_t from = 0; from < n; from += RECORDS_PER_MESSAGE) {
        size_t count = WEIR_MIN(n - from, RECORDS_PER_MESSAGE);
        put_message(out, records + from, origins ? origins + from : NULL, count, *sequence);
        *sequence += (uint32_t)count;
    }
}

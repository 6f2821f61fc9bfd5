#include "store/archive/ipfix_writer.h"

#include "base/timestamp.h"

enum {
    IPFIX_VERSION = 10,
    TEMPLATE_SET_ID = 2,
    SET_HEADER_BYTES = 4,
    FIRST_TEMPLATE = 256, /* for IPv4; the next is for IPv6 */
    RECORDS_PER_MESSAGE = 500,
};

/*
 * Information element id and length in bytes, in the order in which put_record writes them. Each family has
 * its own source address, destination address and ICMP type and code. Both share the ports, protocol, TCP
 * flags, bytes, packets, sampling interval, and start and end in milliseconds.
 */
static const uint16_t family_fields[2][3][2] = {{{8, 4}, {12, 4}, {32, 2}}, {{27, 16}, {28, 16}, {139, 2}}};
static const uint16_t common_fields[][2] = {{7, 2}, {11, 2}, {4, 1},   {6, 1},  {1, 8},
                                            {2, 8}, {34, 4}, {152, 8}, {153, 8}};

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

static void put_templates(struct weir_wire *w) {
    size_t set = w->size;
    put(w, TEMPLATE_SET_ID << 16, 4);
    for (unsigned v6 = 0; v6 < 2; v6++) {
        put(w, FIRST_TEMPLATE + v6, 2);
        put(w, 3 + WEIR_LEN(common_fields), 2);
        for (size_t i = 0; i < 3 + WEIR_LEN(common_fields); i++) {
            const uint16_t *field = i < 3 ? family_fields[v6][i] : common_fields[i - 3];
            put(w, (uint32_t)field[0] << 16 | field[1], 4);
        }
    }
    set_length(w, set);
}

/* Writes the counts as they were before scaling, with the sampling rate, if the rate divides them exactly. */
static void put_record(struct weir_wire *w, const struct weir_record *r, bool v6) {
    const struct weir_flow *f = &r->flow;
    bool ports = f->transport == WEIR_HAS_PORTS;
    uint32_t rate = r->sampling && r->volume.bytes % r->sampling == 0 && r->volume.packets % r->sampling == 0
                        ? r->sampling
                        : 1;
    for (const struct weir_addr *a = &f->src; a; a = a == &f->src ? &f->dst : NULL) {
        if (v6)
            put(w, a->hi, 8);
        put(w, a->lo, v6 ? 8 : 4);
    }
    put(w, (uint64_t)f->icmp_type << 8 | f->icmp_code, 2);
    put(w, ports ? (uint64_t)f->src_port << 16 | f->dst_port : 0, 4);
    put(w, (uint64_t)f->protocol << 8 | r->tcp_flags, 2);
    put(w, r->volume.bytes / rate, 8);
    put(w, r->volume.packets / rate, 8);
    put(w, rate > 1 ? rate : 0, 4);
    put(w, (uint64_t)WEIR_MAX(r->first / WEIR_MILLISECOND, 1), 8);
    put(w, (uint64_t)WEIR_MAX(r->last / WEIR_MILLISECOND, 1), 8);
}

static void put_message(struct weir_wire *w, const struct weir_record *records, size_t n, uint32_t sequence) {
    size_t message = w->size;
    int64_t latest = 0;
    for (size_t i = 0; i < n; i++)
        latest = WEIR_MAX(latest, records[i].last);
    put(w, IPFIX_VERSION << 16, 4);
    put(w, (uint64_t)(latest / WEIR_SECOND + 1), 4);
    put(w, (uint64_t)sequence << 32, 8);
    if (sequence == 0)
        put_templates(w);
    for (unsigned v6 = 0; v6 < 2; v6++) {
        size_t set = w->size;
        put(w, (FIRST_TEMPLATE + v6) << 16, 4);
        for (const struct weir_record *r = records; r < records + n; r++)
            if ((weir_addr_is_v4(r->flow.src) && weir_addr_is_v4(r->flow.dst)) != v6)
                put_record(w, r, v6);
        set_length(w, set);
        w->size = w->size == set + SET_HEADER_BYTES ? set : w->size; /* drops an empty set */
    }
    set_length(w, message);
}

void weir_ipfix_write(struct weir_wire *out, const struct weir_record *records, size_t n,
                      uint32_t *sequence) {
    for (size_t from = 0; from < n; from += RECORDS_PER_MESSAGE) {
        size_t count = WEIR_MIN(n - from, RECORDS_PER_MESSAGE);
        put_message(out, records + from, count, *sequence);
        *sequence += (uint32_t)count;
    }
}

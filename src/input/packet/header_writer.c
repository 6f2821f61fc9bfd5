#include "input/packet/header_writer.h"

#include <string.h>

#include "base/cursor.h"

enum {
    HOP_LIMIT = 64,
    FRAGMENT_OFFSET = 185, /* in units of 8 bytes: after a first fragment of 1,500 bytes */
};

/* Each of these three functions writes its header at `h` and returns the header's size. */
static size_t ip4(const struct weir_flow *f, uint16_t length, uint8_t *h) {
    h[0] = 0x45;
    weir_put_be(h + 2, length, 2);
    weir_put_be(h + 6, f->transport == WEIR_LATER_FRAGMENT ? FRAGMENT_OFFSET : 0, 2);
    h[8] = HOP_LIMIT;
    h[9] = f->protocol;
    weir_put_be(h + 12, f->src.lo, 4);
    weir_put_be(h + 16, f->dst.lo, 4);
    uint32_t sum = 0;
    for (size_t i = 0; i < 20; i += 2)
        sum += weir_be16(h + i);
    sum = (sum & 0xffff) + (sum >> 16);
    weir_put_be(h + 10, ~(sum + (sum >> 16)), 2);
    return 20;
}

static size_t ip6(const struct weir_flow *f, uint16_t length, uint8_t *h) {
    h[0] = 0x60;
    weir_put_be(h + 4, WEIR_MAX(length, 40U) - 40, 2);
    h[6] = f->protocol;
    h[7] = HOP_LIMIT;
    weir_put_be(h + 8, f->src.hi, 8);
    weir_put_be(h + 16, f->src.lo, 8);
    weir_put_be(h + 24, f->dst.hi, 8);
    weir_put_be(h + 32, f->dst.lo, 8);
    if (f->transport != WEIR_LATER_FRAGMENT)
        return 40;
    h[6] = 44;
    h[40] = f->protocol;
    weir_put_be(h + 42, FRAGMENT_OFFSET << 3, 2);
    return 48;
}

static size_t transport(const struct weir_record *r, size_t length, uint8_t *h) {
    const struct weir_flow *f = &r->flow;
    if (f->transport == WEIR_HAS_ICMP_TYPE) {
        h[0] = f->icmp_type;
        h[1] = f->icmp_code;
        return 8;
    }
    if (f->transport != WEIR_HAS_PORTS)
        return 0;
    weir_put_be(h, f->src_port, 2);
    weir_put_be(h + 2, f->dst_port, 2);
    if (f->protocol != WEIR_TCP) {
        weir_put_be(h + 4, length, 2);
        return 8;
    }
    h[12] = 5 << 4;
    h[13] = r->tcp_flags;
    weir_put_be(h + 14, 0xffff, 2);
    return 20;
}

size_t weir_headers_write(const struct weir_record *r, uint16_t length, uint8_t out[WEIR_MAX_HEADER_BYTES]) {
    memset(out, 0, WEIR_MAX_HEADER_BYTES);
    size_t n = weir_addr_is_v4(r->flow.src) ? ip4(&r->flow, length, out) : ip6(&r->flow, length, out);
    return n + transport(r, WEIR_MAX(length, n) - n, out + n);
}

#include "base/addr.h"

#include <arpa/inet.h>
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "base/util.h"

int weir_addr_compare(struct weir_addr a, struct weir_addr b) {
    return a.hi != b.hi ? WEIR_CMP(a.hi, b.hi) : WEIR_CMP(a.lo, b.lo);
}

char *weir_addr_format(struct weir_addr a, char out[WEIR_ADDR_TEXT]) {
    const uint64_t wire[2] = {htobe64(a.hi), htobe64(a.lo)};
    if (weir_addr_is_v4(a))
        inet_ntop(AF_INET, (const uint8_t *)wire + 12, out, WEIR_ADDR_TEXT);
    else
        inet_ntop(AF_INET6, wire, out, WEIR_ADDR_TEXT);
    return out;
}

char *weir_prefix_format(struct weir_prefix p, char out[WEIR_ADDR_TEXT]) {
    size_t n = strlen(weir_addr_format(p.addr, out));
    snprintf(out + n, WEIR_ADDR_TEXT - n, "/%u", p.len);
    return out;
}

struct weir_prefix weir_prefix_of(struct weir_addr a, unsigned len) {
    unsigned host_bits = weir_addr_bits(a) - len;
    a.lo = host_bits >= 64 ? 0 : a.lo >> host_bits << host_bits;
    if (host_bits > 64)
        a.hi = host_bits == 128 ? 0 : a.hi >> (host_bits - 64) << (host_bits - 64);
    return (struct weir_prefix){a, len};
}

bool weir_prefix_contains(struct weir_prefix p, struct weir_addr a) {
    return weir_addr_is_v4(p.addr) == weir_addr_is_v4(a) &&
           weir_addr_equal(weir_prefix_of(a, p.len).addr, p.addr);
}

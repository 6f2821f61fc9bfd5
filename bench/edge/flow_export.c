#include "flow_export.h"

#include <string.h>

#include "world.h"

enum {
    FLOW_TEMPLATE = 256,
    OPTIONS_TEMPLATE = 258,
    TEMPLATE_SECONDS = 60,
    ROOM = DATAGRAM_SIZE - 28 - 80
};

static bool is_v9(const struct flow_exporter *x) {
    return x->sampling > 1;
}

static uint32_t uptime(double time) {
    return (uint32_t)((time + DAY) * 1000);
}

static void send_set(struct flow_exporter *x, unsigned id, const uint8_t *body, size_t size,
                     uint32_t records) {
    uint8_t datagram[DATAGRAM_SIZE] = {0}, *at = datagram;
    const size_t set = 4 + ((size + 3) & ~(size_t)3);
    if (is_v9(x))
        at = put(put(put(at, 9, 2), records, 2), uptime(x->now), 4);
    else
        at = put(put(at, 10, 2), 16 + set, 2);
    at = put(put(put(at, x->capture->epoch + (uint32_t)x->now, 4), x->sequence, 4), 1, 4);
    memcpy(put(put(at, id, 2), set, 2), body, size);
    capture_datagram(x->capture, x->now, is_v9(x) ? 2055 : 4739, datagram, (size_t)(at - datagram) + set);
    x->sequence += is_v9(x) ? 1 : id >= FLOW_TEMPLATE ? records : 0;
}

static void send_template(struct flow_exporter *x, bool ipv6) {
    const bool v9 = is_v9(x);
    const unsigned address = ipv6 ? 16 : 4, time = v9 ? 4 : 8;
    const unsigned fields[][2] = {{ipv6 ? 27 : 8, address},
                                  {ipv6 ? 28 : 12, address},
                                  {7, 2},
                                  {11, 2},
                                  {4, 1},
                                  {6, 1},
                                  {10, 2},
                                  {14, 2},
                                  {2, 8},
                                  {1, 8},
                                  {v9 ? 22 : 152, time},
                                  {v9 ? 21 : 153, time}};
    uint8_t body[64], *at = put(put(body, FLOW_TEMPLATE + ipv6, 2), WEIR_LEN(fields), 2);
    for (size_t i = 0; i < WEIR_LEN(fields); i++)
        at = put(put(at, fields[i][0], 2), fields[i][1], 2);
    send_set(x, v9 ? 0 : 2, body, (size_t)(at - body), 1);
}

/* For the whole system: the sampling interval, and that it is random. */
static void send_sampling(struct flow_exporter *x) {
    static const uint16_t layout[] = {OPTIONS_TEMPLATE, 4, 8, 1, 4, 34, 4, 35, 1};
    uint8_t body[sizeof layout];
    for (size_t i = 0; i < WEIR_LEN(layout); i++)
        put(body + 2 * i, layout[i], 2);
    send_set(x, 1, body, sizeof body, 1);
    put(put(put(body, ROUTER, 4), x->sampling, 4), 2, 1);
    send_set(x, OPTIONS_TEMPLATE, body, 9, 1);
}

void begin_exports(struct flow_exporter *x, int now) {
    x->now = now;
    if (now < x->templates_due)
        return;
    x->templates_due = now + TEMPLATE_SECONDS;
    send_template(x, false);
    send_template(x, true);
    if (is_v9(x))
        send_sampling(x);
}

static void flush(struct flow_exporter *x, bool ipv6) {
    if (x->waiting[ipv6].count)
        send_set(x, FLOW_TEMPLATE + ipv6, x->waiting[ipv6].records, x->waiting[ipv6].size,
                 x->waiting[ipv6].count);
    x->waiting[ipv6].count = 0;
    x->waiting[ipv6].size = 0;
}

static uint8_t *put_time(const struct flow_exporter *x, uint8_t *at, double time) {
    return is_v9(x) ? put(at, uptime(time), 4) : put(at, (uint64_t)((x->capture->epoch + time) * 1000), 8);
}

void export_flow(struct flow_exporter *x, const struct flow *f) {
    const struct flow_key *k = &f->key;
    const bool ipv6 = k->ipv6;
    const unsigned input = is_inside(k->dst) ? 1 : 2;
    uint8_t *const records = x->waiting[ipv6].records, *at = records + x->waiting[ipv6].size;
    at = put_address(put_address(at, k->src, ipv6), k->dst, ipv6);
    at = put(put(put(put(at, k->sport, 2), k->dport, 2), k->proto, 1), f->tcp_flags, 1);
    at = put(put(put(put(at, input, 2), 3 - input, 2), f->packets, 8), f->bytes, 8);
    at = put_time(x, put_time(x, at, f->first), f->last);
    x->waiting[ipv6].count++;
    x->waiting[ipv6].size = (size_t)(at - records);
    if (x->waiting[ipv6].size > ROOM)
        flush(x, ipv6);
}

void finish_exports(struct flow_exporter *x) {
    flush(x, false);
    flush(x, true);
}

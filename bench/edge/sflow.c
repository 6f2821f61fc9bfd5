#include "sflow.h"

#include "world.h"

enum {
    DATAGRAM_HEADER = 28,
    SAMPLE_HEADER = 64,
    FRAME_CHECK = 4
};

void sflow_flush(struct sflow_agent *a, double now) {
    if (!a->waiting)
        return;
    const uint32_t header[] = {5, 1, ROUTER, 0, ++a->datagrams, (uint32_t)((now + DAY) * 1000), a->waiting};
    for (size_t i = 0; i < WEIR_LEN(header); i++)
        put(a->datagram + 4 * i, header[i], 4);
    capture_datagram(a->capture, now, 6343, a->datagram, DATAGRAM_HEADER + a->size);
    a->waiting = 0;
    a->size = 0;
}

void sflow_sample(void *agent, const struct packet *p) {
    struct sflow_agent *a = agent;
    if (p->time >= a->deadline || DATAGRAM_HEADER + a->size + SAMPLE_HEADER + LONGEST_HEADERS > DATAGRAM_SIZE)
        sflow_flush(a, fmin(p->time, a->deadline));
    if (!a->waiting++)
        a->deadline = p->time + 1;
    uint8_t *at = a->datagram + DATAGRAM_HEADER + a->size;
    const uint32_t size = (uint32_t)write_headers(p, at + SAMPLE_HEADER), padded = (size + 3) & ~3U;
    const uint32_t input = is_inside(p->dst) ? 1 : 2, sequence = ++a->samples[input - 1];
    const uint32_t sample[] = {1,           SAMPLE_HEADER - 8 + padded,
                               sequence,    input,
                               a->sampling, sequence * a->sampling,
                               0,           input,
                               3 - input,   1};
    const uint32_t record[] = {1,           16 + padded, 1, ETHERNET_HEADER + ip_length(p) + FRAME_CHECK,
                               FRAME_CHECK, size};
    for (size_t i = 0; i < WEIR_LEN(sample); i++)
        at = put(at, sample[i], 4);
    for (size_t i = 0; i < WEIR_LEN(record); i++)
        at = put(at, record[i], 4);
    a->size += SAMPLE_HEADER + padded;
}

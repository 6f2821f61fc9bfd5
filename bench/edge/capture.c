#include "capture.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum {
    RECORD_HEADER = 16
};

static void write_bytes(const struct capture *c, const void *data, size_t size) {
    if (fwrite_unlocked(data, 1, size, c->file) != size)
        err(EXIT_FAILURE, "cannot write the capture");
}

void start_capture(const struct capture *c) {
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t zone, accuracy, snap_length, link_type;
    } header = {0xa1b2c3d4, 2, 4, 0, 0, 65535, 1};
    write_bytes(c, &header, sizeof header);
}

/* Writes the record up to the payload, of which `following` bytes are to follow. */
static void write_record(const struct capture *c, const struct packet *p, size_t following) {
    uint8_t record[RECORD_HEADER + LONGEST_HEADERS];
    const size_t size = write_headers(p, record + RECORD_HEADER);
    const uint64_t microseconds = (uint64_t)(p->time * 1e6);
    const uint32_t header[] = {c->epoch + (uint32_t)(microseconds / 1000000),
                               (uint32_t)(microseconds % 1000000), (uint32_t)(size + following),
                               ETHERNET_HEADER + ip_length(p)};
    memcpy(record, header, sizeof header);
    write_bytes(c, record, RECORD_HEADER + size);
}

void capture_packet(void *capture, const struct packet *p) {
    write_record(capture, p, 0);
}

void capture_datagram(const struct capture *c, double time, uint16_t port, const uint8_t *data, size_t size) {
    const struct packet p = {.time = time,
                             .src = ROUTER,
                             .dst = ROUTER + 1,
                             .sport = 50000,
                             .dport = port,
                             .proto = IPPROTO_UDP,
                             .payload = (uint16_t)size};
    write_record(c, &p, size);
    write_bytes(c, data, size);
}

/*
 * A load generator: sender FILE TARGET RATE COUNT. Sends the first COUNT records of FILE at RATE records a
 * second: as frames on the interface TARGET, or, if TARGET is a number, as NetFlow v5 to that port of
 * 127.0.0.1.
 */
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/timestamp.h"
#include "input/files/file_set.h"
#include "input/files/input_options.h"
#include "input/packet/header_writer.h"
#include "input/packet/link_layer.h"
#include "os/endpoint.h"

#define MIN_SLEEP_SECONDS 0.0002

enum {
    BURST = 32,
    MAX_FRAME_BYTES = 1514,
    FLOWS = 30, /* in a datagram */
    FLOW_BYTES = 48,
    FLOW_HEADER = 24,
    UPTIME_MS = 1000000,
};

static size_t put_frame(uint8_t *out, const struct weir_record *r) {
    size_t length = WEIR_MIN(r->volume.bytes, MAX_FRAME_BYTES - WEIR_ETHERNET_SIZE);
    weir_put_be(out, 0x020000000001, 6);
    weir_put_be(out + 6, 0x020000000002, 6);
    weir_put_be(out + 12, weir_addr_is_v4(r->flow.src) ? WEIR_ETHERTYPE_IP4 : WEIR_ETHERTYPE_IP6, 2);
    weir_headers_write(r, (uint16_t)length, out + WEIR_ETHERNET_SIZE);
    return WEIR_ETHERNET_SIZE + length;
}

/* Writes a NetFlow v5 datagram whose flows all end now, and returns its size in bytes. */
static size_t put_flows(uint8_t *out, const struct weir_record *records, size_t sequence) {
    int64_t now = weir_time_now();
    weir_put_be(out, (uint64_t)(5 << 16 | FLOWS) << 32 | UPTIME_MS, 8);
    weir_put_be(out + 8, (uint64_t)(now / WEIR_SECOND) << 32 | (uint64_t)(now % WEIR_SECOND), 8);
    weir_put_be(out + 16, sequence, 4);
    for (size_t i = 0; i < FLOWS; i++) {
        const struct weir_record *r = &records[i];
        uint8_t *at = out + FLOW_HEADER + i * FLOW_BYTES;
        weir_put_be(at, r->flow.src.lo << 32 | (uint32_t)r->flow.dst.lo, 8);
        weir_put_be(at + 16, r->volume.packets << 32 | (uint32_t)r->volume.bytes, 8);
        weir_put_be(at + 24,
                    (uint64_t)(UPTIME_MS - (r->last - r->first) / WEIR_MILLISECOND) << 32 | UPTIME_MS, 8);
        weir_put_be(at + 32, (uint64_t)r->flow.src_port << 16 | r->flow.dst_port, 4);
        weir_put_be(at + 37, (uint64_t)r->tcp_flags << 8 | r->flow.protocol, 2);
    }
    return FLOW_HEADER + FLOWS * FLOW_BYTES;
}

static size_t load(char *path, bool only_v4, struct weir_record *out, size_t most) {
    const struct weir_input_options input = {0};
    const struct weir_record *records;
    struct weir_read_options reading;
    struct weir_paths paths = {0};
    struct weir_file_set *files = NULL;
    struct weir_err err;
    size_t count = 0;
    if (weir_read_options_open(&reading, &input, 0, (struct weir_notices){0}, &err) == WEIR_OK &&
        weir_paths_add(&paths, path, &err) == WEIR_OK)
        weir_file_set_open(&files, &paths, &reading);
    while (files && count < most) {
        size_t n = weir_file_set_read(files, &records);
        if (n == 0)
            break;
        for (size_t i = 0; i < n && count < most; i++)
            if (!only_v4 || weir_addr_is_v4(records[i].flow.src))
                out[count++] = records[i];
    }
    weir_file_set_close(files);
    weir_paths_free(&paths);
    weir_read_options_close(&reading);
    return count;
}

static int connect_to(const char *target, uint16_t port) {
    union weir_socket_address to;
    const struct sockaddr_ll link = {AF_PACKET, 0, (int)if_nametoindex(target)};
    socklen_t size = weir_endpoint_address((struct weir_endpoint){weir_addr_v4(INADDR_LOOPBACK), port}, &to);
    int fd = port ? socket(AF_INET, SOCK_DGRAM, 0) : socket(AF_PACKET, SOCK_RAW, 0);
    return (port ? connect(fd, &to.any, size) : bind(fd, (const struct sockaddr *)&link, sizeof link)) == 0
               ? fd
               : -1;
}

/* Prints the number of records sent, the elapsed seconds, and the CPU seconds. */
int main(int argc, char **argv) {
    static uint8_t bytes[BURST][MAX_FRAME_BYTES];
    if (argc != 5)
        return 2;
    uint16_t port = (uint16_t)strtoul(argv[2], NULL, 10);
    double rate = strtod(argv[3], NULL);
    size_t count = strtoul(argv[4], NULL, 10), per_message = port ? FLOWS : 1,
           burst = port ? BURST / 8 : BURST, sent = 0;
    struct weir_record *records = calloc(count, sizeof *records);
    int fd = connect_to(argv[2], port);
    count = records && fd >= 0 ? load(argv[1], port, records, count) : 0;
    double began = weir_time_monotonic();
    clock_t used = clock();
    for (size_t at = 0; at + burst * per_message <= count; at += burst * per_message) {
        struct mmsghdr messages[BURST];
        struct iovec parts[BURST];
        for (size_t i = 0; i < burst; i++) {
            parts[i] = (struct iovec){
                bytes[i], port ? put_flows(bytes[i], records + at + i * per_message, at + i * per_message)
                               : put_frame(bytes[i], records + at + i)};
            messages[i] = (struct mmsghdr){{.msg_iov = &parts[i], .msg_iovlen = 1}};
        }
        double ahead = began + (double)at / rate - weir_time_monotonic();
        if (ahead > MIN_SLEEP_SECONDS)
            weir_sleep(ahead);
        int taken = sendmmsg(fd, messages, (unsigned)burst, 0);
        sent += (size_t)WEIR_MAX(taken, 0) * per_message;
    }
    printf("%zu %f %f\n", sent, weir_time_monotonic() - began, (double)(clock() - used) / CLOCKS_PER_SEC);
    free(records);
    return sent == 0;
}

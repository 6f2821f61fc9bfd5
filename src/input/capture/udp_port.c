#include "input/capture/udp_port.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "base/units.h"

#define BURST_BYTES_PER_SECOND 125e6
#define PAUSE_SHARE 0.125 /* of the receive buffer, which such a burst fills during a pause */

enum {
    WANTED_BUFFER = 8 << 20,
    SMALL_BUFFER = 1 << 20, /* a smaller receive buffer gets a warning */
    IN_CSUM_ERRORS_COLUMN = 7,
};

/* Returns the number in `column` of the last line that starts with `label`, or 0. The label is column 0. */
static uint64_t kernel_counter(const char *path, const char *label, unsigned column) {
    char line[512];
    uint64_t value = 0;
    FILE *in = fopen(path, "re");
    while (in && fgets(line, sizeof line, in)) {
        const char *at = strncmp(line, label, strlen(label)) == 0 ? line : NULL;
        for (unsigned i = 0; at && i < column; i++)
            at = strchr(at + 1, ' ');
        value = at ? strtoull(at, NULL, 10) : value;
    }
    if (in)
        fclose(in);
    return value;
}

static uint64_t checksum_errors(void) {
    return kernel_counter("/proc/net/snmp", "Udp:", IN_CSUM_ERRORS_COLUMN) +
           kernel_counter("/proc/net/snmp6", "Udp6InCsumErrors", 1);
}

int weir_udp_port_open(struct weir_udp_port *p, const char *endpoint, const struct weir_notices *notices,
                       struct weir_err *err) {
    struct weir_endpoint e = {0};
    int size = WANTED_BUFFER;
    *p = (struct weir_udp_port){.fd = weir_endpoint_parse(endpoint, &e) ? weir_endpoint_bind(&e, SOCK_DGRAM)
                                                                        : -1};
    if (p->fd < 0)
        return weir_err_set(err, WEIR_EIO, "--collect %s: %s; %s", endpoint, strerror(errno),
                            weir_endpoint_bind_hint(errno));
    p->endpoint = e;
    p->checksum_errors = checksum_errors();
    weir_endpoint_format(e, p->name);
    if (setsockopt(p->fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) != 0)
        setsockopt(p->fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
    getsockopt(p->fd, SOL_SOCKET, SO_RCVBUF, &size, &(socklen_t){sizeof size});
    p->buffer = (uint64_t)size / 2; /* the kernel reports double, to cover its own overhead */
    if (p->buffer < SMALL_BUFFER)
        weir_warn(notices,
                  "%s has a buffer of only %s, so bursts may be lost; to raise it: sudo sysctl "
                  "net.core.rmem_max=%d",
                  p->name, weir_show_scaled((double)p->buffer, "B").text, WANTED_BUFFER);
    return WEIR_OK;
}

size_t weir_udp_port_read(struct weir_udp_port *p, struct weir_datagram_batch *batch) {
    struct mmsghdr messages[WEIR_DATAGRAMS_PER_READ];
    struct iovec vectors[WEIR_DATAGRAMS_PER_READ];
    union weir_socket_address senders[WEIR_DATAGRAMS_PER_READ];
    for (size_t i = 0; i < WEIR_DATAGRAMS_PER_READ; i++) {
        vectors[i] = (struct iovec){batch->bytes[i], WEIR_MAX_DATAGRAM};
        messages[i] = (struct mmsghdr){{&senders[i], sizeof senders[i], &vectors[i], 1}};
    }
    int count = recvmmsg(p->fd, messages, WEIR_DATAGRAMS_PER_READ, 0, NULL);
    int64_t now = weir_time_now();
    for (int i = 0; i < count; i++) {
        struct weir_endpoint from = weir_endpoint_of(&senders[i]);
        batch->datagrams[i] = (struct weir_datagram){weir_cur_over(batch->bytes[i], messages[i].msg_len),
                                                     from.address, from.port, now};
    }
    return (size_t)WEIR_MAX(count, 0);
}

double weir_udp_port_pause(const struct weir_udp_port *p) {
    return PAUSE_SHARE * (double)p->buffer / BURST_BYTES_PER_SECOND;
}

/* A socket has one counter for all causes. The machine's counters tell how many are wrong checksums. */
struct weir_drops weir_udp_port_take_drops(struct weir_udp_port *p) {
    uint32_t meminfo[SK_MEMINFO_VARS] = {0};
    if (getsockopt(p->fd, SOL_SOCKET, SO_MEMINFO, meminfo, &(socklen_t){sizeof meminfo}) != 0 ||
        meminfo[SK_MEMINFO_DROPS] == p->last_drops)
        return (struct weir_drops){0};
    uint64_t dropped = meminfo[SK_MEMINFO_DROPS] - p->last_drops, total = checksum_errors();
    uint64_t errors = total - WEIR_MIN(total, p->checksum_errors), damaged = WEIR_MIN(dropped, errors);
    p->last_drops = meminfo[SK_MEMINFO_DROPS];
    /* A few more errors than drops may be this socket's next ones. Many more belong to other sockets. */
    p->checksum_errors += errors > 2 * dropped ? errors : damaged;
    return (struct weir_drops){.count[WEIR_DROP_BEHIND] = dropped - damaged,
                               .count[WEIR_DROP_CHECKSUM] = damaged};
}

const char *weir_udp_port_remedy(const struct weir_udp_port *p) {
    if (p->buffer < WANTED_BUFFER)
        return "give it more --threads, or restart it after: sudo sysctl net.core.rmem_max=8388608";
    return "give it more --threads, or let the exporters sample";
}

/* Capture from whatever libpcap can open, including PF_RING where PF_RING's libpcap is installed. */
#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <string.h>
#include <sys/socket.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"

enum {
    MAX_FRAMES_PER_READ = 1024,
    TIMEOUT_MS = 25, /* after which a buffer that is not full is handed over */
};

struct ring_state {
    pcap_t *pcap;
    uint32_t link_type;
    struct weir_frame_path path;
    unsigned last_drops; /* libpcap's drop counter when last read; it wraps */
};

/*
 * libpcap itself discards the other direction and the bytes past the snap length, but only after they have
 * taken room in the ring, or counted as dropped. So the kernel is told too, where the device is a packet
 * socket.
 */
static bool select_directions(pcap_t *pcap, unsigned directions) {
    int fd = pcap_fileno(pcap), family = 0;
    if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family}) == 0 &&
        family == AF_PACKET)
        weir_set_directions(fd, directions);
    return directions == (WEIR_RECEIVED | WEIR_SENT) ||
           pcap_setdirection(pcap, directions == WEIR_SENT ? PCAP_D_OUT : PCAP_D_IN) == 0;
}

static int open_ring(struct weir_rings *out, const char *interface, unsigned directions,
                     struct weir_err *err) {
    char error_text[PCAP_ERRBUF_SIZE] = "";
    const struct weir_capture_ring initial = {
        .method = &weir_libpcap,
        .interface = interface,
        .mode = "libpcap",
        .fd = -1,
        .index = if_nametoindex(interface),
        .bytes = WEIR_RING_BYTES,
    };
    struct weir_capture_ring *ring = weir_rings_add(out, sizeof(struct ring_state), initial);
    if (!ring)
        return ENOMEM;
    struct ring_state *r = ring->state;
    r->pcap = pcap_create(interface, error_text);
    if (!r->pcap)
        return ENOMEM;
    pcap_set_snaplen(r->pcap, WEIR_SNAP_LENGTH);
    pcap_set_promisc(r->pcap, 1);
    pcap_set_timeout(r->pcap, TIMEOUT_MS);
    pcap_set_buffer_size(r->pcap, WEIR_RING_BYTES);
    int rc = pcap_activate(r->pcap);
    if (rc == PCAP_ERROR_NO_SUCH_DEVICE || rc == PCAP_ERROR_PERM_DENIED)
        return rc == PCAP_ERROR_PERM_DENIED ? EPERM : ENODEV;
    if (rc < 0 || pcap_setnonblock(r->pcap, 1, error_text) != 0)
        return weir_err_set(err, WEIR_EIO, "%s: libpcap cannot capture: %s; check that the link is up",
                            interface, *pcap_geterr(r->pcap) ? pcap_geterr(r->pcap) : pcap_statustostr(rc));
    if (!select_directions(r->pcap, directions))
        return weir_err_set(
            err, WEIR_EUSAGE,
            "%s: libpcap cannot tell inbound from outbound here: %s; leave them out of --filter", interface,
            pcap_geterr(r->pcap));
    if (pcap_datalink(r->pcap) == DLT_LINUX_SLL) /* version 2 also names each frame's interface */
        pcap_set_datalink(r->pcap, DLT_LINUX_SLL2);
    r->path = (struct weir_frame_path){ring->index, directions == WEIR_SENT};
    r->link_type = pcap_datalink(r->pcap) == DLT_RAW ? WEIR_LINK_RAW : (uint32_t)pcap_datalink(r->pcap);
    ring->fd = pcap_get_selectable_fd(r->pcap);
    if (ring->fd >= 0)
        fcntl(ring->fd, F_SETFD, FD_CLOEXEC);
    return 0;
}

/* libpcap does not give a frame's direction, so a filter that asks for it takes a ring for each. */
static int open_rings(struct weir_rings *out, const char *interface,
                      const struct weir_interface_options *options, struct weir_filter_needs needs,
                      struct weir_err *err) {
    (void)options;
    if (!needs.direction)
        return open_ring(out, interface, WEIR_RECEIVED | WEIR_SENT, err);
    int error = open_ring(out, interface, WEIR_RECEIVED, err);
    return error ? error : open_ring(out, interface, WEIR_SENT, err);
}

static int check(const char *interface, const struct weir_interface_options *options,
                 struct weir_filter_needs needs, const struct weir_notices *notices, struct weir_err *err) {
    (void)options;
    (void)notices;
    if (needs.ifindex && strcmp(interface, "any") != 0 && if_nametoindex(interface) == 0)
        return weir_err_set(
            err, WEIR_EUSAGE,
            "%s is no interface of the kernel, so it has no ifindex; leave that out of --filter", interface);
    return WEIR_OK;
}

static size_t read_frames(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context) {
    struct ring_state *r = ring->state;
    struct pcap_pkthdr *head;
    const uint8_t *data;
    size_t count = 0;
    for (; count < MAX_FRAMES_PER_READ && pcap_next_ex(r->pcap, &head, &data) == 1; count++)
        on_frame(context,
                 &(struct weir_frame){data, head->caplen, head->len,
                                      head->ts.tv_sec * WEIR_SECOND + head->ts.tv_usec * 1000, r->link_type},
                 r->path, 0);
    return count;
}

static struct weir_drops take_drops(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    struct weir_drops drops = {0};
    struct pcap_stat s;
    if (pcap_stats(r->pcap, &s) == 0) {
        drops.count[WEIR_DROP_BEHIND] = s.ps_drop - r->last_drops;
        r->last_drops = s.ps_drop;
    }
    return drops;
}

static void close_ring(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    if (r->pcap)
        pcap_close(r->pcap);
}

const struct weir_capture_method weir_libpcap = {
    .name = "pcap",
    .capabilities = "cap_net_raw",
    .remedy = "give it more --threads, or use --capture packet, which reads with several threads",
    .opens_devices = true,
    .check = check,
    .open = open_rings,
    .read = read_frames,
    .take_drops = take_drops,
    .close = close_ring,
};

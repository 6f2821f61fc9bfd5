/* Capture from whatever libpcap can open, including PF_RING where PF_RING's libpcap is installed. */
#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"

enum {
    MAX_FRAMES_PER_READ = 1024,
    TIMEOUT_MS = 25, /* after which a buffer that is not full is handed over */
};

struct ring_state {
    pcap_t *pcap;
    uint32_t link_type;
    unsigned last_drops; /* libpcap's drop counter when last read; it wraps */
    uint64_t dropped;
};

static int open_ring(struct weir_rings *out, const char *interface,
                     const struct weir_interface_options *options, struct weir_err *err) {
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
    (void)options;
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
    r->link_type = pcap_datalink(r->pcap) == DLT_RAW ? WEIR_LINK_RAW : (uint32_t)pcap_datalink(r->pcap);
    ring->fd = pcap_get_selectable_fd(r->pcap);
    if (ring->fd >= 0)
        fcntl(ring->fd, F_SETFD, FD_CLOEXEC);
    return 0;
}

static size_t read_frames(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context) {
    struct ring_state *r = ring->state;
    struct pcap_pkthdr *head;
    const uint8_t *data;
    size_t count = 0;
    for (; count < MAX_FRAMES_PER_READ && pcap_next_ex(r->pcap, &head, &data) == 1; count++)
        on_frame(context,
                 &(struct weir_frame){data, head->caplen, head->len,
                                      head->ts.tv_sec * WEIR_SECOND + head->ts.tv_usec * 1000, r->link_type});
    return count;
}

static uint64_t dropped(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    struct pcap_stat s;
    if (pcap_stats(r->pcap, &s) == 0) {
        r->dropped += s.ps_drop - r->last_drops;
        r->last_drops = s.ps_drop;
    }
    return r->dropped;
}

static void close_ring(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    if (r->pcap)
        pcap_close(r->pcap);
}

const struct weir_capture_method weir_libpcap = {
    .name = "pcap",
    .capabilities = "cap_net_raw",
    .open = open_ring,
    .read = read_frames,
    .dropped = dropped,
    .close = close_ring,
};

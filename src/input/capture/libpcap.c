/* Whatever libpcap can open, which includes PF_RING where its own libpcap is installed. */
#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"

enum {
    READ_MOST = 1024
};

struct ring {
    struct weir_ring base;
    pcap_t *pcap;
    uint32_t link_type;
    unsigned counted; /* by libpcap, which wraps */
    uint64_t dropped;
};

static int open_ring(struct weir_rings *out, const char *interface, const struct weir_nic_options *options,
                     struct weir_err *err) {
    char why[PCAP_ERRBUF_SIZE] = "";
    struct ring *r = weir_rings_add(out, sizeof *r,
                                    (struct weir_ring){&weir_libpcap, interface, "libpcap", -1,
                                                       if_nametoindex(interface), WEIR_RING_BYTES});
    (void)options;
    if (!r || !(r->pcap = pcap_create(interface, why)))
        return ENOMEM;
    pcap_set_snaplen(r->pcap, WEIR_SNAP_LENGTH);
    pcap_set_promisc(r->pcap, 1);
    pcap_set_timeout(r->pcap, 25);
    pcap_set_buffer_size(r->pcap, WEIR_RING_BYTES);
    int rc = pcap_activate(r->pcap);
    if (rc == PCAP_ERROR_NO_SUCH_DEVICE || rc == PCAP_ERROR_PERM_DENIED)
        return rc == PCAP_ERROR_PERM_DENIED ? EPERM : ENODEV;
    if (rc < 0 || pcap_setnonblock(r->pcap, 1, why) != 0)
        return weir_err_set(err, WEIR_EIO, "%s: libpcap cannot capture: %s; check that the link is up",
                            interface, *pcap_geterr(r->pcap) ? pcap_geterr(r->pcap) : pcap_statustostr(rc));
    r->link_type = pcap_datalink(r->pcap) == DLT_RAW ? WEIR_LINK_RAW : (uint32_t)pcap_datalink(r->pcap);
    r->base.fd = pcap_get_selectable_fd(r->pcap);
    if (r->base.fd >= 0)
        fcntl(r->base.fd, F_SETFD, FD_CLOEXEC);
    return 0;
}

static size_t read_frames(struct weir_ring *ring, weir_frame_fn *take, void *context) {
    struct ring *r = (struct ring *)ring;
    struct pcap_pkthdr *head;
    const uint8_t *data;
    size_t count = 0;
    for (; count < READ_MOST && pcap_next_ex(r->pcap, &head, &data) == 1; count++)
        take(context,
             &(struct weir_frame){data, head->caplen, head->len,
                                  head->ts.tv_sec * WEIR_SECOND + head->ts.tv_usec * 1000, r->link_type});
    return count;
}

static uint64_t dropped(struct weir_ring *ring) {
    struct ring *r = (struct ring *)ring;
    struct pcap_stat s;
    if (pcap_stats(r->pcap, &s) == 0) {
        r->dropped += s.ps_drop - r->counted;
        r->counted = s.ps_drop;
    }
    return r->dropped;
}

static void close_ring(struct weir_ring *ring) {
    if (((struct ring *)ring)->pcap)
        pcap_close(((struct ring *)ring)->pcap);
}

const struct weir_capture_method weir_libpcap = {"pcap",      "cap_net_raw", false,     open_ring,
                                                 read_frames, dropped,       close_ring};

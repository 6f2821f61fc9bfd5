/*
 * Capture through AF_PACKET with TPACKET_V3 rings. The kernel's fanout hash is symmetric, so both directions
 * of a connection arrive in the same ring.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"

enum {
    BLOCK_BYTES = 128 << 10,
    BLOCKS = WEIR_RING_BYTES / BLOCK_BYTES,
    BLOCK_TIMEOUT_MS = 25, /* after which the kernel hands over a block that is not full */
    FRAME_BYTES = 2048,
};

struct ring_state {
    uint8_t *blocks;
    unsigned next; /* index of the block to read next */
    uint32_t link_type;
    uint64_t dropped;
};

static int set_snap_length(int fd, uint32_t length) {
    struct sock_filter keep = BPF_STMT(BPF_RET | BPF_K, length);
    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &(struct sock_fprog){1, &keep},
                      sizeof(struct sock_fprog));
}

static bool has_ethernet_headers(const char *interface) {
    struct ifreq request = {0};
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    bool known = ioctl(fd, SIOCGIFHWADDR, &request) == 0;
    if (fd >= 0)
        close(fd);
    return known &&
           (request.ifr_hwaddr.sa_family == ARPHRD_ETHER || request.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK);
}

/*
 * Opens, maps and binds a ring's socket; false on failure, with errno set. The snap length is still 0, so no
 * packets are accepted: until every ring has joined the fanout group, some would be captured twice.
 */
static bool set_up(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    struct tpacket_req3 request = {
        .tp_block_size = BLOCK_BYTES,
        .tp_block_nr = BLOCKS,
        .tp_frame_size = FRAME_BYTES,
        .tp_frame_nr = WEIR_RING_BYTES / FRAME_BYTES,
        .tp_retire_blk_tov = BLOCK_TIMEOUT_MS,
    };
    struct sockaddr_ll address = {AF_PACKET, htons(ETH_P_ALL), (int)ring->index};
    int fd = socket(AF_PACKET, (r->link_type == WEIR_LINK_RAW ? SOCK_DGRAM : SOCK_RAW) | SOCK_CLOEXEC, 0);
    ring->fd = fd;
    if (fd < 0 || set_snap_length(fd, 0) != 0 ||
        setsockopt(fd, SOL_PACKET, PACKET_VERSION, &(int){TPACKET_V3}, sizeof(int)) != 0 ||
        setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof request) != 0)
        return false;
    void *blocks = mmap(NULL, WEIR_RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    r->blocks = blocks == MAP_FAILED ? NULL : blocks;
    return r->blocks && bind(fd, (struct sockaddr *)&address, sizeof address) == 0 &&
           (!ring->index || weir_set_promiscuous(fd, ring->index) == 0);
}

/*
 * Joins the fanout group `*group`. For the first socket the kernel picks an unused id, which is stored there.
 */
static bool join_fanout_group(int fd, bool first, uint32_t *group) {
    uint32_t argument = (first ? PACKET_FANOUT_FLAG_UNIQUEID << 16 : *group & 0xffff) | PACKET_FANOUT_HASH
                                                                                            << 16;
    return setsockopt(fd, SOL_PACKET, PACKET_FANOUT, &argument, sizeof argument) == 0 &&
           getsockopt(fd, SOL_PACKET, PACKET_FANOUT, group, &(socklen_t){sizeof *group}) == 0;
}

static int open_rings(struct weir_rings *out, const char *interface,
                      const struct weir_interface_options *options, struct weir_err *err) {
    size_t first = out->count;
    unsigned index = if_nametoindex(interface);
    uint32_t group = 0;
    if (index == 0 && strcmp(interface, "any") != 0)
        return ENODEV;
    const struct weir_capture_ring initial = {
        .method = &weir_af_packet,
        .interface = interface,
        .mode = "AF_PACKET",
        .fd = -1,
        .index = index,
        .bytes = WEIR_RING_BYTES,
    };
    for (unsigned i = 0; i < options->workers; i++) {
        struct weir_capture_ring *ring = weir_rings_add(out, sizeof(struct ring_state), initial);
        if (!ring)
            return ENOMEM;
        struct ring_state *r = ring->state;
        r->link_type = has_ethernet_headers(interface) ? WEIR_LINK_ETHERNET : WEIR_LINK_RAW;
        if (!set_up(ring))
            return errno;
        if (options->workers > 1 && !join_fanout_group(ring->fd, i == 0, &group))
            return weir_err_set(
                err, WEIR_EIO,
                "%s: cannot share its packets among workers: %s; set the link up, or use --workers 1",
                interface, strerror(errno));
    }
    for (size_t i = first; i < out->count; i++)
        if (set_snap_length(out->items[i]->fd, WEIR_SNAP_LENGTH) != 0)
            return errno;
    return 0;
}

_Static_assert(sizeof(struct tpacket3_hdr) % TPACKET_ALIGNMENT == 0, "the address follows the header");

static size_t read_block(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context) {
    struct ring_state *r = ring->state;
    uint8_t *block = r->blocks + (size_t)r->next * BLOCK_BYTES;
    struct tpacket_hdr_v1 *head = &((struct tpacket_block_desc *)block)->hdr.bh1;
    if (!(__atomic_load_n(&head->block_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
        return 0;
    size_t count = head->num_pkts;
    const uint8_t *at = block + head->offset_to_first_pkt;
    for (size_t i = 0; i < count; i++) {
        const struct tpacket3_hdr *p = (const struct tpacket3_hdr *)at;
        const struct sockaddr_ll *link = (const struct sockaddr_ll *)(at + sizeof *p);
        weir_prefetch(at + 1024);
        /* A loopback interface shows each packet twice, so skip the outgoing copy. */
        if (link->sll_pkttype != PACKET_OUTGOING || link->sll_hatype != ARPHRD_LOOPBACK)
            on_frame(context, &(struct weir_frame){at + p->tp_mac, p->tp_snaplen, p->tp_len,
                                                   p->tp_sec * WEIR_SECOND + p->tp_nsec, r->link_type});
        at += p->tp_next_offset;
    }
    __atomic_store_n(&head->block_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    r->next = (r->next + 1) % BLOCKS;
    return count;
}

static uint64_t dropped(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    struct tpacket_stats_v3 stats = {0};
    getsockopt(ring->fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    return r->dropped += stats.tp_drops;
}

static void close_ring(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    if (r->blocks)
        munmap(r->blocks, WEIR_RING_BYTES);
    if (ring->fd >= 0)
        close(ring->fd);
}

const struct weir_capture_method weir_af_packet = {
    .name = "packet",
    .capabilities = "cap_net_raw",
    .open = open_rings,
    .read = read_block,
    .dropped = dropped,
    .close = close_ring,
};

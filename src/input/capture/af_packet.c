/*
 * Capture through AF_PACKET with TPACKET_V3 rings. The kernel's fanout hash is symmetric, so both directions
 * of a connection arrive in the same ring.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/cursor.h"
#include "base/timestamp.h"
#include "input/capture/interface.h"
#include "input/capture/netdev.h"
#include "input/packet/link_layer.h"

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
};

/*
 * Opens, maps and binds a ring's socket; false on failure, with errno set. It takes no packets yet:
 * until every ring has joined the fanout group, some would be captured twice.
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
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    ring->fd = fd;
    if (fd < 0 || weir_set_directions(fd, 0) != 0 ||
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
                      const struct weir_interface_options *options, struct weir_filter_needs needs,
                      struct weir_err *err) {
    size_t first = out->count;
    unsigned index = if_nametoindex(interface);
    uint32_t group = 0;
    (void)needs;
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
        r->link_type = weir_netdev_is_ethernet(interface) ? WEIR_LINK_ETHERNET : WEIR_LINK_RAW;
        if (!set_up(ring))
            return errno;
        if (options->workers > 1 && !join_fanout_group(ring->fd, i == 0, &group))
            return weir_err_set(
                err, WEIR_EIO,
                "%s: cannot share its packets among workers: %s; set the link up, or use --workers 1",
                interface, strerror(errno));
    }
    for (size_t i = first; i < out->count; i++)
        if (weir_set_directions(out->items[i]->fd, WEIR_RECEIVED | WEIR_SENT) != 0)
            return errno;
    return 0;
}

_Static_assert(sizeof(struct tpacket3_hdr) % TPACKET_ALIGNMENT == 0, "the address follows the header");

/* There is room to restore it: the kernel's alignment leaves 14 free bytes before an Ethernet header. */
static uint32_t removed_tag(const struct tpacket3_hdr *p) {
    return p->tp_status & TP_STATUS_VLAN_VALID ? (uint32_t)p->hv1.tp_vlan_tpid << 16 | p->hv1.tp_vlan_tci : 0;
}

/*
 * On "any", and on other links than Ethernet, a frame is shown from its IP header on. What the kernel calls
 * the network header may still be an inner VLAN tag.
 */
static void skip_link_headers(const struct tpacket3_hdr *p, const struct sockaddr_ll *link,
                              struct weir_frame *frame) {
    struct weir_cur rest = weir_cur_over(frame->data, frame->captured);
    if (link->sll_hatype != ARPHRD_ETHER) {
        weir_cur_skip(&rest, (size_t)(p->tp_net - p->tp_mac));
    } else if (weir_link_descend(WEIR_LAYER_ETHERNET, &rest) != WEIR_LAYER_IP || rest.bad) {
        frame->link_type = WEIR_LINK_ETHERNET; /* the decoder then skips it for the right reason */
        return;
    }
    frame->length -= frame->captured - (uint32_t)rest.left;
    frame->captured = (uint32_t)rest.left;
    frame->data = rest.at;
}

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
        struct weir_frame frame = {at + p->tp_mac, p->tp_snaplen, p->tp_len,
                                   p->tp_sec * WEIR_SECOND + p->tp_nsec, r->link_type};
        uint32_t tag = 0;
        if (WEIR_LIKELY(frame.link_type == WEIR_LINK_ETHERNET))
            tag = removed_tag(p);
        else
            skip_link_headers(p, link, &frame);
        on_frame(context, &frame,
                 (struct weir_frame_path){(uint32_t)link->sll_ifindex, link->sll_pkttype == PACKET_OUTGOING},
                 tag);
        at += p->tp_next_offset;
    }
    __atomic_store_n(&head->block_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    r->next = (r->next + 1) % BLOCKS;
    return count;
}

/* Reading the statistics clears them. */
static struct weir_drops take_drops(struct weir_capture_ring *ring) {
    struct tpacket_stats_v3 stats = {0};
    getsockopt(ring->fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    return (struct weir_drops){.count[WEIR_DROP_BEHIND] = stats.tp_drops};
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
    .remedy = "give it more --workers and --threads",
    .open = open_rings,
    .read = read_block,
    .take_drops = take_drops,
    .close = close_ring,
};

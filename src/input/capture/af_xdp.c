/*
 * Capture through AF_XDP, with a ring for each receive queue. The program that redirects packets is attached
 * through a BPF link, which the kernel removes when the process ends, even after a crash. A frame that is
 * longer than a buffer arrives in several (multi-buffer, from Linux 6.6 on).
 */
#include <bpf/bpf.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xdp/xsk.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"
#include "input/capture/netdev.h"

#ifndef XDP_USE_SG /* the headers are older than Linux 6.6, but the kernel may not be */
#define XDP_USE_SG (1 << 4)
#define XDP_PKT_CONTD (1 << 0)
#endif

enum {
    BUFFER_BYTES = 2048,
    BUFFERS = WEIR_RING_BYTES / BUFFER_BYTES,
    /* The largest MTU whose frames fit in one buffer, with two VLAN tags and the checksum. */
    ONE_BUFFER_MTU = BUFFER_BYTES - XDP_PACKET_HEADROOM - ETH_HLEN - 2 * 4 - ETH_FCS_LEN,
    MAX_BUFFERS_PER_READ = 256, /* more than the longest frame takes */
    MAX_BUSY_RETRIES = 20,      /* 0.1 s apart */
};

struct ring_state {
    uint8_t *buffers;
    struct xsk_umem *memory;
    struct xsk_socket *socket;
    struct xsk_ring_prod fill;
    struct xsk_ring_cons received, completed;
    bool zero_copy, multi_buffer;
    struct xdp_statistics counted;
    /* Descriptors; 0 except in an interface's first ring. */
    int bypass; /* a packet socket that counts the frames which no ring took, and keeps the link promiscuous
                 */
    int map, program, link;
};

static int check(const char *interface, const struct weir_interface_options *options,
                 struct weir_filter_needs needs, const struct weir_notices *notices, struct weir_err *err) {
    if (!weir_netdev_is_ethernet(interface))
        return weir_err_set(err, WEIR_EIO,
                            "%s: --capture xdp needs an Ethernet interface; use --capture packet", interface);
    if (!options->force && weir_netdev_has_address(interface))
        return weir_err_set(err, WEIR_EIO,
                            "%s has an address, and --capture xdp would take all its packets away from this "
                            "machine; use a mirror port, or --force",
                            interface);
    if (needs.sent)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--filter '%s': --capture xdp sees no outbound packets; use --capture packet",
                            options->filter);
    if (needs.vlan && weir_netdev_strips_tags(interface))
        weir_warn(notices,
                  "%s may remove VLAN tags before AF_XDP gets a frame, and --filter then finds none; to keep "
                  "them: sudo ethtool -K %s rxvlan off",
                  interface, interface);
    return WEIR_OK;
}

/* Loads the XDP program `return bpf_redirect_map(map, packet->rx_queue_index, XDP_PASS);` */
static int load_program(int map, bool multi_buffer) {
    const struct bpf_insn code[] = {
        {BPF_LDX | BPF_MEM, BPF_REG_2, BPF_REG_1, offsetof(struct xdp_md, rx_queue_index), 0},
        {BPF_LD | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, map},
        {0},
        {BPF_ALU64 | BPF_MOV, BPF_REG_3, 0, 0, XDP_PASS},
        {BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map},
        {BPF_JMP | BPF_EXIT},
    };
    LIBBPF_OPTS(bpf_prog_load_opts, options, .prog_flags = multi_buffer ? BPF_F_XDP_HAS_FRAGS : 0);
    return bpf_prog_load(BPF_PROG_TYPE_XDP, "weir", "MIT", code, WEIR_LEN(code), &options);
}

/* Returns 0 or a negative errno. The kernel takes a moment to release a queue after an earlier run. */
static int bind_socket(struct ring_state *r, const char *interface, uint32_t queue, uint16_t flags) {
    const struct xsk_socket_config config = {
        .rx_size = BUFFERS, .libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD, .bind_flags = flags};
    for (int retries = 0;; retries++) {
        int rc = xsk_socket__create(&r->socket, interface, queue, r->memory, &r->received, NULL, &config);
        if (rc != -EBUSY || retries == MAX_BUSY_RETRIES)
            return rc;
        weir_sleep(0.1);
    }
}

/*
 * Unless told otherwise, the kernel uses zero-copy where the driver can. Many drivers cannot do it with
 * multi-buffer, so that comes second while one buffer holds a frame. Returns 0 or a negative errno.
 */
static int create_socket(struct ring_state *r, const char *interface, uint32_t queue) {
    if (weir_netdev_mtu(interface) <= ONE_BUFFER_MTU) {
        int rc = bind_socket(r, interface, queue, XDP_ZEROCOPY);
        if (rc == 0 || rc == -EBUSY)
            return rc;
    }
    int rc = bind_socket(r, interface, queue, XDP_USE_SG);
    r->multi_buffer = rc == 0;
    return rc == -EINVAL ? bind_socket(r, interface, queue, 0) : rc;
}

/* Creates the buffers and socket for one queue, and enters the socket in `map`. Returns 0 or an errno. */
static int set_up(struct weir_capture_ring *ring, uint32_t queue, int map) {
    struct ring_state *r = ring->state;
    const struct xsk_umem_config memory = {BUFFERS, 64, BUFFER_BYTES};
    struct xdp_options granted = {0};
    uint32_t at = 0;
    void *buffers = mmap(NULL, WEIR_RING_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (buffers == MAP_FAILED)
        return errno;
    r->buffers = buffers;
    int rc = xsk_umem__create(&r->memory, buffers, WEIR_RING_BYTES, &r->fill, &r->completed, &memory);
    if (rc != 0)
        return rc == -ENOBUFS ? EPERM : -rc; /* ENOBUFS: not allowed to lock that much memory */
    xsk_ring_prod__reserve(&r->fill, BUFFERS, &at);
    for (uint32_t i = 0; i < BUFFERS; i++)
        *xsk_ring_prod__fill_addr(&r->fill, at + i) = (uint64_t)i * BUFFER_BYTES;
    xsk_ring_prod__submit(&r->fill, BUFFERS);
    rc = create_socket(r, ring->interface, queue);
    if (rc != 0)
        return -rc;
    ring->fd = xsk_socket__fd(r->socket);
    fcntl(ring->fd, F_SETFD, FD_CLOEXEC);
    getsockopt(ring->fd, SOL_XDP, XDP_OPTIONS, &granted, &(socklen_t){sizeof granted});
    r->zero_copy = granted.flags & XDP_OPTIONS_ZEROCOPY;
    ring->mode = r->zero_copy ? "AF_XDP, zero-copy" : "AF_XDP, copying";
    return -bpf_map_update_elem(map, &queue, &ring->fd, BPF_ANY);
}

/* Returns `error`, and sets `err` where the errno alone would mislead. */
static int explain(int error, const char *interface, const struct ring_state *first, struct weir_err *err) {
    unsigned mtu = weir_netdev_mtu(interface);
    if (error == EBUSY || error == EEXIST)
        weir_err_set(err, WEIR_EIO,
                     "%s: another program uses XDP on it; stop that program, or use --capture packet",
                     interface);
    else if (mtu > ETH_DATA_LEN && (error == ERANGE || error == EINVAL || error == EOPNOTSUPP))
        weir_err_set(
            err, WEIR_EIO,
            "%s: its MTU of %u is too large for AF_XDP %s (%s); use --capture packet, or if the link "
            "has no jumbo frames: sudo ip link set %s mtu 1500",
            interface, mtu, first->multi_buffer ? "with this driver" : "before Linux 6.6", strerror(error),
            interface);
    return error;
}

/* Attaches the program, and starts to count what it lets pass. Returns 0 or an errno. */
static int attach(struct ring_state *first, unsigned index) {
    const struct sockaddr_ll all = {AF_PACKET, htons(ETH_P_ALL), (int)index};
    first->program = load_program(first->map, first->multi_buffer);
    if (first->program < 0)
        return errno;
    first->link = bpf_link_create(first->program, (int)index, BPF_XDP, NULL);
    if (first->link < 0 || setsockopt(first->bypass, SOL_SOCKET, SO_RCVBUF, &(int){0}, sizeof(int)) != 0 ||
        setsockopt(first->bypass, SOL_PACKET, PACKET_IGNORE_OUTGOING, &(int){1}, sizeof(int)) != 0 ||
        bind(first->bypass, (const struct sockaddr *)&all, sizeof all) != 0)
        return errno;
    return 0;
}

static int open_rings(struct weir_rings *out, const char *interface,
                      const struct weir_interface_options *options, struct weir_filter_needs needs,
                      struct weir_err *err) {
    const struct weir_capture_ring initial = {
        .method = &weir_af_xdp,
        .interface = interface,
        .mode = "AF_XDP",
        .fd = -1,
        .index = if_nametoindex(interface),
        .bytes = WEIR_RING_BYTES,
    };
    (void)options;
    (void)needs;
    if (initial.index == 0)
        return ENODEV;
    struct weir_capture_ring *first_ring = weir_rings_add(out, sizeof(struct ring_state), initial);
    if (!first_ring)
        return ENOMEM;
    struct ring_state *first = first_ring->state;
    first->bypass = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (first->bypass < 0 || weir_set_promiscuous(first->bypass, initial.index) != 0)
        return errno;
    unsigned queues = weir_netdev_receive_queues(interface);
    first->map = bpf_map_create(BPF_MAP_TYPE_XSKMAP, "weir", 4, 4, queues, NULL);
    if (first->map < 0)
        return errno;
    int error = 0;
    for (unsigned queue = 0; queue < queues && !error; queue++) {
        struct weir_capture_ring *ring =
            queue ? weir_rings_add(out, sizeof(struct ring_state), initial) : first_ring;
        error = ring ? set_up(ring, queue, first->map) : ENOMEM;
    }
    return explain(error ? error : attach(first, initial.index), interface, first, err);
}

static bool is_continued(const struct ring_state *r, uint32_t at) {
    return xsk_ring_cons__rx_desc(&r->received, at)->options & XDP_PKT_CONTD;
}

/* Of a frame in several buffers, the first is shown, and the others add to its length. */
static size_t read_frames(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context) {
    struct ring_state *r = ring->state;
    uint32_t from = 0, to = 0, count = xsk_ring_cons__peek(&r->received, MAX_BUFFERS_PER_READ, &from);
    for (; count > 0 && is_continued(r, from + count - 1); count--)
        xsk_ring_cons__cancel(&r->received, 1); /* the next read takes that frame whole */
    struct weir_frame frame = {.time = weir_time_now(), .link_type = WEIR_LINK_ETHERNET};
    const struct weir_frame_path path = {ring->index};
    xsk_ring_prod__reserve(&r->fill, count, &to); /* cannot fail: the fill ring has room for every buffer */
    for (uint32_t i = 0; i < count; i++) {
        const struct xdp_desc *d = xsk_ring_cons__rx_desc(&r->received, from + i);
        weir_prefetch(r->buffers +
                      xsk_ring_cons__rx_desc(&r->received, from + WEIR_MIN(i + 8, count - 1))->addr);
        frame.data = r->buffers + d->addr;
        frame.captured = frame.length = d->len;
        *xsk_ring_prod__fill_addr(&r->fill, to + i) = d->addr - d->addr % BUFFER_BYTES;
        while (WEIR_UNLIKELY(d->options & XDP_PKT_CONTD)) {
            d = xsk_ring_cons__rx_desc(&r->received, from + ++i);
            frame.length += d->len;
            *xsk_ring_prod__fill_addr(&r->fill, to + i) = d->addr - d->addr % BUFFER_BYTES;
        }
        on_frame(context, &frame, path, 0);
    }
    xsk_ring_cons__release(&r->received, count);
    xsk_ring_prod__submit(&r->fill, count);
    return count;
}

/*
 * rx_dropped counts the frames that were too long or found no free buffer, and rx_ring_full those that found
 * no room in the receive ring. rx_fill_ring_empty_descs counts failed tries to get a buffer, not frames. When
 * copying, each such frame is also in rx_dropped. With zero-copy, the card drops the frames and counts them.
 */
static struct weir_drops take_drops(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    struct xdp_statistics before = r->counted, *now = &r->counted;
    struct tpacket_stats bypassed = {0};
    getsockopt(ring->fd, SOL_XDP, XDP_STATISTICS, now, &(socklen_t){sizeof *now});
    if (r->bypass)
        getsockopt(r->bypass, SOL_PACKET, PACKET_STATISTICS, &bypassed, &(socklen_t){sizeof bypassed});
    uint64_t dropped = now->rx_dropped - before.rx_dropped,
             without_buffer = now->rx_fill_ring_empty_descs - before.rx_fill_ring_empty_descs,
             too_long = r->multi_buffer ? 0 : dropped - WEIR_MIN(dropped, without_buffer);
    return (struct weir_drops){
        .count[WEIR_DROP_BEHIND] = dropped - too_long + now->rx_ring_full - before.rx_ring_full,
        .count[WEIR_DROP_TOO_LONG] = too_long,
        .count[WEIR_DROP_OTHER_QUEUE] = bypassed.tp_packets,
        .starved_card = r->zero_copy && without_buffer > 0,
    };
}

static void close_ring(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    const int fds[] = {r->link, r->program, r->map, r->bypass};
    for (size_t i = 0; i < WEIR_LEN(fds); i++)
        if (fds[i] > 0)
            close(fds[i]);
    xsk_socket__delete(r->socket);
    xsk_umem__delete(r->memory);
    if (r->buffers)
        munmap(r->buffers, WEIR_RING_BYTES);
}

const struct weir_capture_method weir_af_xdp = {
    .name = "xdp",
    .capabilities = "cap_net_raw,cap_net_admin,cap_bpf,cap_ipc_lock",
    .remedy = "give it more --threads, and the interface more queues with 'ethtool -L'",
    .wakes_often = true,
    .check = check,
    .open = open_rings,
    .read = read_frames,
    .take_drops = take_drops,
    .close = close_ring,
};

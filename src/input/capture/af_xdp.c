/*
 * Capture through AF_XDP, with a ring for each receive queue. The program that redirects packets is attached
 * through a BPF link, which the kernel removes when the process ends, even after a crash.
 */
#include <bpf/bpf.h>
#include <errno.h>
#include <fcntl.h>
#include <ifaddrs.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xdp/xsk.h>

#include "base/timestamp.h"
#include "input/capture/interface.h"

enum {
    FRAME_BYTES = 2048,
    FRAMES = WEIR_RING_BYTES / FRAME_BYTES,
    MAX_FRAMES_PER_READ = 256,
    MAX_BUSY_RETRIES = 20, /* 0.1 s apart */
};

struct ring_state {
    uint8_t *frames;
    struct xsk_umem *memory;
    struct xsk_socket *socket;
    struct xsk_ring_prod fill;
    struct xsk_ring_cons received, completed;
    int promiscuous, map, program, link; /* descriptors; 0 except in an interface's first ring */
};

/*
 * Whether the interface has an IP address, or that cannot be found out. Link-local IPv6 addresses do not
 * count, because every link has one.
 */
static bool has_address(const char *interface) {
    struct ifaddrs *all = NULL;
    bool found = getifaddrs(&all) != 0;
    size_t n = strlen(interface);
    for (const struct ifaddrs *a = all; a; a = a->ifa_next)
        if (a->ifa_addr && strncmp(a->ifa_name, interface, n) == 0 &&
            (!a->ifa_name[n] || a->ifa_name[n] == ':'))
            found |= a->ifa_addr->sa_family == AF_INET ||
                     (a->ifa_addr->sa_family == AF_INET6 &&
                      !IN6_IS_ADDR_LINKLOCAL(&((struct sockaddr_in6 *)a->ifa_addr)->sin6_addr));
    freeifaddrs(all);
    return found;
}

static unsigned queue_count(int fd, const char *interface) {
    struct ethtool_channels channels = {ETHTOOL_GCHANNELS};
    struct ifreq request = {.ifr_data = (char *)&channels};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    return ioctl(fd, SIOCETHTOOL, &request) == 0 ? WEIR_MAX(channels.combined_count + channels.rx_count, 1)
                                                 : 1;
}

/* Loads the XDP program `return bpf_redirect_map(map, packet->rx_queue_index, XDP_PASS);` */
static int load_program(int map) {
    const struct bpf_insn code[] = {
        {BPF_LDX | BPF_MEM, BPF_REG_2, BPF_REG_1, offsetof(struct xdp_md, rx_queue_index), 0},
        {BPF_LD | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, map},
        {0},
        {BPF_ALU64 | BPF_MOV, BPF_REG_3, 0, 0, XDP_PASS},
        {BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map},
        {BPF_JMP | BPF_EXIT},
    };
    return bpf_prog_load(BPF_PROG_TYPE_XDP, "weir", "MIT", code, WEIR_LEN(code), NULL);
}

/* Returns 0 or a negative errno. The kernel takes a moment to release a queue after an earlier run. */
static int create_socket(struct ring_state *r, const char *interface, uint32_t queue) {
    /* Without bind flags, the kernel uses zero-copy where the driver supports it. */
    const struct xsk_socket_config config = {.rx_size = FRAMES,
                                             .libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD};
    for (int retries = 0;; retries++) {
        int rc = xsk_socket__create(&r->socket, interface, queue, r->memory, &r->received, NULL, &config);
        if (rc != -EBUSY || retries == MAX_BUSY_RETRIES)
            return rc;
        weir_sleep(0.1);
    }
}

/* Creates the buffers and socket for one queue, and enters the socket in `map`. Returns 0 or an errno. */
static int set_up(struct weir_capture_ring *ring, uint32_t queue, int map) {
    struct ring_state *r = ring->state;
    const struct xsk_umem_config memory = {FRAMES, 64, FRAME_BYTES};
    struct xdp_options granted = {0};
    uint32_t at = 0;
    void *frames = mmap(NULL, WEIR_RING_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (frames == MAP_FAILED)
        return errno;
    r->frames = frames;
    int rc = xsk_umem__create(&r->memory, frames, WEIR_RING_BYTES, &r->fill, &r->completed, &memory);
    if (rc != 0)
        return rc == -ENOBUFS ? EPERM : -rc; /* ENOBUFS: not allowed to lock that much memory */
    xsk_ring_prod__reserve(&r->fill, FRAMES, &at);
    for (uint32_t i = 0; i < FRAMES; i++)
        *xsk_ring_prod__fill_addr(&r->fill, at + i) = (uint64_t)i * FRAME_BYTES;
    xsk_ring_prod__submit(&r->fill, FRAMES);
    rc = create_socket(r, ring->interface, queue);
    if (rc != 0)
        return -rc;
    ring->fd = xsk_socket__fd(r->socket);
    fcntl(ring->fd, F_SETFD, FD_CLOEXEC);
    getsockopt(ring->fd, SOL_XDP, XDP_OPTIONS, &granted, &(socklen_t){sizeof granted});
    ring->mode = granted.flags & XDP_OPTIONS_ZEROCOPY ? "AF_XDP, zero-copy" : "AF_XDP, copying";
    return -bpf_map_update_elem(map, &queue, &ring->fd, BPF_ANY);
}

static int open_rings(struct weir_rings *out, const char *interface,
                      const struct weir_interface_options *options, struct weir_err *err) {
    const struct weir_capture_ring initial = {
        .method = &weir_af_xdp,
        .interface = interface,
        .mode = "AF_XDP",
        .fd = -1,
        .index = if_nametoindex(interface),
        .bytes = WEIR_RING_BYTES,
    };
    if (initial.index == 0)
        return ENODEV;
    if (!options->force && has_address(interface))
        return weir_err_set(err, WEIR_EIO,
                            "%s has an address, and --capture xdp would take all its packets away from this "
                            "machine; use a mirror port, or --force",
                            interface);
    struct weir_capture_ring *first_ring = weir_rings_add(out, sizeof(struct ring_state), initial);
    if (!first_ring)
        return ENOMEM;
    struct ring_state *first = first_ring->state;
    first->promiscuous = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (first->promiscuous < 0 || weir_set_promiscuous(first->promiscuous, initial.index) != 0)
        return errno;
    unsigned queues = queue_count(first->promiscuous, interface);
    first->map = bpf_map_create(BPF_MAP_TYPE_XSKMAP, "weir", 4, 4, queues, NULL);
    if (first->map < 0)
        return errno;
    first->program = load_program(first->map);
    if (first->program < 0)
        return errno;
    for (unsigned queue = 0; queue < queues; queue++) {
        struct weir_capture_ring *ring =
            queue ? weir_rings_add(out, sizeof(struct ring_state), initial) : first_ring;
        int error = ring ? set_up(ring, queue, first->map) : ENOMEM;
        if (error)
            return error;
    }
    first->link = bpf_link_create(first->program, (int)initial.index, BPF_XDP, NULL);
    return first->link < 0 ? errno : 0;
}

static size_t read_frames(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context) {
    struct ring_state *r = ring->state;
    uint32_t from = 0, to = 0, count = xsk_ring_cons__peek(&r->received, MAX_FRAMES_PER_READ, &from);
    int64_t now = weir_time_now();
    xsk_ring_prod__reserve(&r->fill, count, &to); /* cannot fail: the fill ring has room for every frame */
    for (uint32_t i = 0; i < count; i++) {
        const struct xdp_desc *d = xsk_ring_cons__rx_desc(&r->received, from + i);
        weir_prefetch(r->frames +
                      xsk_ring_cons__rx_desc(&r->received, from + WEIR_MIN(i + 8, count - 1))->addr);
        on_frame(context, &(struct weir_frame){r->frames + d->addr, d->len, d->len, now, WEIR_LINK_ETHERNET});
        *xsk_ring_prod__fill_addr(&r->fill, to + i) = d->addr - d->addr % FRAME_BYTES;
    }
    xsk_ring_cons__release(&r->received, count);
    xsk_ring_prod__submit(&r->fill, count);
    return count;
}

static uint64_t dropped(struct weir_capture_ring *ring) {
    struct xdp_statistics s = {0};
    getsockopt(ring->fd, SOL_XDP, XDP_STATISTICS, &s, &(socklen_t){sizeof s});
    return s.rx_dropped + s.rx_ring_full;
}

static void close_ring(struct weir_capture_ring *ring) {
    struct ring_state *r = ring->state;
    const int fds[] = {r->link, r->program, r->map, r->promiscuous};
    for (size_t i = 0; i < WEIR_LEN(fds); i++)
        if (fds[i] > 0)
            close(fds[i]);
    xsk_socket__delete(r->socket);
    xsk_umem__delete(r->memory);
    if (r->frames)
        munmap(r->frames, WEIR_RING_BYTES);
}

const struct weir_capture_method weir_af_xdp = {
    .name = "xdp",
    .capabilities = "cap_net_raw,cap_net_admin,cap_bpf,cap_ipc_lock",
    .wakes_often = true,
    .open = open_rings,
    .read = read_frames,
    .dropped = dropped,
    .close = close_ring,
};

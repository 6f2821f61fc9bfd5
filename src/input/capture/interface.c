#include "input/capture/interface.h"

#include <errno.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "input/capture/netdev.h"
#include "input/packet/bpf_filter.h"
#include "os/service_manager.h"

const struct weir_capture_method *weir_capture_method_named(const char *name) {
    static const struct weir_capture_method *const methods[] = {&weir_af_packet, &weir_af_xdp, &weir_libpcap};
    for (size_t i = 0; i < WEIR_LEN(methods); i++)
        if (strcmp(methods[i]->name, name) == 0)
            return methods[i];
    return NULL;
}

struct weir_capture_ring *weir_rings_add(struct weir_rings *rings, size_t state_size,
                                         struct weir_capture_ring initial) {
    struct weir_capture_ring *ring = rings->count < WEIR_MAX_RINGS ? malloc(sizeof *ring) : NULL;
    if (!ring)
        return NULL;
    *ring = initial;
    ring->state = calloc(1, state_size);
    if (!ring->state) {
        free(ring);
        return NULL;
    }
    rings->items[rings->count++] = ring;
    return ring;
}

int weir_set_directions(int fd, unsigned directions) {
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, PACKET_OUTGOING, 1, 0),
        BPF_STMT(BPF_RET, directions & WEIR_RECEIVED ? WEIR_SNAP_LENGTH : 0),
        BPF_STMT(BPF_LD | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_HATYPE)),
        BPF_JUMP(BPF_JMP | BPF_JEQ, ARPHRD_LOOPBACK, 1, 0),
        BPF_STMT(BPF_RET, directions & WEIR_SENT ? WEIR_SNAP_LENGTH : 0),
        BPF_STMT(BPF_RET, 0),
    };
    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &(struct sock_fprog){WEIR_LEN(code), code},
                      sizeof(struct sock_fprog));
}

int weir_set_promiscuous(int fd, unsigned index) {
    struct packet_mreq request = {(int)index, PACKET_MR_PROMISC};
    return setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof request);
}

static int no_such_interface(const char *interface, struct weir_err *err) {
    char names[400] = "";
    struct if_nameindex *all = if_nameindex();
    for (size_t i = 0, n = 0; all && all[i].if_name && n + IFNAMSIZ + 2 < sizeof names; i++)
        n += (size_t)snprintf(names + n, sizeof names - n, "%s%s", i ? ", " : "", all[i].if_name);
    if (all)
        if_freenameindex(all);
    return weir_err_set(err, WEIR_EIO, "%s: there is no such interface; this machine has %s", interface,
                        names);
}

static int check_filter(const char *interface, const struct weir_interface_options *options,
                        struct weir_err *err) {
    struct weir_filter *filter;
    struct weir_err cause;
    bool is_ethernet = weir_netdev_is_ethernet(interface);
    /* Which link type libpcap gives another device shows only with its first frame. */
    if (!options->filter || (options->method->opens_devices && !is_ethernet && strcmp(interface, "any") != 0))
        return WEIR_OK;
    if (weir_filter_new(&filter, options->filter, err) != WEIR_OK)
        return err->status;
    uint32_t otherwise = options->method->opens_devices ? WEIR_LINK_COOKED_2 : WEIR_LINK_RAW;
    int rc = weir_filter_check_link(filter, is_ethernet ? WEIR_LINK_ETHERNET : otherwise, &cause);
    weir_filter_free(filter);
    return rc ? weir_err_set(err, cause.status, "%s: %s", interface, cause.text) : WEIR_OK;
}

static struct weir_filter_needs needs_of(const struct weir_interface_options *options) {
    struct weir_filter_terms terms;
    weir_filter_terms_find(&terms, options->filter ? options->filter : "");
    return terms.needs;
}

int weir_interface_check(const char *interface, const struct weir_interface_options *options,
                         const struct weir_notices *notices, struct weir_err *err) {
    const struct weir_capture_method *method = options->method;
    if (!method->opens_devices && strcmp(interface, "any") != 0 && if_nametoindex(interface) == 0)
        return no_such_interface(interface, err);
    int rc = method->check ? method->check(interface, options, needs_of(options), notices, err) : WEIR_OK;
    return rc ? rc : check_filter(interface, options, err);
}

int weir_rings_open(struct weir_rings *out, const char *interface,
                    const struct weir_interface_options *options, struct weir_err *err) {
    char program[PATH_MAX] = "";
    err->status = WEIR_OK;
    int error = options->method->open(out, interface, options, needs_of(options), err);
    if (error == 0 || err->status)
        return err->status;
    if (error == ENODEV)
        return no_such_interface(interface, err);
    if (error != EPERM && error != EACCES)
        return weir_err_set(err, WEIR_EIO, "%s: cannot capture with --capture %s: %s; try another method",
                            interface, options->method->name, strerror(error));
    if (weir_is_service())
        return weir_err_set(err, WEIR_EIO,
                            "%s: no permission to capture; with 'systemctl edit', give the service %s in "
                            "AmbientCapabilities= and CapabilityBoundingSet=",
                            interface, options->method->capabilities);
    return weir_err_set(err, WEIR_EIO,
                        "%s: no permission to capture; run as root, or once: sudo setcap %s=ep %s", interface,
                        options->method->capabilities,
                        readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? program : "weir");
}

void weir_rings_close(struct weir_rings *rings) {
    while (rings->count > 0) {
        struct weir_capture_ring *ring = rings->items[--rings->count];
        ring->method->close(ring);
        free(ring->state);
        free(ring);
    }
}

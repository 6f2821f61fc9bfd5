/* Checks interfaces, ports and the files of a replay, without capturing or receiving. */
#include <errno.h>
#include <ifaddrs.h>
#include <linux/capability.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/text.h"
#include "input/files/file_set.h"
#include "monitor/preflight_internal.h"

/* Besides network interfaces, libpcap has devices such as nflog, usbmon0 and PF_RING's zc:eth1. */
static bool may_be_pcap_device(const char *name) {
    static const char *const starts[] = {"nflog", "nfqueue", "usbmon", "bluetooth", "dbus-", "dag"};
    for (size_t i = 0; i < WEIR_LEN(starts); i++)
        if (weir_text_begins_with(name, starts[i]))
            return true;
    return strpbrk(name, ":@");
}

static bool is_up(const char *name) {
    struct ifaddrs *all = NULL;
    bool up = getifaddrs(&all) != 0;
    for (const struct ifaddrs *a = all; a; a = a->ifa_next)
        up |= strcmp(a->ifa_name, name) == 0 && a->ifa_flags & IFF_UP;
    freeifaddrs(all);
    return up;
}

static bool has_capability(unsigned capability) {
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    syscall(SYS_capget, &(struct __user_cap_header_struct){_LINUX_CAPABILITY_VERSION_3}, sets);
    return sets[CAP_TO_INDEX(capability)].effective >> capability % 32 & 1;
}

/* A socket of protocol 0 that is not bound receives nothing. A service may have rights that its checker
 * lacks. */
static void check_permission(struct weir_preflight *p, const struct weir_capture_method *method) {
    bool is_xdp = method == &weir_af_xdp;
    int fd = socket(is_xdp ? AF_XDP : AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), error = fd < 0 ? errno : 0;
    if (fd >= 0)
        close(fd);
    if (!error && is_xdp && !has_capability(CAP_SYS_ADMIN) &&
        !(has_capability(CAP_BPF) && has_capability(CAP_NET_ADMIN)))
        error = EPERM;
    if (error && error != EPERM && error != EACCES)
        weir_preflight_fail_with(p, "--capture %s: %s; try another method", method->name, strerror(error));
    else if (error && p->may_be_running)
        weir_inform(&p->not_tried,
                    "the permission to capture: this user lacks it, but a running weir may have it");
    else if (error)
        weir_preflight_fail_with(p, "no permission to capture; check and run as root, or give weir %s",
                                 method->capabilities);
}

static void check_interface(struct weir_preflight *p, const char *name,
                            const struct weir_interface_options *o) {
    struct weir_interface_options nic = *o;
    struct weir_err err;
    bool exists = if_nametoindex(name) != 0;
    if (!exists && o->method == &weir_libpcap && may_be_pcap_device(name)) {
        weir_inform(&p->not_tried, "%s: it is no network interface, but libpcap may know it", name);
        return;
    }
    /* libpcap would leave a wrong name to the start. */
    nic.method =
        !exists && o->method == &weir_libpcap && strcmp(name, "any") != 0 ? &weir_af_packet : o->method;
    nic.filter = p->options->input->filter;
    if (weir_interface_check(name, &nic, &p->notices, &err) != WEIR_OK)
        weir_preflight_fail(p, &err);
    if (!exists)
        return;
    if (!is_up(name) && o->method == &weir_libpcap)
        weir_preflight_fail_with(p, "%s is down; set it up with: ip link set %s up", name, name);
    else if (!is_up(name))
        weir_warn(&p->notices, "%s is down, so nothing would be captured until it is set up", name);
    weir_inform(&p->not_tried, "capturing on %s: that would %s", name,
                o->method == &weir_af_xdp ? "take its packets, so its driver and its queues are untested"
                                          : "make it promiscuous");
}

void weir_preflight_interfaces(struct weir_preflight *p) {
    const struct weir_receiver_options *o = &p->options->run->receiver;
    for (size_t i = 0; i < o->interfaces.count; i++)
        check_interface(p, o->interfaces.items[i], &o->nic);
    if (o->interfaces.count)
        check_permission(p, o->nic.method);
}

/* Returns a socket that is bound and does not listen, or -1. */
static int try_port(struct weir_preflight *p, const char *option, struct weir_endpoint e, int type,
                    bool is_required) {
    char name[WEIR_ENDPOINT_TEXT];
    int fd = weir_endpoint_bind(&e, type), error = errno;
    weir_endpoint_format(e, name);
    if (fd >= 0)
        return fd;
    if (p->may_be_running && (error == EADDRINUSE || error == EACCES))
        weir_inform(&p->not_tried, "%s %s: %s, which is right if a running weir has that port", option, name,
                    strerror(error));
    else if (is_required)
        weir_preflight_fail_with(p, "%s %s: %s; %s", option, name, strerror(error),
                                 weir_endpoint_bind_hint(error));
    else
        weir_warn(&p->notices, "%s %s: %s, so weir would run without it", option, name, strerror(error));
    return -1;
}

/* The ports stay bound until all are tried, so that two which clash are found. */
void weir_preflight_ports(struct weir_preflight *p) {
    const struct weir_string_list *ports = &p->options->run->receiver.ports;
    int fds[WEIR_LEN(ports->items)];
    size_t count = 0;
    for (size_t i = 0; i < ports->count; i++) {
        struct weir_endpoint e = {0};
        weir_endpoint_parse(ports->items[i], &e);
        int udp = try_port(p, "--collect", e, SOCK_DGRAM, true);
        int tcp = udp < 0 ? -1 : try_port(p, "IPFIX over TCP at", e, SOCK_STREAM, false);
        if (tcp >= 0)
            close(tcp);
        if (udp >= 0)
            fds[count++] = udp;
    }
    while (count > 0)
        close(fds[--count]);
}

void weir_preflight_dashboard(struct weir_preflight *p, bool is_required) {
    struct weir_server server;
    struct weir_err err;
    if (weir_server_prepare(&server, p->options->http, &err) != WEIR_OK)
        weir_preflight_fail(p, &err);
    int fd = server.options ? try_port(p, "--http", server.endpoint, SOCK_STREAM, is_required) : -1;
    if (fd >= 0)
        close(fd);
}

static void pass_on(void *preflight, enum weir_severity severity, const char *text) {
    struct weir_preflight *p = preflight;
    if (severity == WEIR_FAILURE)
        weir_preflight_fail_with(p, "%s", text);
    else
        p->notices.notify(p->notices.context, severity, text);
}

static bool is_file(void *preflight, const struct weir_path *path) {
    const struct weir_preflight *p = preflight;
    if (path->is_pipe)
        weir_inform(&p->not_tried, "--replay %s: reading a pipe would use up its data", path->name);
    return !path->is_pipe;
}

void weir_preflight_replay(struct weir_preflight *p) {
    const struct weir_string_list *replay = &p->options->run->replay;
    const struct weir_notices notices = {pass_on, p};
    struct weir_read_options reading = {0};
    struct weir_paths paths = {0};
    struct weir_file_set *files = NULL;
    struct weir_err err;
    if (replay->count == 0)
        return;
    weir_paths_add_all(&paths, (char *const *)replay->items, replay->count, &notices);
    size_t with_pipes = paths.count;
    weir_paths_filter(&paths, is_file, p);
    int rc = weir_read_options_open(&reading, p->options->input, 0, notices, &err);
    if (rc == WEIR_OK && weir_file_set_open(&files, &paths, &reading) != WEIR_OK)
        rc = weir_err_no_memory(&err);
    if (rc == WEIR_OK && weir_file_set_status(files).readable == 0 && paths.count == with_pipes)
        rc = weir_err_set(&err, WEIR_EFORMAT, "--replay %s: there is nothing to play", replay->items[0]);
    if (rc == WEIR_OK && weir_file_set_status(files).flows)
        rc = weir_read_options_check_flows(&reading, &err);
    if (rc != WEIR_OK)
        weir_preflight_fail(p, &err);
    weir_file_set_close(files);
    weir_paths_free(&paths);
    weir_read_options_close(&reading);
}

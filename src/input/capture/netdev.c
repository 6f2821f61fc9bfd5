#include "input/capture/netdev.h"

#include <ifaddrs.h>
#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/macros.h"

static bool ask(const char *interface, unsigned long what, struct ifreq *request) {
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return false;
    snprintf(request->ifr_name, sizeof request->ifr_name, "%s", interface);
    bool known = ioctl(fd, what, request) == 0;
    close(fd);
    return known;
}

bool weir_netdev_is_ethernet(const char *interface) {
    struct ifreq request = {0};
    return ask(interface, SIOCGIFHWADDR, &request) &&
           (request.ifr_hwaddr.sa_family == ARPHRD_ETHER || request.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK);
}

unsigned weir_netdev_mtu(const char *interface) {
    struct ifreq request = {0};
    return ask(interface, SIOCGIFMTU, &request) ? (unsigned)request.ifr_mtu : 0;
}

unsigned weir_netdev_receive_queues(const char *interface) {
    struct ethtool_channels channels = {ETHTOOL_GCHANNELS};
    return ask(interface, SIOCETHTOOL, &(struct ifreq){.ifr_data = (char *)&channels})
               ? WEIR_MAX(channels.combined_count + channels.rx_count, 1)
               : 1;
}

bool weir_netdev_strips_tags(const char *interface) {
    struct ethtool_value flags = {ETHTOOL_GFLAGS};
    return ask(interface, SIOCETHTOOL, &(struct ifreq){.ifr_data = (char *)&flags}) &&
           flags.data & ETH_FLAG_RXVLAN;
}

bool weir_netdev_has_address(const char *interface) {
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

/* Asks netlink, because /sys shows the interfaces of the network namespace in which it was mounted. */
bool weir_netdev_card_counters(unsigned index, struct weir_card_counters *out) {
    const struct {
        struct nlmsghdr head;
        struct if_stats_msg body;
    } request = {{sizeof request, RTM_GETSTATS, NLM_F_REQUEST},
                 {.ifindex = index, .filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_LINK_64)}};
    struct {
        struct nlmsghdr head;
        struct if_stats_msg body;
        struct rtattr attribute;
        struct rtnl_link_stats64 stats; /* later kernels append to it, which the read cuts off */
    } reply = {0};
    _Static_assert(sizeof reply == sizeof request + sizeof reply.attribute + sizeof reply.stats,
                   "no padding");
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (fd < 0)
        return false;
    bool known = send(fd, &request, sizeof request, 0) > 0 &&
                 recv(fd, &reply, sizeof reply, MSG_DONTWAIT) > 0 && reply.head.nlmsg_type == RTM_NEWSTATS &&
                 reply.attribute.rta_type == IFLA_STATS_LINK_64;
    close(fd);
    /*
     * Drivers report an overrun in either counter, or in both. rx_dropped is of no use: it includes the
     * frames of unknown protocols, which are captured.
     */
    if (known)
        *out = (struct weir_card_counters){WEIR_MAX(reply.stats.rx_missed_errors, reply.stats.rx_fifo_errors),
                                           reply.stats.rx_length_errors};
    return known;
}

#include "model/port_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

enum {
    TCP = 1,
    UDP = 2,
    BOTH = TCP | UDP
};

/* Built in, so that a report reads the same on every machine. */
static const struct {
    uint16_t port;
    uint8_t over;
    const char *name;
} port_names[] = {
    {7, BOTH, "echo"},
    {17, BOTH, "qotd"},
    {19, BOTH, "chargen"},
    {20, TCP, "ftp-data"},
    {21, TCP, "ftp"},
    {22, TCP, "ssh"},
    {23, TCP, "telnet"},
    {25, TCP, "smtp"},
    {43, TCP, "whois"},
    {49, TCP, "tacacs"},
    {53, BOTH, "dns"},
    {67, UDP, "dhcp"},
    {68, UDP, "dhcp-client"},
    {69, UDP, "tftp"},
    {80, TCP, "http"},
    {88, BOTH, "kerberos"},
    {110, TCP, "pop3"},
    {111, BOTH, "portmap"},
    {119, TCP, "nntp"},
    {123, UDP, "ntp"},
    {135, TCP, "msrpc"},
    {137, UDP, "netbios-ns"},
    {138, UDP, "netbios-dgm"},
    {139, TCP, "netbios-ssn"},
    {143, TCP, "imap"},
    {161, UDP, "snmp"},
    {162, UDP, "snmp-trap"},
    {179, TCP, "bgp"},
    {389, TCP, "ldap"},
    {389, UDP, "cldap"},
    {427, BOTH, "slp"},
    {443, TCP, "https"},
    {443, UDP, "quic"},
    {445, TCP, "smb"},
    {465, TCP, "smtps"},
    {500, UDP, "ike"},
    {502, TCP, "modbus"},
    {514, UDP, "syslog"},
    {515, TCP, "lpd"},
    {520, UDP, "rip"},
    {546, UDP, "dhcpv6-client"},
    {547, UDP, "dhcpv6"},
    {554, TCP, "rtsp"},
    {587, TCP, "submission"},
    {623, UDP, "ipmi"},
    {631, TCP, "ipp"},
    {636, TCP, "ldaps"},
    {646, BOTH, "ldp"},
    {853, BOTH, "dns-tls"},
    {873, TCP, "rsync"},
    {993, TCP, "imaps"},
    {995, TCP, "pop3s"},
    {1080, TCP, "socks"},
    {1194, BOTH, "openvpn"},
    {1433, TCP, "mssql"},
    {1434, UDP, "mssql-browser"},
    {1521, TCP, "oracle"},
    {1701, UDP, "l2tp"},
    {1723, TCP, "pptp"},
    {1812, UDP, "radius"},
    {1813, UDP, "radius-acct"},
    {1883, TCP, "mqtt"},
    {1900, UDP, "ssdp"},
    {1935, TCP, "rtmp"},
    {2049, BOTH, "nfs"},
    {2055, UDP, "netflow"},
    {2123, UDP, "gtp-c"},
    {2152, UDP, "gtp-u"},
    {3128, TCP, "http-proxy"},
    {3260, TCP, "iscsi"},
    {3283, UDP, "apple-remote"},
    {3306, TCP, "mysql"},
    {3389, BOTH, "rdp"},
    {3478, BOTH, "stun"},
    {3702, UDP, "ws-discovery"},
    {4500, UDP, "ipsec-nat"},
    {4739, BOTH, "ipfix"},
    {4789, UDP, "vxlan"},
    {5060, BOTH, "sip"},
    {5061, TCP, "sips"},
    {5201, BOTH, "iperf3"},
    {5222, TCP, "xmpp"},
    {5353, UDP, "mdns"},
    {5355, UDP, "llmnr"},
    {5432, TCP, "postgresql"},
    {5672, TCP, "amqp"},
    {5683, UDP, "coap"},
    {5900, TCP, "vnc"},
    {6081, UDP, "geneve"},
    {6343, UDP, "sflow"},
    {6379, TCP, "redis"},
    {6443, TCP, "kubernetes"},
    {6635, UDP, "mpls-udp"},
    {6667, TCP, "irc"},
    {6881, BOTH, "bittorrent"},
    {8080, TCP, "http-alt"},
    {8443, TCP, "https-alt"},
    {8472, UDP, "vxlan"},
    {8883, TCP, "mqtts"},
    {9092, TCP, "kafka"},
    {9200, TCP, "elasticsearch"},
    {11211, BOTH, "memcached"},
    {25565, TCP, "minecraft"},
    {27015, UDP, "steam"},
    {27017, TCP, "mongodb"},
    {51820, UDP, "wireguard"},
};

static const char *const protocol_names[256] = {
    [1] = "icmp",   [2] = "igmp",   [4] = "ipip",   [6] = "tcp",       [17] = "udp",
    [33] = "dccp",  [41] = "6in4",  [46] = "rsvp",  [47] = "gre",      [50] = "esp",
    [51] = "ah",    [58] = "icmp6", [88] = "eigrp", [89] = "ospf",     [103] = "pim",
    [112] = "vrrp", [115] = "l2tp", [132] = "sctp", [136] = "udplite",
};

char *weir_protocol_format(uint8_t protocol, char out[WEIR_PROTOCOL_TEXT]) {
    if (protocol_names[protocol])
        snprintf(out, WEIR_PROTOCOL_TEXT, "%s", protocol_names[protocol]);
    else
        snprintf(out, WEIR_PROTOCOL_TEXT, "proto-%u", protocol);
    return out;
}

const char *weir_port_name(uint8_t protocol, uint16_t port) {
    unsigned over = (protocol == WEIR_TCP ? TCP : 0) | (protocol == WEIR_UDP ? UDP : 0);
    for (size_t i = 0; i < WEIR_LEN(port_names); i++)
        if (port_names[i].port == port && (port_names[i].over & over))
            return port_names[i].name;
    return NULL;
}

int weir_protocol_named(const char *name) {
    for (int protocol = 0; protocol < 256; protocol++)
        if (protocol_names[protocol] && strcmp(protocol_names[protocol], name) == 0)
            return protocol;
    return -1;
}

int weir_port_named(const char *name) {
    for (size_t i = 0; i < WEIR_LEN(port_names); i++)
        if (strcmp(port_names[i].name, name) == 0)
            return port_names[i].port;
    return -1;
}

void weir_known_ports_init(struct weir_known_ports *known) {
    *known = (struct weir_known_ports){0};
    for (size_t i = 0; i < WEIR_LEN(port_names); i++) {
        unsigned port = port_names[i].port;
        if (port_names[i].over & TCP)
            known->bits[0][port / 64] |= UINT64_C(1) << port % 64;
        if (port_names[i].over & UDP)
            known->bits[1][port / 64] |= UINT64_C(1) << port % 64;
    }
}

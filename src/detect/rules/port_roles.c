#include "detect/rules/port_roles.h"

#include <stddef.h>

enum {
    TCP = WEIR_PORT_TCP_SERVICE,
    UDP = WEIR_PORT_UDP_SERVICE,
    AMPLIFIER = WEIR_PORT_AMPLIFIER,
    ONE_WAY = WEIR_PORT_ONE_WAY,
    POPULAR = WEIR_PORT_POPULAR,
    PEER_TO_PEER = WEIR_PORT_PEER_TO_PEER,
    SINGLE = WEIR_PORT_SINGLE_PACKET,
    ONE_SIZE = WEIR_PORT_ONE_SIZE,
};

/* One row for each port. */
static const struct weir_port_role port_roles[] = {
    {7, TCP | UDP | AMPLIFIER},                                                   /* echo */
    {17, TCP | UDP | AMPLIFIER},                                                  /* qotd */
    {19, TCP | UDP | AMPLIFIER},                                                  /* chargen */
    {20, TCP},                                                                    /* ftp-data */
    {21, TCP},                                                                    /* ftp */
    {22, TCP},                                                                    /* ssh */
    {23, TCP},                                                                    /* telnet */
    {25, TCP},                                                                    /* smtp */
    {43, TCP},                                                                    /* whois */
    {49, TCP},                                                                    /* tacacs */
    {53, TCP | UDP | POPULAR | SINGLE, WEIR_THRESHOLD_ROW(dns_reply_size)},       /* dns */
    {67, UDP},                                                                    /* dhcp */
    {68, UDP},                                                                    /* dhcp-client */
    {69, UDP | AMPLIFIER},                                                        /* tftp */
    {80, TCP | POPULAR},                                                          /* http */
    {88, TCP | UDP},                                                              /* kerberos */
    {110, TCP},                                                                   /* pop3 */
    {111, TCP | UDP | AMPLIFIER},                                                 /* portmap */
    {119, TCP},                                                                   /* nntp */
    {123, UDP | POPULAR | SINGLE | ONE_SIZE, WEIR_THRESHOLD_ROW(ntp_reply_size)}, /* ntp */
    {135, TCP},                                                                   /* msrpc */
    {137, UDP | AMPLIFIER},                                                       /* netbios-ns */
    {138, UDP},                                                                   /* netbios-dgm */
    {139, TCP},                                                                   /* netbios-ssn */
    {143, TCP},                                                                   /* imap */
    {161, UDP | AMPLIFIER},                                                       /* snmp */
    {162, UDP | ONE_WAY},                                                         /* snmp-trap */
    {179, TCP},                                                                   /* bgp */
    {389, TCP | UDP | AMPLIFIER},                                                 /* ldap, cldap */
    {427, TCP | UDP | AMPLIFIER},                                                 /* slp */
    {443, TCP | UDP | POPULAR},                                                   /* https, quic */
    {445, TCP},                                                                   /* smb */
    {465, TCP},                                                                   /* smtps */
    {500, UDP},                                                                   /* ike */
    {502, TCP},                                                                   /* modbus */
    {514, UDP | ONE_WAY},                                                         /* syslog */
    {515, TCP},                                                                   /* lpd */
    {520, UDP | AMPLIFIER},                                                       /* rip */
    {546, UDP},                                                                   /* dhcpv6-client */
    {547, UDP},                                                                   /* dhcpv6 */
    {554, TCP},                                                                   /* rtsp */
    {587, TCP},                                                                   /* submission */
    {623, UDP | AMPLIFIER},                                                       /* ipmi */
    {631, TCP},                                                                   /* ipp */
    {636, TCP},                                                                   /* ldaps */
    {646, TCP | UDP},                                                             /* ldp */
    {853, TCP | UDP},                                                             /* dns-tls */
    {873, TCP},                                                                   /* rsync */
    {993, TCP},                                                                   /* imaps */
    {995, TCP},                                                                   /* pop3s */
    {1080, TCP},                                                                  /* socks */
    {1194, TCP | UDP},                                                            /* openvpn */
    {1433, TCP},                                                                  /* mssql */
    {1434, UDP | AMPLIFIER},                                                      /* mssql-browser */
    {1521, TCP},                                                                  /* oracle */
    {1701, UDP},                                                                  /* l2tp */
    {1723, TCP},                                                                  /* pptp */
    {1812, UDP},                                                                  /* radius */
    {1813, UDP},                                                                  /* radius-acct */
    {1883, TCP},                                                                  /* mqtt */
    {1900, UDP | AMPLIFIER},                                                      /* ssdp */
    {1935, TCP},                                                                  /* rtmp */
    {2049, TCP | UDP},                                                            /* nfs */
    {2055, UDP | ONE_WAY},                                                        /* netflow */
    {2123, UDP},                                                                  /* gtp-c */
    {2152, UDP | ONE_WAY},                                                        /* gtp-u */
    {3128, TCP},                                                                  /* http-proxy */
    {3260, TCP},                                                                  /* iscsi */
    {3283, UDP | AMPLIFIER},                                                      /* apple-remote */
    {3306, TCP},                                                                  /* mysql */
    {3389, TCP | UDP},                                                            /* rdp */
    {3478, TCP | UDP},                                                            /* stun */
    {3702, UDP | AMPLIFIER},                                                      /* ws-discovery */
    {4500, UDP},                                                                  /* ipsec-nat */
    {4739, TCP | UDP | ONE_WAY},                                                  /* ipfix */
    {4789, UDP | ONE_WAY},                                                        /* vxlan */
    {5060, TCP | UDP},                                                            /* sip */
    {5061, TCP},                                                                  /* sips */
    {5201, TCP | UDP},                                                            /* iperf3 */
    {5222, TCP},                                                                  /* xmpp */
    {5353, UDP | AMPLIFIER},                                                      /* mdns */
    {5355, UDP},                                                                  /* llmnr */
    {5432, TCP},                                                                  /* postgresql */
    {5672, TCP},                                                                  /* amqp */
    {5683, UDP | AMPLIFIER},                                                      /* coap */
    {5900, TCP},                                                                  /* vnc */
    {6081, UDP | ONE_WAY},                                                        /* geneve */
    {6343, UDP | ONE_WAY},                                                        /* sflow */
    {6379, TCP},                                                                  /* redis */
    {6443, TCP},                                                                  /* kubernetes */
    {6635, UDP | ONE_WAY},                                                        /* mpls-udp */
    {6667, TCP},                                                                  /* irc */
    {6881, TCP | UDP | PEER_TO_PEER},                                             /* bittorrent */
    {8080, TCP},                                                                  /* http-alt */
    {8125, UDP | ONE_WAY},                                                        /* statsd */
    {8443, TCP},                                                                  /* https-alt */
    {8472, UDP | ONE_WAY},                                                        /* vxlan */
    {8883, TCP},                                                                  /* mqtts */
    {9092, TCP},                                                                  /* kafka */
    {9200, TCP},                                                                  /* elasticsearch */
    {11211, TCP | UDP | AMPLIFIER},                                               /* memcached */
    {12201, UDP | ONE_WAY},                                                       /* gelf */
    {25565, TCP},                                                                 /* minecraft */
    {25826, UDP | ONE_WAY},                                                       /* collectd */
    {27015, UDP},                                                                 /* steam */
    {27017, TCP},                                                                 /* mongodb */
    {51820, UDP},                                                                 /* wireguard */
};

struct weir_port_role weir_port_role(uint16_t port) {
    for (size_t i = 0; i < WEIR_LEN(port_roles); i++)
        if (port_roles[i].port == port)
            return port_roles[i];
    return (struct weir_port_role){.port = port};
}

void weir_service_ports_init(struct weir_service_ports *ports) {
    *ports = (struct weir_service_ports){0};
    for (size_t i = 0; i < WEIR_LEN(port_roles); i++) {
        unsigned port = port_roles[i].port;
        if (port_roles[i].roles & TCP)
            ports->bits[0][port / 64] |= UINT64_C(1) << port % 64;
        if (port_roles[i].roles & UDP)
            ports->bits[1][port / 64] |= UINT64_C(1) << port % 64;
    }
}

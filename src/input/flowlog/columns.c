#include "input/flowlog/columns.h"

#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/text.h"
#include "base/units.h"
#include "input/flowlog/cells.h"
#include "input/flowlog/signatures.h"

/*
 * For each role, its name in --columns and the headers that imply it. If a log has several, the one that is
 * earliest in the list wins.
 */
static const struct {
    const char *name, *headers;
} roles[WEIR_ROLES] = {
    [WEIR_C_SRC] =
        {"src",
         " idorigh srcaddr srcip sourceip sa sip saddr src4addr src6addr ipv4srcaddr ipv6srcaddr "
         "srcipaddr srcaddress srcipaddress sourceaddress sourceipaddress sourceaddr sourceipv4address "
         "sourceipv6address ipsrc srchost origh clientip src source srcipaddrport pktsrcaddr "},
    [WEIR_C_DST] =
        {"dst", " idresph dstaddr dstip destinationip da dip daddr dst4addr dst6addr ipv4dstaddr ipv6dstaddr "
                "dstipaddr dstaddress dstipaddress destip destaddr destaddress destinationaddress "
                "destinationipaddress destinationaddr destinationipv4address destinationipv6address ipdst "
                "dsthost resph serverip dst dest destination dstipaddrport pktdstaddr "},
    [WEIR_C_SRC_PORT] =
        {"sport", " idorigp srcport sourceport sport sp srcpt spt l4srcport sourcetransportport portsrc "
                  "origp clientport "},
    [WEIR_C_DST_PORT] = {"dport",
                         " idrespp dstport destinationport destport dport dsport dp dstpt dpt l4dstport "
                         "destinationtransportport portdst respp serverport "},
    [WEIR_C_PROTOCOL] = {"proto",
                         " ipproto proto protocol pr pro prot ipprotocol protocolidentifier protocolnumber "
                         "l4proto transport "},
    [WEIR_C_START] =
        {"start",
         " ts start starttime stime first tfirst firstseen datefirstseen dateflowstart flowstart "
         "flowstarttime flowstartmilliseconds flowstartseconds flowstartmicroseconds "
         "flowstartnanoseconds timeflowstart timeflowstartms timeflowstartns timestampstart timestampmin "
         "timestart startms firstswitched bidirectionalfirstseenms begin timestamp datetime time "
         "timeutc timestamputc starttimeutc epoch unixtime timereceived timereceivedns "},
    [WEIR_C_END] =
        {"end",
         " te end endtime etime ltime last tlast lasttime lastseen datelastseen dateflowend flowend "
         "flowendtime flowendmilliseconds flowendseconds flowendmicroseconds flowendnanoseconds "
         "timeflowend timeflowendms timeflowendns timestampend timestampmax timeend endms lastswitched "
         "bidirectionallastseenms endtimeutc "},
    [WEIR_C_DATE] = {"date", " date startdate day "},
    [WEIR_C_BIN_START] = {"bin-start", " stampinserted "},
    [WEIR_C_BIN_END] = {"bin-end", " stampupdated "},
    [WEIR_C_DURATION] = {"duration", " td duration dur durations durationsec durationseconds flowduration "},
    [WEIR_C_DURATION_MS] = {"duration-ms",
                            " durationms durationmsec durationmilliseconds flowdurationmilliseconds "},
    [WEIR_C_DURATION_US] = {"duration-us", " durationus durationmicroseconds flowdurationmicroseconds "},
    [WEIR_C_PACKETS] = {"packets",
                        " origpkts srcpkts spkts srcpackets ipkt inpackets inpkts totalfwdpackets "
                        "totalfwdpacket totfwdpkts fwdpackets fwdpkts src2dstpackets packetssent pktssent "
                        "packets pkts pkt packetdeltacount dpkts packetcount numpackets "},
    [WEIR_C_REVERSE_PACKETS] = {"reverse-packets",
                                " resppkts dstpkts dstpackets opkt outpackets outpkts totalbackwardpackets "
                                "totalbwdpackets totbwdpkts bwdpackets bwdpkts dst2srcpackets "
                                "packetsreceived pktsreceived reversepackets reversepacketdeltacount "},
    [WEIR_C_BYTES] = {"bytes",
                      " origipbytes srcbytes sbytes ibyt inbytes fwdbytes src2dstbytes bytessent bytes byt "
                      "octets octetdeltacount doctets bytecount numbytes length len size "},
    [WEIR_C_REVERSE_BYTES] = {"reverse-bytes",
                              " respipbytes dstbytes dbytes obyt outbytes bwdbytes dst2srcbytes "
                              "bytesreceived reversebytes reverseoctetdeltacount "},
    [WEIR_C_PAYLOAD] = {"payload",
                        " origbytes totallengthoffwdpackets totallengthoffwdpacket totlenfwdpkts "},
    [WEIR_C_REVERSE_PAYLOAD] = {"reverse-payload",
                                " respbytes totallengthofbwdpackets totallengthofbwdpacket totlenbwdpkts "},
    [WEIR_C_HEADERS] = {"headers", " fwdheaderlength fwdheaderlen "},
    [WEIR_C_REVERSE_HEADERS] = {"reverse-headers", " bwdheaderlength bwdheaderlen "},
    [WEIR_C_FLAGS] = {"flags", " clienttcpflags tcpflags flg flags tcpcontrolbits "},
    [WEIR_C_REVERSE_FLAGS] = {"reverse-flags", " servertcpflags reversetcpflags reversetcpcontrolbits "},
    [WEIR_C_TOTAL_PACKETS] = {"total-packets", " totpkts totalpackets totalpkts "},
    [WEIR_C_TOTAL_BYTES] = {"total-bytes", " totbytes totalbytes "},
    [WEIR_C_HISTORY] = {"history", " history "},
    [WEIR_C_STATE] = {"state", " connstate state "},
    [WEIR_C_ICMP_TYPE] = {"icmp-type", " icmptype "},
    [WEIR_C_ICMP_CODE] = {"icmp-code", " icmpcode "},
    [WEIR_C_SAMPLING] = {"sampling", " samplingrate samplinginterval samplerate sampling "},
    [WEIR_C_SCALED] = {"sampled", " sampled "},
    [WEIR_C_REPORTER] = {"reporter"},
    [WEIR_C_VLAN_TAGS] = {"vlan-tags"},
    [WEIR_C_FRAME_LENGTH] = {"frame-length"},
    [WEIR_C_IP_LENGTH] = {"ip-length"},
    [WEIR_C_IPV6_SRC] = {"ipv6-src"},
    [WEIR_C_IPV6_DST] = {"ipv6-dst"},
    [WEIR_C_IPV6_NEXT_HEADER] = {"ipv6-proto"},
    [WEIR_C_IPV6_PAYLOAD] = {"ipv6-payload"},
    [WEIR_C_TCP_SRC_PORT] = {"tcp-sport"},
    [WEIR_C_TCP_DST_PORT] = {"tcp-dport"},
    [WEIR_C_UDP_SRC_PORT] = {"udp-sport"},
    [WEIR_C_UDP_DST_PORT] = {"udp-dport"},
    [WEIR_C_ICMP6_TYPE] = {"icmp6-type"},
    [WEIR_C_ICMP6_CODE] = {"icmp6-code"},
    [WEIR_C_INFO] = {"info"},
    [WEIR_C_EXPORTER] =
        {"exporter",
         " exporter ip4router ip6router peeripsrc sampleraddress exporteraddress exporteripv4address "},
    [WEIR_C_IN_IF] = {"in-if", " inif inputsnmp ifacein ingressinterface "},
    [WEIR_C_OUT_IF] = {"out-if", " outif outputsnmp ifaceout egressinterface "},
    [WEIR_C_SRC_AS] = {"src-as", " srcas sas assrc bgpsourceasnumber "},
    [WEIR_C_DST_AS] = {"dst-as", " dstas das asdst bgpdestinationasnumber "},
    [WEIR_C_METERED_ON] = {"metered-on", " meteredon flowdirection samplingdirection "},
    [WEIR_C_NAT_SRC] = {"nat-src", " src4xltip src6xltip xsa postnatipsrc postnatsourceipv4address "},
    [WEIR_C_NAT_DST] = {"nat-dst", " dst4xltip dst6xltip xda postnatipdst postnatdestinationipv4address "},
    [WEIR_C_NAT_SRC_PORT] = {"nat-sport", " srcxltport xsp postnatportsrc postnaptsourcetransportport "},
    [WEIR_C_NAT_DST_PORT] = {"nat-dport", " dstxltport xdp postnatportdst postnaptdestinationtransportport "},
    [WEIR_C_EVENT] = {"event"},
    [WEIR_C_CONNECTION] = {"connection"},
};

/* Headers that imply a role in one dialect only. They win over the headers above. */
static const struct dialect_headers {
    enum weir_dialect dialect;
    enum weir_column_role role;
    const char *headers;
} dialect_headers[] = {
    {WEIR_NFDUMP, WEIR_C_EXPORTER, " ra "},
    {WEIR_NFDUMP, WEIR_C_IN_IF, " in "},
    {WEIR_NFDUMP, WEIR_C_OUT_IF, " out "},
    {WEIR_NFDUMP, WEIR_C_METERED_ON, " dir direction "},
    {WEIR_NFDUMP, WEIR_C_EVENT, " eventid "},
    {WEIR_NFDUMP, WEIR_C_CONNECTION, " connectid "},

    {WEIR_AWS, WEIR_C_REPORTER, " interfaceid tgwattachmentid "},

    {WEIR_GCP, WEIR_C_SRC, " connectionsrcip "},
    {WEIR_GCP, WEIR_C_DST, " connectiondestip "},
    {WEIR_GCP, WEIR_C_SRC_PORT, " connectionsrcport "},
    {WEIR_GCP, WEIR_C_DST_PORT, " connectiondestport "},
    {WEIR_GCP, WEIR_C_PROTOCOL, " connectionprotocol "},
    {WEIR_GCP, WEIR_C_REPORTER, " reporter "},

    {WEIR_SURICATA, WEIR_C_START, " flowstart netflowstart "},
    {WEIR_SURICATA, WEIR_C_END, " flowend netflowend "},
    {WEIR_SURICATA, WEIR_C_PACKETS, " flowpktstoserver netflowpkts "},
    {WEIR_SURICATA, WEIR_C_BYTES, " flowbytestoserver netflowbytes "},
    {WEIR_SURICATA, WEIR_C_REVERSE_PACKETS, " flowpktstoclient "},
    {WEIR_SURICATA, WEIR_C_REVERSE_BYTES, " flowbytestoclient "},
    {WEIR_SURICATA, WEIR_C_FLAGS, " tcptcpflagsts tcptcpflags "},
    {WEIR_SURICATA, WEIR_C_REVERSE_FLAGS, " tcptcpflagstc "},
    {WEIR_SURICATA, WEIR_C_REPORTER, " eventtype "},
    {WEIR_SURICATA, WEIR_C_VLAN_TAGS, " vlan "},

    {WEIR_CONVERSATIONS, WEIR_C_SRC, " addressa "},
    {WEIR_CONVERSATIONS, WEIR_C_DST, " addressb "},
    {WEIR_CONVERSATIONS, WEIR_C_SRC_PORT, " porta "},
    {WEIR_CONVERSATIONS, WEIR_C_DST_PORT, " portb "},
    {WEIR_CONVERSATIONS, WEIR_C_START, " absstart relstart relativestart "},
    {WEIR_CONVERSATIONS, WEIR_C_PACKETS, " packetsa→b packetsab "},
    {WEIR_CONVERSATIONS, WEIR_C_BYTES, " bytesa→b bytesab "},
    {WEIR_CONVERSATIONS, WEIR_C_REVERSE_PACKETS, " packetsb→a packetsba packetsa←b "},
    {WEIR_CONVERSATIONS, WEIR_C_REVERSE_BYTES, " bytesb→a bytesba bytesa←b "},

    {WEIR_WIRESHARK, WEIR_C_SRC, " ipsrc ipsrchost wscolsource wscoldefsrc source ipv6src "},
    {WEIR_WIRESHARK, WEIR_C_DST, " ipdst ipdsthost wscoldestination wscoldefdst destination ipv6dst "},
    {WEIR_WIRESHARK, WEIR_C_IPV6_SRC, " ipv6src wscolsource wscoldefsrc source "},
    {WEIR_WIRESHARK, WEIR_C_IPV6_DST, " ipv6dst wscoldestination wscoldefdst destination "},
    {WEIR_WIRESHARK, WEIR_C_PROTOCOL, " ipproto wscolprotocol "},
    {WEIR_WIRESHARK, WEIR_C_IPV6_NEXT_HEADER, " ipv6nxt "},
    {WEIR_WIRESHARK, WEIR_C_START,
     " frametimeepoch frametimeutc frametime utctime absolutetime time frametimerelative wscoltime "
     "wscolclstime "},
    {WEIR_WIRESHARK, WEIR_C_FRAME_LENGTH, " framelen wscollength wscolpacketlength length "},
    {WEIR_WIRESHARK, WEIR_C_IP_LENGTH, " iplen "},
    {WEIR_WIRESHARK, WEIR_C_IPV6_PAYLOAD, " ipv6plen "},
    {WEIR_WIRESHARK, WEIR_C_TCP_SRC_PORT, " tcpsrcport "},
    {WEIR_WIRESHARK, WEIR_C_TCP_DST_PORT, " tcpdstport "},
    {WEIR_WIRESHARK, WEIR_C_UDP_SRC_PORT, " udpsrcport "},
    {WEIR_WIRESHARK, WEIR_C_UDP_DST_PORT, " udpdstport "},
    {WEIR_WIRESHARK, WEIR_C_FLAGS, " tcpflags tcpflagsstr "},
    {WEIR_WIRESHARK, WEIR_C_ICMP6_TYPE, " icmpv6type "},
    {WEIR_WIRESHARK, WEIR_C_ICMP6_CODE, " icmpv6code "},
    {WEIR_WIRESHARK, WEIR_C_INFO, " info wscolinfo "},
};

const char *weir_column_role_name(enum weir_column_role role) {
    return roles[role].name;
}

bool weir_column_choices_parse(const char *text, struct weir_column_choices *out) {
    for (;; text++) {
        char name[WEIR_COLUMN_NAME], own[WEIR_COLUMN_NAME];
        size_t length = strcspn(text, ","), left = strcspn(text, "=,");
        enum weir_column_role role = 0;
        weir_column_name_normalise(text, left, name);
        for (; role < WEIR_ROLES; role++) {
            weir_column_name_normalise(roles[role].name, strlen(roles[role].name), own);
            if (strcmp(own, name) == 0)
                break;
        }
        if (role == WEIR_ROLES || left + 1 >= length)
            return false;
        snprintf(out->names[role], WEIR_COLUMN_NAME, "%.*s", (int)(length - left - 1), text + left + 1);
        text += length;
        if (!*text)
            return true;
    }
}

static uint16_t column_number(const char *choice) {
    uint64_t n;
    return weir_parse_count(choice, &n) && n <= UINT16_MAX ? (uint16_t)n : 0;
}

bool weir_column_choices_are_numbers(const struct weir_column_choices *choices) {
    return column_number(choices->names[WEIR_C_SRC]) && column_number(choices->names[WEIR_C_DST]);
}

/* Gives column `at` the roles that --columns chose for it. Returns true if any. */
static bool take_chosen(struct weir_columns *c, const char *header, uint16_t at,
                        const struct weir_column_choices *choices) {
    bool taken = false;
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        char chosen[WEIR_COLUMN_NAME], name[WEIR_COLUMN_NAME], unwrapped[WEIR_COLUMN_NAME];
        const char *choice = choices->names[role];
        if (!*choice)
            continue;
        weir_column_name_normalise(choice, strlen(choice), chosen);
        weir_column_name_normalise(header, strlen(header), name);
        weir_column_name_unwrap(header, unwrapped);
        if (column_number(choice) ? column_number(choice) == at
                                  : strcmp(chosen, name) == 0 || strcmp(chosen, unwrapped) == 0) {
            c->at[role] = at;
            taken = true;
        }
    }
    return taken;
}

/* Gives the role to column `at`, if its name stands earlier in `headers` than `*best`. */
static void take_if_better(struct weir_columns *c, enum weir_column_role role, uint16_t at, const char *name,
                           const char *headers, const char **best) {
    const char *place = headers ? strstr(headers, name) : NULL;
    if (place && (!*best || place < *best)) {
        *best = place;
        c->at[role] = at;
    }
}

/* A column that --columns chose takes none of the common roles. */
static void take_common_names(struct weir_columns *c, const struct weir_header *h,
                              const struct weir_column_choices *choices) {
    const char *best[WEIR_ROLES] = {0};
    uint16_t dpkts = 0;
    for (size_t i = 0; i < h->count; i++) {
        char name[WEIR_COLUMN_NAME];
        uint16_t at = (uint16_t)(i + 1);
        if (take_chosen(c, h->names[i], at, choices))
            continue;
        weir_column_name_unwrap(h->names[i], name);
        dpkts = strcmp(name, " dpkts ") == 0 ? at : dpkts;
        for (enum weir_column_role role = 0; role < WEIR_ROLES; role++)
            if (!*choices->names[role])
                take_if_better(c, role, at, name, roles[role].headers, &best[role]);
    }
    /* "dpkts" is NetFlow's packet count, but beside "spkts" it is the destination's packets. */
    if (dpkts != c->at[WEIR_C_PACKETS] && !c->at[WEIR_C_REVERSE_PACKETS])
        c->at[WEIR_C_REVERSE_PACKETS] = dpkts;
}

static void take_dialect_names(struct weir_columns *c, const struct weir_header *h,
                               const struct weir_column_choices *choices) {
    const char *best[WEIR_ROLES] = {0};
    for (size_t i = 0; i < h->count; i++) {
        char name[WEIR_COLUMN_NAME];
        weir_column_name_unwrap(h->names[i], name);
        for (size_t row = 0; row < WEIR_LEN(dialect_headers); row++) {
            const struct dialect_headers *d = &dialect_headers[row];
            if (d->dialect == c->dialect && !*choices->names[d->role])
                take_if_better(c, d->role, (uint16_t)(i + 1), name, d->headers, &best[d->role]);
        }
    }
}

/* The protocol of a table without a column for it: from --columns proto=tcp, or from the header. */
static const char *protocol_of_all(const struct weir_columns *c, const struct weir_header *h,
                                   const char *choice) {
    if (c->at[WEIR_C_PROTOCOL])
        return NULL;
    if (*choice)
        return strcasecmp(choice, "tcp") == 0 || strcasecmp(choice, "udp") == 0 ? choice : NULL;
    /* Of Wireshark's tables of conversations, only that of TCP counts flows. */
    return c->dialect == WEIR_CONVERSATIONS && weir_header_has(h, " flows ") ? "tcp" : NULL;
}

/* The clouds log in UTC, and so does a table whose column of times says so, as in "Time (UTC)". */
static bool is_in_utc(const struct weir_columns *c, const struct weir_header *h) {
    static const enum weir_column_role times[] = {WEIR_C_START, WEIR_C_END, WEIR_C_DATE};
    for (size_t i = 0; i < WEIR_LEN(times); i++)
        if (c->at[times[i]] && strcasestr(h->names[c->at[times[i]] - 1], "utc"))
            return true;
    return c->dialect == WEIR_AWS || c->dialect == WEIR_GCP || c->dialect == WEIR_AZURE;
}

bool weir_columns_find(struct weir_columns *c, const struct weir_header *header,
                       const struct weir_column_choices *choices) {
    *c = (struct weir_columns){0};
    take_common_names(c, header, choices);
    c->dialect = weir_signature_dialect(header, c);
    take_dialect_names(c, header, choices);
    c->is_utc = is_in_utc(c, header);
    c->protocol = protocol_of_all(c, header, choices->names[WEIR_C_PROTOCOL]);
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        c->needed = WEIR_MAX(c->needed, c->at[role]);
        c->found += c->at[role] > 0 && role < WEIR_FIRST_OPTIONAL_ROLE;
    }
    return weir_columns_have_addresses(c);
}

bool weir_columns_number(struct weir_columns *c, size_t count, const struct weir_column_choices *choices) {
    char *blanks[WEIR_MAX_CELLS];
    for (size_t i = 0; i < count; i++)
        blanks[i] = "";
    return weir_columns_find(c, &(struct weir_header){blanks, count}, choices);
}

enum weir_column_role weir_columns_missing(const struct weir_columns *c,
                                           const struct weir_column_choices *choices) {
    enum weir_column_role role = 0;
    while (role < WEIR_ROLES &&
           (!*choices->names[role] || c->at[role] || (role == WEIR_C_PROTOCOL && c->protocol)))
        role++;
    return role;
}

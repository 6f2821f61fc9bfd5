#include "input/flowlog/columns.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/text.h"
#include "base/units.h"

/*
 * For each role, its name in --columns and the headers that imply it. Headers are in lower case, with only
 * letters and digits. If a log has several, the one that is earliest in the list wins.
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
        {"start", " ts start starttime stime first tfirst firstseen datefirstseen dateflowstart flowstart "
                  "flowstarttime flowstartmilliseconds flowstartseconds flowstartmicroseconds "
                  "flowstartnanoseconds timeflowstart timeflowstartms timeflowstartns timestampstart "
                  "timestart startms firstswitched bidirectionalfirstseenms begin timestamp datetime time "
                  "timeutc timestamputc starttimeutc epoch unixtime timereceived timereceivedns "},
    [WEIR_C_END] =
        {"end", " te end endtime etime ltime last tlast lasttime lastseen datelastseen dateflowend flowend "
                "flowendtime flowendmilliseconds flowendseconds flowendmicroseconds flowendnanoseconds "
                "timeflowend timeflowendms timeflowendns timestampend timeend endms lastswitched "
                "bidirectionallastseenms endtimeutc "},
    [WEIR_C_DATE] = {"date", " date startdate day "},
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
};

/* Headers that identify the tool that wrote a log. */
static const char *const dialect_headers[] = {
    [WEIR_NFDUMP] = " ibyt opkt exportsysid ",
    [WEIR_ZEEK] = " idorigh ",
    [WEIR_ARGUS] = " totpkts totbytes ",
    [WEIR_AWS] = " logstatus interfaceid pktsrcaddr ",
    [WEIR_CICFLOWMETER] = " totalfwdpackets totalfwdpacket totfwdpkts ",
};

const char *weir_column_role_name(enum weir_column_role role) {
    return roles[role].name;
}

/* Writes `name` as in the lists above, with a space on each side. Bytes beyond ASCII are kept. */
static void normalise(const char *name, size_t length, char out[WEIR_COLUMN_NAME]) {
    size_t n = 0;
    out[n++] = ' ';
    for (size_t i = 0; i < length && n < WEIR_COLUMN_NAME - 2; i++)
        if (isalnum((unsigned char)name[i]) || name[i] & 0x80)
            out[n++] = (char)tolower((unsigned char)name[i]);
    memcpy(out + n, " ", 2);
}

bool weir_column_choices_parse(const char *text, struct weir_column_choices *out) {
    for (;; text++) {
        char name[WEIR_COLUMN_NAME], own[WEIR_COLUMN_NAME];
        size_t length = strcspn(text, ","), left = strcspn(text, "=,");
        enum weir_column_role role = 0;
        normalise(text, left, name);
        for (; role < WEIR_ROLES; role++) {
            normalise(roles[role].name, strlen(roles[role].name), own);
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

/*
 * Gives column `at` the roles that --columns chose for it. Returns true if any; it then takes no other role.
 */
static bool take_chosen(struct weir_columns *c, const char *name, uint16_t at,
                        const struct weir_column_choices *choices) {
    bool taken = false;
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        char chosen[WEIR_COLUMN_NAME];
        const char *choice = choices->names[role];
        if (!*choice)
            continue;
        normalise(choice, strlen(choice), chosen);
        if (column_number(choice) ? column_number(choice) == at : strcmp(chosen, name) == 0) {
            c->at[role] = at;
            taken = true;
        }
    }
    return taken;
}

bool weir_columns_find(struct weir_columns *c, char *const *names, size_t count,
                       const struct weir_column_choices *choices) {
    const char *best[WEIR_ROLES] = {0};
    uint16_t dpkts = 0;
    *c = (struct weir_columns){0};
    for (size_t i = 0; i < count; i++) {
        char name[WEIR_COLUMN_NAME];
        normalise(names[i], strlen(names[i]), name);
        for (enum weir_dialect d = WEIR_NFDUMP; d < WEIR_LEN(dialect_headers); d++)
            c->dialect = strstr(dialect_headers[d], name) ? d : c->dialect;
        if (take_chosen(c, name, (uint16_t)(i + 1), choices))
            continue;
        dpkts = strcmp(name, " dpkts ") == 0 ? (uint16_t)(i + 1) : dpkts;
        for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
            const char *place = *choices->names[role] ? NULL : strstr(roles[role].headers, name);
            if (place && (!best[role] || place < best[role])) {
                best[role] = place;
                c->at[role] = (uint16_t)(i + 1);
            }
        }
    }
    /* "dpkts" is NetFlow's packet count, but beside "spkts" it is the destination's packets. */
    if (dpkts != c->at[WEIR_C_PACKETS] && !c->at[WEIR_C_REVERSE_PACKETS])
        c->at[WEIR_C_REVERSE_PACKETS] = dpkts;
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        c->needed = WEIR_MAX(c->needed, c->at[role]);
        c->found += c->at[role] > 0;
    }
    return c->at[WEIR_C_SRC] && c->at[WEIR_C_DST];
}

enum weir_column_role weir_columns_missing(const struct weir_columns *c,
                                           const struct weir_column_choices *choices) {
    enum weir_column_role role = 0;
    while (role < WEIR_ROLES && (!*choices->names[role] || c->at[role]))
        role++;
    return role;
}

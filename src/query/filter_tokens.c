#include "query/filter_tokens.h"

#include <ctype.h>
#include <string.h>

#include "model/port_names.h"

#define KEYWORDS                                                                                             \
    "and or not src dst host net mask port portrange proto protochain less greater len length byte "         \
    "broadcast multicast ip ip6 tcp udp sctp icmp icmp6 igmp igrp pim vrrp carp ah esp ether link ppp arp "  \
    "rarp llc stp vlan mpls pppoed pppoes geneve inbound outbound ifindex tcpflags tcp-fin tcp-syn tcp-rst " \
    "tcp-push tcp-ack tcp-urg tcp-ece tcp-cwr icmptype icmpcode icmp-echoreply icmp-unreach "                \
    "icmp-sourcequench icmp-redirect icmp-echo icmp-routeradvert icmp-routersolicit icmp-timxceed "          \
    "icmp-paramprob icmp-tstamp icmp-tstampreply icmp-ireq icmp-ireqreply icmp-maskreq icmp-maskreply "      \
    "icmp6type icmp6code icmp6-destinationunreach icmp6-packettoobig icmp6-timeexceeded "                    \
    "icmp6-parameterproblem icmp6-echo icmp6-echoreply icmp6-multicastlistenerquery "                        \
    "icmp6-multicastlistenerreportv1 icmp6-multicastlistenerreportv2 icmp6-multicastlistenerdone "           \
    "icmp6-routersolicit icmp6-routeradvert icmp6-neighborsolicit icmp6-neighboradvert icmp6-redirect"

static bool is_word_character(char c) {
    return isalnum((unsigned char)c) || (c && strchr("._:/\\-", c));
}

static size_t quoted_length(const char *at) {
    size_t n = 1;
    while (at[n] && at[n] != '"')
        n += at[n] == '\\' && at[n + 1] ? 2 : 1;
    return at[n] ? n + 1 : 1;
}

struct weir_token weir_token_at(const char *at) {
    struct weir_token t = {at + strspn(at, " \t\r\n")};
    while (is_word_character(t.at[t.length]))
        t.length++;
    if (t.length || !*t.at)
        return t;
    t.length = 2;
    t.length = *t.at == '"' ? quoted_length(t.at) : weir_token_is(t, "&& || !=") ? 2 : 1;
    return t;
}

bool weir_token_is(struct weir_token t, const char *words) {
    while (*words) {
        size_t length = strcspn(words, " ");
        if (length == t.length && memcmp(words, t.at, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

bool weir_token_copy(struct weir_token t, char *out, size_t size) {
    bool quoted = t.length > 1 && *t.at == '"';
    size_t n = 0;
    for (const char *at = t.at + quoted; at < t.at + t.length - quoted; at++) {
        if (n + 1 == size)
            return false;
        at += quoted && *at == '\\';
        out[n++] = *at;
    }
    out[n] = '\0';
    return true;
}

/* Whether a word is made of numbers, as "0x10", "20-21", "2:2" and "10.1/16" are. */
static bool is_numeric(const char *word) {
    while (*word) {
        if (word[0] == '0' && tolower((unsigned char)word[1]) == 'x')
            word += 2 + strspn(word + 2, "0123456789abcdefABCDEF");
        else if (strchr("0123456789.:/-", *word))
            word++;
        else
            return false;
    }
    return true;
}

struct weir_token weir_token_find_host_name(const char *filter) {
    struct weir_token t = weir_token_at(filter), before = {filter};
    for (; t.length; before = t, t = weir_token_next(t)) {
        char word[WEIR_ADDR_TEXT];
        if (!is_word_character(*t.at) || weir_token_is(t, KEYWORDS) ||
            weir_token_is(before, "port portrange proto protochain"))
            continue;
        if (!weir_token_copy(t, word, sizeof word) ||
            !(is_numeric(word) || weir_prefix_parse(word, &(struct weir_prefix){0}) ||
              weir_port_named(word) >= 0))
            break;
    }
    return t;
}

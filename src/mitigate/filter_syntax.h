/* Filter rules as text for tcpdump, nftables and BGP FlowSpec. */
#pragma once

#include "model/incident.h"
#include "model/record.h"

enum {
    WEIR_FILTER_RULE_TEXT = 1280,
    WEIR_FILTER_TEXT = WEIR_VECTORS * (WEIR_FILTER_RULE_TEXT + 6),
};

/* Each returns `out`. */
char *weir_filter_rule_tcpdump(const struct weir_filter_rule *r, char out[WEIR_FILTER_RULE_TEXT]);
char *weir_filter_rule_nftables(const struct weir_filter_rule *r, char out[WEIR_FILTER_RULE_TEXT]);

/* As ExaBGP writes it, without the leading "announce". FlowSpec takes one source a rule. */
char *weir_filter_rule_flowspec(const struct weir_filter_rule *r, unsigned source,
                                char out[WEIR_FILTER_RULE_TEXT]);

/* Whether it selects only the packets with which clients open TCP connections. */
static inline bool weir_filter_rule_selects_syns(const struct weir_filter_rule *r) {
    return r->flag_mask & WEIR_TCP_ACK && (r->flags & (WEIR_TCP_SYN | WEIR_TCP_ACK)) == WEIR_TCP_SYN;
}

/* The action of its FlowSpec form, which BGP must go by. Without its TTLs, a rule is not safe to discard. */
static inline enum weir_action weir_filter_rule_flowspec_action(const struct weir_filter_rule *r) {
    return r->action == WEIR_DISCARD && r->ttls.high ? WEIR_RATE_LIMIT : r->action;
}

static inline unsigned weir_filter_rule_flowspecs(const struct weir_filter_rule *r) {
    return r->source_count ? r->source_count : 1;
}

/* The tcpdump expression for all its vectors. Returns `out`. */
char *weir_incident_filter(const struct weir_incident *incident, char out[WEIR_FILTER_TEXT]);

/* One line of the nftables commands that put synproxy before a SYN flood that cannot be discarded; or false.
 */
bool weir_incident_synproxy(const struct weir_incident *incident, unsigned line,
                            char out[WEIR_FILTER_RULE_TEXT]);

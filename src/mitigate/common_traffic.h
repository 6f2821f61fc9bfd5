/* What most hosts' ordinary traffic has, for a victim whose own is known little or not at all. */
#pragma once

#include "model/filter_rule.h"

/* The bytes of IP and TCP headers with one option. Every current system's SYN has more. */
static inline unsigned weir_longest_bare_syn(struct weir_addr host) {
    return weir_addr_is_v4(host) ? 44 : 64;
}

/* Whether it selects TCP with the flags of any connection, and from any port. */
bool weir_filter_rule_is_plain_tcp(const struct weir_filter_rule *r);

/* Whether it may select the packet with which any client opens a QUIC connection. Each program has its own
 * length. */
bool weir_filter_rule_selects_quic_initials(const struct weir_filter_rule *r);

/* Whether it selects what the clients of a service send, or the replies that a client gets. */
bool weir_filter_rule_looks_ordinary(const struct weir_filter_rule *r);

/* Leaves out the commonest source or destination ports, if it selects TCP or UDP of any port on that side. */
void weir_filter_rule_spare_common_ports(struct weir_filter_rule *r, bool of_destination);

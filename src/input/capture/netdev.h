/* What the kernel tells about a network interface. None of this needs privileges, or changes anything. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

bool weir_netdev_is_ethernet(const char *interface);

/* Returns 0 if it is not known. */
unsigned weir_netdev_mtu(const char *interface);
unsigned weir_netdev_receive_queues(const char *interface);

/* Whether the card is set to take VLAN tags out of the frames that it receives. */
bool weir_netdev_strips_tags(const char *interface);

/*
 * Whether the interface has an IP address, or that cannot be found out. Link-local IPv6 addresses do not
 * count, because every link has one.
 */
bool weir_netdev_has_address(const char *interface);

/* Totals of the frames that a network card did not hand to the kernel. A driver may reset them. */
struct weir_card_counters {
    uint64_t overruns;     /* it had no room for them */
    uint64_t wrong_length; /* too long or too short; some drivers also count frames that they deliver */
};

/* Returns false if they cannot be read. It may wait while another process configures an interface. */
bool weir_netdev_card_counters(unsigned index, struct weir_card_counters *out);

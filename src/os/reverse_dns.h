/*
 * Host names of addresses, from the system's resolver. Lookups run on threads of their own, and the process
 * has one cache of a fixed size. Nothing is looked up until weir_reverse_dns_enable is called.
 */
#pragma once

#include <stddef.h>

#include "base/addr.h"

enum {
    WEIR_HOSTNAME_TEXT = 256,
    WEIR_REVERSE_DNS_SECONDS = 2,
};

/* Call it before other threads start. */
void weir_reverse_dns_enable(void);
bool weir_reverse_dns_is_enabled(void);

/*
 * Looks up the addresses that are not in the cache, and waits at most WEIR_REVERSE_DNS_SECONDS for all of
 * them. Returns how many got no answer in that time; "no such name" is an answer.
 */
size_t weir_reverse_dns_look_up(const struct weir_addr *addresses, size_t count);

/*
 * Gives the name that the cache has, or "", and never looks one up. Whoever owns the address chose the name,
 * so all but letters, digits, dots, dashes and underscores are replaced with '?'. Returns `out`.
 */
char *weir_reverse_dns_name(struct weir_addr address, char out[WEIR_HOSTNAME_TEXT]);

/*
 * Ordinary traffic: clients in 10.0.0.0/8 and 2001:db8:a::/48 use servers elsewhere. Both are drawn by Zipf's
 * law, a tenth of the sessions are IPv6, and their sizes have a Pareto tail. Clients draw their ports at
 * random, so the busy ones reuse them.
 */
#pragma once

#include "synth/plan.h"

/* Returns the actor for ordinary sessions. It starts early, so sessions are under way from the first packet.
 */
struct weir_actor weir_ordinary_actor(double packets_per_second, uint64_t seed);

/* Returns an actor that adds one slow, refused, unanswered or leftover session per ten ordinary ones. */
struct weir_actor weir_failed_session_actor(double packets_per_second, uint64_t seed);

/* Each returns the address of the host with this rank in popularity. Rank 0 is the busiest. */
struct weir_addr weir_ordinary_client(uint64_t seed, uint32_t rank, bool v6);
struct weir_addr weir_ordinary_server(uint64_t seed, uint32_t rank, bool v6);

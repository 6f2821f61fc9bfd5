/*
 * Ordinary traffic: clients in 10.0.0.0/8 and 2001:db8:a::/48 use servers elsewhere. Both are drawn by Zipf's
 * law, a tenth of the sessions are IPv6, and their sizes have a Pareto tail. Clients draw their ports at
 * random, so the busy ones reuse them.
 */
#pragma once

#include "synth/plan.h"

/* Sessions that began before the capture are under way when it starts. */
struct weir_actor weir_ordinary_actor(double packets_per_second, uint64_t seed);

/* For every ten of those sessions, one that is slow, refused, unanswered, or only a last packet. */
struct weir_actor weir_mishap_actor(double packets_per_second, uint64_t seed);

/* Rank 0 is the busiest. */
struct weir_addr weir_ordinary_client(uint64_t seed, uint32_t rank, bool v6);
struct weir_addr weir_ordinary_server(uint64_t seed, uint32_t rank, bool v6);

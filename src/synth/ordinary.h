/*
 * Ordinary traffic: clients in 10.0.0.0/8 and 2001:db8:a::/48 use servers elsewhere. Both are drawn by Zipf's
 * law, a tenth of the sessions are IPv6, and their sizes have a Pareto tail. Clients draw their ports at
 * random, so the busy ones reuse them.
 */
#pragma once

#include "synth/plan.h"

/* Sessions that began before the capture are under way when it starts. */
struct weir_actor weir_ordinary_actor(double packets_per_second, uint64_t seed);

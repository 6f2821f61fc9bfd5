/* Samples of each event's packets and of its subject's honest ones, on which filters can be tried. */
#pragma once

#include "plan.h"

/* Stands between the traffic and what receives it. */
struct labelled {
    const struct plan *plan;
    void (*deliver)(void *, const struct packet *); /* or NULL */
    void *context;
    bool takes_honest;
    struct weir_random random;
    struct reservoir *reservoirs;
};

struct labelled open_labelled(const struct plan *plan);
/* `labelled` is a struct labelled. */
void label_packet(void *labelled, const struct packet *p);
/*
 * Writes N-attack.pcap, N-honest.pcap and N-openings.pcap, the honest packets with SYN, for the event at each
 * place N in the truth, from 0. Then frees the samples.
 */
void close_labelled(struct labelled *l, const char *folder);

/* An sFlow v5 agent. It sends a datagram when that is full, or its first sample is a second old. */
#pragma once

#include "capture.h"

struct sflow_agent {
    const struct capture *capture;
    uint32_t sampling;
    uint32_t datagrams, samples[2]; /* sent so far; samples by interface */
    uint32_t waiting;
    double deadline;
    size_t size; /* of the waiting samples */
    uint8_t datagram[DATAGRAM_SIZE];
};

/* `agent` is a struct sflow_agent. */
void sflow_sample(void *agent, const struct packet *p);
void sflow_flush(struct sflow_agent *a, double now);

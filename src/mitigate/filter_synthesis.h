/* Makes the narrowest filter rule that still selects nearly all packets of an attack. */
#pragma once

#include "model/incident.h"
#include "model/packet_sample.h"

/* What is known of one vector of an incident. */
struct weir_attack_sample {
    enum weir_kind kind;
    struct weir_prefix subject;
    const struct weir_packet_sample *packets; /* not empty */
    bool are_fragments;                       /* later fragments, which have no transport header */
    bool from_flows;                          /* sizes may be means, and flags unions */
};

struct weir_filter_rule weir_synthesize_filter(const struct weir_attack_sample *attack);

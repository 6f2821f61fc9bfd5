/* A flow as its exporter reported it, on its way from a decoder to the mediator. */
#pragma once

#include <string.h>

#include "model/exporter.h"
#include "model/flow_origin.h"

/* What the mediator has learnt of one exporter. Starts as zeros, except for `stats`. */
struct weir_exporter_habits {
    struct weir_exporter *stats;
    /* Of NetFlow's fields 23 and 24; see out_counters.h. */
    uint32_t larger_out, equal_out; /* records in which they exceed fields 1 and 2, or repeat them */
    bool fills_in_counters;         /* fields 1 and 2 have had a count beside them */
    bool out_counters_settled;      /* no flow waits for more evidence */
    /* Of NAT. */
    uint64_t nat_votes[WEIR_NAT_CHOICES]; /* records that showed which fields name the inside host */
    bool nat_settled;                     /* no flow waits for a first vote */
    /* Of overlaps with other exporters. */
    uint64_t watched,
        repeated; /* flows that were remembered, and those that another exporter then reported */
    bool warned_of_overlap;
};

/* What the second record of a pair holds. */
enum weir_second_record {
    WEIR_SECOND_REPLY,     /* the reply, or nothing */
    WEIR_SECOND_OUT,       /* fields 23 and 24, which differ from fields 1 and 2 */
    WEIR_SECOND_OUT_EQUAL, /* fields 23 and 24, which equal them */
    WEIR_SECOND_OUT_ALONE, /* fields 23 and 24, where fields 1 and 2 may be absent and not zero */
};

/* The post-NAT addresses and ports. Each is zero if the record lacks it. */
struct weir_translation {
    struct weir_addr src, dst;
    uint16_t src_port, dst_port;
};

/* The values of IPFIX's firewallEvent. */
enum weir_firewall_event {
    WEIR_FLOW_CREATED = 1,
    WEIR_FLOW_DELETED = 2,
    WEIR_FLOW_DENIED = 3,
    WEIR_FLOW_UPDATED = 5,
};

struct weir_exported_flow {
    struct weir_record pair[2]; /* as for weir_flow_finish_pair */
    struct weir_flow_origin origin;
    struct weir_translation nat;
    struct weir_exporter_habits *exporter; /* NULL if the input names none */
    int64_t seen;                          /* when it arrived; in a file, when it was exported or ended */
    unsigned provided;                     /* as for weir_flow_finish_pair */
    enum weir_second_record second;
    /* Set only where the counters are the initiator's and the responder's; see firewall_events.h. */
    uint32_t connection; /* the firewall's number for it */
    uint8_t event;       /* enum weir_firewall_event, or 0 */
    bool is_packet;      /* pair[0] is a decoded packet, and so is finished already */
    bool has_guessed_times;
    bool is_mediated; /* it is from weir's own kept flows, whose duplicates are gone */
};

/* Zeroes a flow. For memset or an initialiser of this size GCC emits "rep stos", which is several times
 * slower. */
static inline void weir_exported_flow_clear(struct weir_exported_flow *f) {
    explicit_bzero(f, sizeof *f);
}

/* Whether a step of the mediator has dealt with a flow. */
enum weir_decision {
    WEIR_DECIDED,
    WEIR_UNDECIDED, /* later flows may settle it; the flow is unchanged */
    WEIR_LEFT_OUT,
};

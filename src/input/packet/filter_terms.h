/*
 * The terms of a filter that Linux answers from what it knows about a frame, and not from the frame's bytes:
 * inbound, outbound, ifindex, and the outer VLAN tag. libpcap's interpreter cannot answer them, so weir does,
 * and compiles the expression with each term replaced by its answer.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "input/packet/frame.h"

/* The words that name something in the headers below IP. */
#define WEIR_LINK_WORDS "ether link ppp vlan mpls pppoes pppoed llc arp rarp geneve gateway broadcast stp"

enum {
    WEIR_MAX_FILTER_TERMS = 63,
    WEIR_NO_VLAN = -1,
};

enum weir_term_kind {
    WEIR_TERM_INBOUND,
    WEIR_TERM_OUTBOUND,
    WEIR_TERM_IFINDEX,
    WEIR_TERM_VLAN,
};

struct weir_filter_term {
    enum weir_term_kind kind;
    size_t start, end; /* offsets in the expression */
    int64_t number;    /* the interface or VLAN; -1 for any VLAN */
};

/* What an expression asks about. */
struct weir_filter_needs {
    bool direction, ifindex;
    bool sent;     /* it asks for the frames that this machine sends */
    bool link;     /* something in the headers below IP */
    bool vlan;     /* a tag, by the word "vlan" or by `tag_type` */
    bool tag_type; /* it has the EtherType of a tag as a number, so it looks for tags among the bytes */
};

struct weir_filter_terms {
    struct weir_filter_needs needs;
    unsigned count;
    struct weir_filter_term items[WEIR_MAX_FILTER_TERMS];
};

/* Returns false if the expression has too many terms. Its syntax is left for libpcap to check. */
bool weir_filter_terms_find(struct weir_filter_terms *out, const char *expression);

/*
 * Answers all terms for one frame; equal results give equal expressions. `vlan` is the id in the tag that was
 * taken out of the frame. With WEIR_NO_VLAN, libpcap is left to look for a tag.
 */
uint64_t weir_filter_terms_answer(const struct weir_filter_terms *terms, struct weir_frame_path path,
                                  int vlan);

/* Returns the expression with `answers` in place of its terms, to be freed; or NULL without memory. */
char *weir_filter_terms_replace(const struct weir_filter_terms *terms, const char *expression,
                                uint64_t answers);

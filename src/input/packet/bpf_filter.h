/*
 * Filters in tcpdump's language, compiled by libpcap.
 *
 * An expression sees the IP packet that weir counts, so "port 53" also matches inside VLANs, MPLS and
 * decapsulated tunnels. An expression that names something below IP (ether, vlan, mpls...) sees the whole
 * frame, as tcpdump does in a file or on an interface. On an interface, Linux has taken the outer VLAN tag
 * out of the frame by then, and only "vlan" finds it.
 */
#pragma once

#include "base/error.h"
#include "input/packet/filter_terms.h"
#include "input/packet/frame.h"
#include "input/packet/packet.h"
#include "model/flow_origin.h"

struct weir_filter;

/* Compiles `expression`. Returns WEIR_EUSAGE if it is not valid. */
int weir_filter_new(struct weir_filter **out, const char *expression, struct weir_err *err);
void weir_filter_free(struct weir_filter *f);

enum {
    WEIR_MAX_PREDICATES = 64,
    WEIR_PREDICATE_TEXT = 32,
};

/*
 * Conditions on a record that tcpdump's language cannot state. Their results are handed to libpcap's
 * interpreter as the bits of an Ethernet address in front of the IP packet.
 */
struct weir_predicates {
    /* Returns a bit for each predicate that holds. `origin` is NULL for a captured packet. */
    uint64_t (*test)(void *context, const struct weir_record *r, const struct weir_flow_origin *origin);
    void *context;
};

/* Writes the term that stands for predicate `i` in an expression. Returns `out`. */
char *weir_predicate_format(unsigned i, char out[WEIR_PREDICATE_TEXT]);

/*
 * Compiles an expression that has such terms, and nothing else that lies below IP. Messages quote `shown`.
 * The filter serves weir_filter_packet and weir_filter_records only.
 */
int weir_filter_new_with_predicates(struct weir_filter **out, const char *expression, const char *shown,
                                    struct weir_predicates predicates, struct weir_err *err);

enum {
    WEIR_SCREENED_RECORDS = 64
};

/* A bit for each record. */
struct weir_screening {
    uint64_t matches, undecided;
};

/* A quicker test of flow records, which leaves to libpcap only those that it cannot decide. */
struct weir_record_screen {
    struct weir_screening (*test)(void *context, const struct weir_record *records,
                                  const struct weir_flow_origin *origins, size_t n);
    void *context;
};

/* weir_filter_records then passes up to WEIR_SCREENED_RECORDS at a time to `screen`, if they have origins. */
void weir_filter_set_screen(struct weir_filter *f, struct weir_record_screen screen);

/* Returns 1 if a file's frame matches, 0 if not, or an error if its link type lacks what is asked. */
int weir_filter_frame(struct weir_filter *f, const struct weir_frame *frame, const struct weir_layers *layers,
                      struct weir_err *err);

/* The same for a frame that has been decoded to `r`. */
int weir_filter_packet(struct weir_filter *f, const struct weir_frame *frame,
                       const struct weir_layers *layers, const struct weir_record *r, struct weir_err *err);

/* The same for a frame from an interface, which has its VLAN tags as on the wire. */
int weir_filter_live_frame(struct weir_filter *f, const struct weir_frame *frame, struct weir_frame_path path,
                           const struct weir_layers *layers, struct weir_err *err);

struct weir_filter_needs weir_filter_needs(const struct weir_filter *f);

/* Returns WEIR_EUSAGE if the expression names headers that frames of this link type do not have. */
int weir_filter_check_link(struct weir_filter *f, uint32_t link_type, struct weir_err *err);

/* Whether the filter can be applied to flow records, which have nothing below IP. */
bool weir_filter_supports_flows(const struct weir_filter *f);

/* Keeps the records whose average packet matches, and returns their number. The rest count in `losses`.
 * `origins` may be NULL. */
size_t weir_filter_records(const struct weir_filter *f, struct weir_record *records,
                           struct weir_flow_origin *origins, size_t n, struct weir_losses *losses);

/* Chooses the filter rule and the action for each vector of an incident, and says what they will cost. */
#pragma once

#include "mitigate/filter_search.h"
#include "mitigate/ordinary_sample.h"
#include "model/incident.h"

/* What is known of one vector of a flood. */
struct weir_attack_sample {
    const struct weir_packet_sample *packets; /* not empty */
    double samples;                           /* how many packets were really seen for it */
    double pps;
    bool is_sampled;      /* by the exporter */
    bool are_fragments;   /* later ones, which have no transport header */
    bool are_requests;    /* they are answered, as a client's are */
    bool is_only_a_limit; /* nothing but its rate says that it is an attack */
    double allowed_pps;   /* by a fixed limit; or 0 */
    double client_rate;   /* conversations a second that the victim is known to have; or 0 */
    /* Whether such an ordinary packet is counted with the attack's, and how many a second are at most. */
    bool (*includes)(const void *context, const struct weir_weighted_packet *p);
    const void *context;
    double included_pps;
};

/* Why a rule has its action. */
enum weir_filter_reason {
    WEIR_SPARES_ORDINARY, /* a discard */
    WEIR_HARM_UNKNOWN,    /* a discard, on one host */
    WEIR_NOT_SEPARABLE,
    WEIR_CUTS_OFF_SOME,    /* it takes few packets, but those of one host or service, or ones that connections
                              need */
    WEIR_TOO_WIDE,         /* it would take a whole protocol from a prefix */
    WEIR_WIDE_AND_UNKNOWN, /* nothing is known of a prefix's ordinary traffic */
    WEIR_LOOKS_LIKE_CLIENTS, /* nothing is known of a host's ordinary traffic, but it may well look the same
                              */
};

/* All zeros before the first choice. */
struct weir_filter_choice {
    struct weir_rated_rule rated;
    enum weir_filter_reason reason;
    double pps; /* of its vector */
    bool are_requests;
    bool is_made;
};

/* Room to work in, with the ordinary traffic of one subject. */
struct weir_filter_space;

/* NULL if the arena is exhausted. */
struct weir_filter_space *weir_filter_space_new(struct weir_arena *arena);

/* Sets the subject, and its ordinary traffic, for the calls that follow. */
void weir_filter_space_load(struct weir_filter_space *space, const struct weir_ordinary_sample *ordinary,
                            const struct weir_past *past, double max_collateral);

struct weir_filter_choice weir_filter_choose(struct weir_filter_space *space,
                                             const struct weir_attack_sample *attack);

/* Works out what the chosen rule takes of the attack as it is now. */
void weir_filter_reassess(struct weir_filter_space *space, const struct weir_attack_sample *attack,
                          struct weir_filter_choice *c);

/*
 * Sums up the choices of an incident's vectors. If their discards together do too much harm, the worst become
 * rate limits.
 */
struct weir_mitigation weir_filter_combine(const struct weir_filter_space *space,
                                           struct weir_filter_choice *const *choices, size_t n);

/* The rule for a scanner's probes, which needs no subject loaded. */
struct weir_filter_rule weir_filter_for_scan(struct weir_filter_space *space, struct weir_prefix scanner,
                                             const struct weir_packet_sample *probes, double samples,
                                             double *coverage);

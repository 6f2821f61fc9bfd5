/* The rule that describes an attack by what nearly all of its packets have in common. */
#pragma once

#include "mitigate/filter_conditions.h"

struct weir_signature_options {
    struct weir_prefix subject;
    bool is_scan;         /* the subject is then the source */
    bool are_fragments;   /* later ones, which have no transport header */
    bool has_connections; /* whole ones, with packets of all flags */
    unsigned most_sources;
};

/* The set must not be empty. `scratch` is overwritten. */
struct weir_filter_rule weir_filter_signature(const struct weir_attack_set *attack,
                                              const struct weir_signature_options *o,
                                              struct weir_field_values *scratch);

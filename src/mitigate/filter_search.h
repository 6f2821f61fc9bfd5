/* Narrows a rule, one condition at a time, so that it takes most of the attack and least of the ordinary
 * traffic. */
#pragma once

#include "mitigate/filter_conditions.h"

/* A rule, and what it is expected to take. */
struct weir_rated_rule {
    struct weir_filter_rule rule;
    double coverage;
    struct weir_harm harm; /* with `unseen` */
    /* A condition that was chosen to spare a sample takes some of what the sample lacks. */
    struct weir_unseen_harm {
        double packets, connections;
    } unseen;
};

struct weir_filter_search {
    const struct weir_attack_set *attack;
    const struct weir_ordinary_set *ordinary;
    struct weir_field_values *scratch;
    double max_collateral, least_coverage;
    bool may_use_ttl, may_use_flags;
};

struct weir_rated_rule weir_filter_rate(const struct weir_filter_search *s,
                                        const struct weir_filter_rule *rule, struct weir_unseen_harm unseen);

/* The best rule that it finds, which may be `start`, and may still do too much harm. */
struct weir_rated_rule weir_filter_narrow(const struct weir_filter_search *s,
                                          const struct weir_rated_rule *start);

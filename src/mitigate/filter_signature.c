#include "mitigate/filter_signature.h"

#include "model/port_names.h"

#define NEARLY_ALL 0.96    /* of what the rule took before, each condition must keep this share */
#define LEAST_COVERAGE 0.9 /* and all together this one */
#define LENGTH_MARGIN 0.75 /* a lower bound on lengths is this share of the shortest one that was seen */

enum {
    LEAST_SAMPLES_FOR_FLAGS = 4,
    LEAST_SAMPLES_FOR_BOUND = 16,
    LENGTH_STEP = 100, /* bytes, to which that bound is rounded down */
    LEAST_BOUND = 200, /* a lower one would spare few replies */
};

static bool keep_if_it_covers(struct weir_filter_rule *r, const struct weir_filter_rule *narrower,
                              const struct weir_attack_set *attack) {
    bool covers = weir_coverage_of(narrower, attack, NULL) >=
                  fmax(NEARLY_ALL * weir_coverage_of(r, attack, NULL), LEAST_COVERAGE);
    if (covers)
        *r = *narrower;
    return covers;
}

static void try_list(struct weir_filter_rule *r, enum weir_filter_field field, unsigned most,
                     const struct weir_attack_set *attack, struct weir_field_values *values) {
    struct weir_filter_rule narrower = *r;
    if (weir_field_values_collect(values, field, r, attack, NULL) &&
        weir_condition_list(&narrower, values, 0, most))
        keep_if_it_covers(r, &narrower, attack);
}

/* Flags that are only known to be clear say too little, unless all are. */
static void try_flags(struct weir_filter_rule *r, const struct weir_attack_set *attack) {
    struct weir_filter_rule narrowed = *r;
    if (r->protocol != WEIR_TCP || r->fragment || attack->samples < LEAST_SAMPLES_FOR_FLAGS)
        return;
    for (unsigned bit = 1; bit <= UINT8_MAX; bit <<= 1)
        for (unsigned is_set = 0; is_set < 2 && !(narrowed.flag_mask & bit); is_set++) {
            struct weir_filter_rule narrower = narrowed;
            narrower.flag_mask |= (uint8_t)bit;
            narrower.flags |= (uint8_t)(is_set * bit);
            keep_if_it_covers(&narrowed, &narrower, attack);
        }
    if (narrowed.flags || narrowed.flag_mask == UINT8_MAX)
        *r = narrowed;
}

/* Amplified replies are long. A bound spares the victim's own short ones, even if no sample shows them. */
static void try_length_bound(struct weir_filter_rule *r, const struct weir_attack_set *attack,
                             struct weir_field_values *values) {
    if (attack->samples < LEAST_SAMPLES_FOR_BOUND ||
        !weir_field_values_collect(values, WEIR_FIELD_LENGTH, r, attack, NULL))
        return;
    struct weir_filter_rule narrower = *r;
    unsigned bound = (unsigned)(LENGTH_MARGIN * (double)values->items[0].value) / LENGTH_STEP * LENGTH_STEP;
    narrower.lengths = (struct weir_range){(uint16_t)bound, UINT16_MAX};
    if (bound >= LEAST_BOUND &&
        weir_coverage_of(&narrower, attack, NULL) >= weir_coverage_of(r, attack, NULL))
        *r = narrower;
}

/* A sweep moves on, so only a single target is worth naming. */
static struct weir_filter_rule start_scan_rule(const struct weir_attack_set *attack,
                                               struct weir_addr scanner) {
    struct weir_filter_rule r = {
        weir_prefix_of(scanner, 0), {scanner}, 1, .protocol = WEIR_ANY, .icmp_type = WEIR_ANY};
    struct weir_filter_rule narrower = r;
    for (size_t i = 0; i < WEIR_MIN(attack->count, 4) && r.dst.len == 0; i++) {
        narrower.dst = weir_prefix_host(attack->items[i].flow.dst);
        keep_if_it_covers(&r, &narrower, attack);
    }
    return r;
}

struct weir_filter_rule weir_filter_signature(const struct weir_attack_set *attack,
                                              const struct weir_signature_options *o,
                                              struct weir_field_values *scratch) {
    struct weir_filter_rule r = {o->subject, .protocol = WEIR_ANY, .icmp_type = WEIR_ANY,
                                 .fragment = o->are_fragments};
    if (o->is_scan)
        r = start_scan_rule(attack, o->subject.addr);
    try_list(&r, WEIR_FIELD_PROTOCOL, 1, attack, scratch);
    try_list(&r, WEIR_FIELD_ICMP_TYPE, 1, attack, scratch);
    if (!o->has_connections)
        try_flags(&r, attack);
    try_list(&r, WEIR_FIELD_DST_PORT, WEIR_FILTER_RULE_CHOICES, attack, scratch);
    if (o->is_scan)
        return r;
    try_list(&r, WEIR_FIELD_SOURCE, o->most_sources, attack, scratch);
    try_list(&r, WEIR_FIELD_SRC_PORT, WEIR_FILTER_RULE_CHOICES, attack, scratch);
    if (r.source_count && r.src_ports.count &&
        r.src_ports.list[r.src_ports.count - 1] >= WEIR_FIRST_USER_PORT)
        r.src_ports.count = 0; /* those of a few senders change with each new socket */
    if (r.source_count || r.fragment || (o->has_connections && r.protocol == WEIR_TCP))
        return r;
    try_list(&r, WEIR_FIELD_LENGTH, 1, attack, scratch);
    if (r.protocol == WEIR_UDP && r.src_ports.count && r.lengths.high == 0)
        try_length_bound(&r, attack, scratch);
    return r;
}

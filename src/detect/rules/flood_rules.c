/* The patterns of floods, and how large each must be. The table is at the end. */
#include "detect/rules/flood_terms.h"

static bool is_for_limit(struct weir_check *c) {
    return c->f->vector == &weir_limit_vector;
}

static bool are_fragments_of_flood(struct weir_check *c) {
    return c->f->vector->is_fragment && c->f->is_during_flood && is_dominant(c);
}

static bool is_reflected(struct weir_check *c) {
    if (!c->f->vector->is_udp)
        return c->f->vector->accepts_connection;
    uint16_t src_port = main_src_port(c);
    return (src_port && src_port != main_dst_port(c)) || is_amplified(c);
}

static bool is_reflection(struct weir_check *c) {
    return !c->f->vector->is_answered && is_reflected(c) && has_several_sources(c);
}

static bool is_distributed(struct weir_check *c) {
    return !c->f->vector->is_answered && has_several_sources(c) && !is_reflected(c);
}

static bool is_from_many_sources(struct weir_check *c) {
    return is_distributed(c) && (c->f->vector->is_fragment || AT_LEAST(sources, many_sources));
}

static bool is_from_several_sources(struct weir_check *c) {
    return is_distributed(c) && !is_from_many_sources(c);
}

static bool is_from_few_sources(struct weir_check *c) {
    return !c->f->vector->is_answered && !has_several_sources(c);
}

static bool is_answered(struct weir_check *c) {
    return c->f->vector->is_answered;
}

static bool opens_connections(struct weir_check *c) {
    return c->f->vector->is_answered && c->f->vector->is_tcp;
}

static bool many_fill_quiet_link(struct weir_check *c) {
    return fills_quiet_link(c) && AT_LEAST(sources, quiet_link_sources);
}

static bool is_reflection_on_quiet_link(struct weir_check *c) {
    return is_reflection(c) && many_fill_quiet_link(c);
}

static bool is_distributed_on_quiet_link(struct weir_check *c) {
    return is_distributed(c) && many_fill_quiet_link(c);
}

static bool is_answered_on_quiet_link(struct weir_check *c) {
    return is_answered(c) && many_fill_quiet_link(c);
}

static const struct weir_rule rules[] = {
    {
        .name = "over_limit",
        .text = "All traffic to one host, against --limit-pps and --limit-bps.",
        .pattern = WEIR_OVER_LIMIT,
        .matches = is_for_limit,
        .measure = WEIR_FEATURE(limit_share),
        .floor = WEIR_THRESHOLD_ROW(limit_floor),
        .has_fixed_floor = true,
        .is_immediate = true,
    },
    {
        .name = "flood_fragments",
        .text = "Fragments that come with another vector's flood.",
        .pattern = WEIR_FLOOD_FRAGMENTS,
        .matches = are_fragments_of_flood,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(flood_fragments_floor),
        .has_fixed_floor = true,
        .is_immediate = true,
    },
    {
        .name = "reflection",
        .text = "SYN-ACKs, or UDP from one port, from several sources.",
        .pattern = WEIR_REFLECTION,
        .matches = is_reflection,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(reflection_floor),
    },
    {
        .name = "many_sources",
        .text = "Unanswered traffic from many sources, or fragments from several.",
        .pattern = WEIR_DISTRIBUTED,
        .matches = is_from_many_sources,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(many_sources_floor),
    },
    {
        .name = "several_sources",
        .text = "Unanswered traffic from several sources.",
        .pattern = WEIR_DISTRIBUTED,
        .matches = is_from_several_sources,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(several_sources_floor),
    },
    {
        .name = "few_sources",
        .text = "Unanswered traffic from one source or a few.",
        .pattern = WEIR_FEW_SOURCES,
        .matches = is_from_few_sources,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(few_sources_floor),
    },
    {
        .name = "requests",
        .text = "A surge of conversations that the subject answers.",
        .pattern = WEIR_ANSWERED,
        .matches = is_answered,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(requests_floor),
    },
    {
        .name = "connections",
        .text = "The same over TCP, however slowly they come.",
        .pattern = WEIR_ANSWERED,
        .matches = opens_connections,
        .measure = WEIR_FEATURE(opens),
        .floor = WEIR_THRESHOLD_ROW(connections_floor),
    },
    {
        .name = "quiet_link_reflection",
        .text = "A reflection that stands out on a quiet link.",
        .pattern = WEIR_REFLECTION,
        .matches = is_reflection_on_quiet_link,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(quiet_link_floor),
    },
    {
        .name = "quiet_link_sources",
        .text = "Unanswered traffic from many sources that stands out on a quiet link.",
        .pattern = WEIR_DISTRIBUTED,
        .matches = is_distributed_on_quiet_link,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(quiet_link_floor),
    },
    {
        .name = "quiet_link_requests",
        .text = "Answered conversations with many sources that stand out on a quiet link.",
        .pattern = WEIR_ANSWERED,
        .matches = is_answered_on_quiet_link,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(quiet_link_floor),
    },
};

struct weir_rule_set weir_flood_rules(void) {
    return (struct weir_rule_set){.rules = rules,
                                  .rule_count = WEIR_LEN(rules),
                                  .signs = weir_flood_signs,
                                  .sign_count = WEIR_FLOOD_SIGNS,
                                  .suppressions = weir_flood_suppressions,
                                  .suppression_count = weir_flood_suppression_count};
}

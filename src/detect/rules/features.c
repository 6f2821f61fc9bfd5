#include "detect/rules/features.h"

enum {
    NEVER = 0,
    COUNTERS = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS),
    SAMPLE = WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE),
    INCIDENT = WEIR_STAGE_BIT(WEIR_STAGE_INCIDENT),
    ENDING = WEIR_STAGE_BIT(WEIR_STAGE_ENDING),
};

#define NUMBER(member, unit, floods, scans)                                                                  \
    { #member, WEIR_FEATURE(member), WEIR_FEATURE_NUMBER, WEIR_UNIT_##unit, floods, scans }
#define FLAG(member, floods, scans)                                                                          \
    { #member, WEIR_FEATURE(member), WEIR_FEATURE_FLAG, WEIR_UNIT_SHARE, floods, scans }
#define PORT(member, floods, scans)                                                                          \
    { #member, WEIR_FEATURE(member), WEIR_FEATURE_PORT, WEIR_UNIT_PORT, floods, scans }

/* The member, its unit, and the stage at which it is measured for floods and for scans. */
const struct weir_feature weir_feature_table[] = {
    NUMBER(packet_rate, PACKET_RATE, COUNTERS, NEVER),
    NUMBER(load_rate, LOAD_RATE, COUNTERS, NEVER),
    NUMBER(usual_load_rate, LOAD_RATE, COUNTERS, NEVER),
    NUMBER(latest_load, LOAD, COUNTERS, NEVER),
    NUMBER(total_load, LOAD, COUNTERS, NEVER),
    NUMBER(samples, SAMPLES, COUNTERS, NEVER),
    NUMBER(excess_samples, SAMPLES, COUNTERS, NEVER),
    NUMBER(deviations, DEVIATIONS, COUNTERS, NEVER),
    NUMBER(link_share, SHARE, COUNTERS, NEVER),
    NUMBER(usual_link_packet_rate, PACKET_RATE, COUNTERS, NEVER),
    NUMBER(open_rate, CONVERSATION_RATE, COUNTERS, NEVER),
    NUMBER(usual_open_rate, CONVERSATION_RATE, COUNTERS, NEVER),
    NUMBER(duration, SECONDS, COUNTERS | ENDING, NEVER),
    NUMBER(daily_load_rate, LOAD_RATE, SAMPLE, NEVER),
    NUMBER(jump_share, SHARE, SAMPLE, NEVER),
    NUMBER(attempts, CONVERSATIONS, NEVER, COUNTERS),
    NUMBER(failed_share, SHARE, SAMPLE, COUNTERS),
    NUMBER(sources, SOURCES, SAMPLE, NEVER),
    NUMBER(population, SOURCES, SAMPLE, NEVER),
    NUMBER(rate_per_source, PACKET_RATE, SAMPLE, NEVER),
    NUMBER(heavy_share, SHARE, SAMPLE, NEVER),
    NUMBER(top_networks_share, SHARE, SAMPLE, NEVER),
    NUMBER(sources_per_subnet, SOURCES, SAMPLE, NEVER),
    NUMBER(network_spread, SHARE, SAMPLE, NEVER),
    NUMBER(familiar_share, SHARE, SAMPLE, NEVER),
    NUMBER(usual_familiar_share, SHARE, SAMPLE, NEVER),
    NUMBER(regular_share, SHARE, SAMPLE, NEVER),
    NUMBER(usual_regular_share, SHARE, SAMPLE, NEVER),
    NUMBER(first_regular_share, SHARE, SAMPLE, NEVER),
    NUMBER(answerable_share, SHARE, SAMPLE, NEVER),
    NUMBER(returned_sources, SOURCES, SAMPLE, NEVER),
    NUMBER(returned_share, SHARE, SAMPLE, NEVER),
    NUMBER(return_rate, CONVERSATION_RATE, SAMPLE, NEVER),
    NUMBER(hosts, HOSTS, NEVER, SAMPLE),
    NUMBER(targets, TARGETS, NEVER, SAMPLE),
    NUMBER(protocols, PROTOCOLS, NEVER, SAMPLE),
    NUMBER(attempt_rate, CONVERSATION_RATE, SAMPLE, SAMPLE),
    NUMBER(mean_size, BYTES, SAMPLE, NEVER),
    NUMBER(top_size_share, SHARE, SAMPLE, SAMPLE),
    NUMBER(sizes_share, SHARE, SAMPLE, NEVER),
    NUMBER(middle_size_share, SHARE, SAMPLE, NEVER),
    NUMBER(full_size_share, SHARE, SAMPLE, NEVER),
    NUMBER(mean_payload, BYTES, SAMPLE, SAMPLE),
    NUMBER(size_distance, SHARE, SAMPLE, NEVER),
    PORT(top_src_port, SAMPLE, NEVER),
    NUMBER(top_src_port_share, SHARE, SAMPLE, NEVER),
    NUMBER(src_ports_share, SHARE, SAMPLE, NEVER),
    PORT(top_dst_port, SAMPLE, SAMPLE),
    NUMBER(top_dst_port_share, SHARE, SAMPLE, NEVER),
    NUMBER(dst_ports_share, SHARE, SAMPLE, SAMPLE),
    NUMBER(low_ports_share, SHARE, SAMPLE, SAMPLE),
    NUMBER(below_high_share, SHARE, NEVER, SAMPLE),
    NUMBER(below_ephemeral_share, SHARE, NEVER, SAMPLE),
    NUMBER(new_port_share, SHARE, NEVER, SAMPLE),
    NUMBER(packets_per_attempt, PACKETS, NEVER, SAMPLE),
    NUMBER(syn_share, SHARE, NEVER, SAMPLE),
    NUMBER(new_share, SHARE, SAMPLE, NEVER),
    NUMBER(new_source_share, SHARE, SAMPLE, NEVER),
    NUMBER(new_target_share, SHARE, SAMPLE, NEVER),
    NUMBER(failed, RECORDS, SAMPLE, NEVER),
    NUMBER(established, CONVERSATIONS, SAMPLE, NEVER),
    NUMBER(usual_established_rate, CONVERSATION_RATE, SAMPLE, NEVER),
    NUMBER(established_rate, CONVERSATION_RATE, SAMPLE, NEVER),
    NUMBER(usual_new_share, SHARE, SAMPLE, NEVER),
    NUMBER(unanswered_share, SHARE, SAMPLE, NEVER),
    NUMBER(expected_answers, SAMPLES, SAMPLE, NEVER),
    NUMBER(answer_share, SHARE, SAMPLE, NEVER),
    NUMBER(growth, TIMES, SAMPLE, NEVER),
    NUMBER(opens, CONVERSATIONS, COUNTERS, NEVER),
    NUMBER(packets_per_open, PACKETS, SAMPLE, NEVER),
    NUMBER(usual_packets_per_open, PACKETS, SAMPLE, NEVER),
    NUMBER(data_per_open, TIMES, SAMPLE, NEVER),
    NUMBER(closed_share, SHARE, SAMPLE, NEVER),
    NUMBER(reply_size, BYTES, SAMPLE, NEVER),
    NUMBER(invited_share, SHARE, SAMPLE, NEVER),
    NUMBER(stranger_share, SHARE, NEVER, SAMPLE),
    NUMBER(probe_rate, CONVERSATION_RATE, SAMPLE, NEVER),
    NUMBER(wider_by, BITS, SAMPLE, NEVER),
    NUMBER(top_host_share, SHARE, SAMPLE, NEVER),
    NUMBER(top_hosts_share, SHARE, SAMPLE, NEVER),
    NUMBER(top_blocks_share, SHARE, SAMPLE, NEVER),
    NUMBER(range_bits, BITS, NEVER, SAMPLE),
    NUMBER(range_share, SHARE, NEVER, SAMPLE),
    NUMBER(range_coverage, SHARE, NEVER, SAMPLE),
    NUMBER(port_failures, CONVERSATIONS, NEVER, SAMPLE),
    NUMBER(recent_port_failures, CONVERSATIONS, NEVER, SAMPLE),
    NUMBER(all_failures, CONVERSATIONS, NEVER, SAMPLE),
    NUMBER(recent_all_failures, CONVERSATIONS, NEVER, SAMPLE),
    NUMBER(link_rate, CONVERSATION_RATE, NEVER, SAMPLE),
    NUMBER(usual_link_rate, CONVERSATION_RATE, NEVER, SAMPLE),
    NUMBER(link_history, SECONDS, NEVER, SAMPLE),
    NUMBER(unconfirmed_share, SHARE, COUNTERS, COUNTERS),
    NUMBER(unconfirmed_link_share, SHARE, COUNTERS, COUNTERS),
    NUMBER(limit_share, SHARE, COUNTERS, NEVER),
    NUMBER(limit_pps, PACKET_RATE, COUNTERS, NEVER),
    NUMBER(limit_bps, BIT_RATE, COUNTERS, NEVER),
    NUMBER(peak_share, SHARE, INCIDENT, NEVER),
    NUMBER(victim_share, SHARE, NEVER, ENDING),
    NUMBER(history, SECONDS, COUNTERS, COUNTERS),
    NUMBER(strictness, TIMES, COUNTERS, COUNTERS),
    FLAG(is_sampled, COUNTERS, COUNTERS),
    FLAG(input_ends, COUNTERS, NEVER),
    FLAG(is_thinned, COUNTERS, NEVER),
    FLAG(is_during_flood, COUNTERS, NEVER),
    FLAG(is_prefix, SAMPLE, NEVER),
    FLAG(is_wide_prefix, SAMPLE, NEVER),
    FLAG(is_from_service, SAMPLE, NEVER),
    FLAG(arrivals_ended, SAMPLE, NEVER),
    FLAG(is_to_client, SAMPLE, NEVER),
    FLAG(is_from_scanner, SAMPLE, NEVER),
    FLAG(has_own_past, SAMPLE, NEVER),
    FLAG(amon_flagged, SAMPLE, NEVER),
    FLAG(target_is_flooded, NEVER, SAMPLE),
    FLAG(is_asymmetric, NEVER, SAMPLE),
    FLAG(has_incident, INCIDENT, NEVER),
    FLAG(joins_flood, INCIDENT, NEVER),
};
const size_t weir_feature_count = WEIR_LEN(weir_feature_table);

const struct weir_feature *weir_feature_at(size_t offset) {
    for (size_t i = 0; i < WEIR_LEN(weir_feature_table); i++)
        if (weir_feature_table[i].offset == offset)
            return &weir_feature_table[i];
    return NULL;
}

bool weir_feature_is_measured(const struct weir_feature *feature, const struct weir_features *f) {
    return (f->kind == WEIR_FLOOD ? feature->flood_stages : feature->scan_stages) & f->measured;
}

double weir_feature_value(const struct weir_feature *feature, const struct weir_features *f) {
    const void *member = (const char *)f + feature->offset;
    switch (feature->type) {
    case WEIR_FEATURE_FLAG:
        return *(const bool *)member;
    case WEIR_FEATURE_PORT:
        return *(const uint16_t *)member;
    default:
        return *(const double *)member;
    }
}

const char *weir_visibility_name(enum weir_visibility visibility) {
    static const char *const names[] = {[WEIR_VISIBILITY_UNKNOWN] = "unknown",
                                        [WEIR_BOTH_WAYS] = "both-ways",
                                        [WEIR_ONE_WAY_ONLY] = "one-way"};
    return names[visibility];
}

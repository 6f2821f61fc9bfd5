/* The traffic from which edges start. */
#include "edges.h"

#include <string.h>

#include "suite.h"

/*
 * Fires many_sources with high confidence: 1,000 sources, random ports, varied sizes, nothing answered, both
 * directions in view. It stands out on the link, and is not overwhelming.
 */
static struct weir_features flood(void) {
    return (struct weir_features){.kind = WEIR_FLOOD,
                                  .load_rate = 12000,
                                  .latest_load = 12000,
                                  .packet_rate = 4000,
                                  .duration = 5,
                                  .total_load = 60000,
                                  .samples = 20000,
                                  .excess_samples = 20000,
                                  .jump_share = 1,
                                  .link_share = 0.2,
                                  .sources = 1000,
                                  .population = 1000,
                                  .rate_per_source = 4,
                                  .new_source_share = 0.05,
                                  .sources_per_subnet = 1,
                                  .top_networks_share = 0.1,
                                  .network_spread = 0.9,
                                  .answerable_share = 1,
                                  .mean_size = 1024,
                                  .mean_payload = 996,
                                  .top_size_share = 0.1,
                                  .top_src_port = 40000,
                                  .top_dst_port = 50000,
                                  .top_src_port_share = 0.01,
                                  .top_dst_port_share = 0.01,
                                  .src_ports_share = 0.04,
                                  .dst_ports_share = 0.04,
                                  .new_share = 1,
                                  .attempt_rate = 4000,
                                  .failed = 20000,
                                  .failed_share = 1,
                                  .unanswered_share = 1,
                                  .growth = 1,
                                  .packets_per_open = INFINITY,
                                  .data_per_open = INFINITY,
                                  .closed_share = 1,
                                  .wider_by = 8};
}

/* Is held back as served_crowd: as much traffic from clients of a web server, or of a name server. */
static struct weir_features crowd(bool is_tcp) {
    struct weir_features f = flood();
    f.top_dst_port = is_tcp ? 443 : 53;
    f.top_dst_port_share = f.dst_ports_share = 1;
    f.failed = f.failed_share = f.unanswered_share = 0;
    f.packets_per_open = is_tcp ? 20 : 1;
    f.new_share = 1 / f.packets_per_open;
    f.open_rate = f.packet_rate / f.packets_per_open;
    f.opens = f.open_rate * f.duration;
    f.data_per_open = is_tcp ? 5 : 0;
    f.reply_size = 1000;
    f.growth = 10;
    return f;
}

/* Fires scattered: SYNs of varied sizes to port 23 of 1,000 hosts anywhere, all failing. The link is up. */
static struct weir_features scan(void) {
    return (struct weir_features){.kind = WEIR_SCAN,
                                  .attempts = 2000,
                                  .attempt_rate = 100,
                                  .failed_share = 1,
                                  .hosts = 1000,
                                  .targets = 1000,
                                  .protocols = 1,
                                  .packets_per_attempt = 1,
                                  .mean_payload = 32,
                                  .top_dst_port = 23,
                                  .dst_ports_share = 1,
                                  .new_port_share = 0.01,
                                  .top_size_share = 0.1,
                                  .syn_share = 1,
                                  .range_bits = 32,
                                  .range_share = 1,
                                  .stranger_share = 1,
                                  .link_history = 600,
                                  .link_rate = 50,
                                  .usual_link_rate = 50};
}

void apply_setting(struct weir_features *f, struct setting s) {
    const struct weir_feature *row = weir_feature_at(s.feature);
    void *member = (char *)f + s.feature;
    if (!row)
        fail_msg("the feature at offset %zu needs a row in features.c", s.feature);
    else if (row->type == WEIR_FEATURE_FLAG)
        *(bool *)member = s.value > 0;
    else if (row->type == WEIR_FEATURE_PORT)
        *(uint16_t *)member = (uint16_t)s.value;
    else
        *(double *)member = s.value;
}

static const struct weir_vector *vector_named(const char *name) {
    for (size_t i = 0; i < weir_vector_count; i++)
        if (strcmp(weir_vectors[i].label.name, name) == 0)
            return &weir_vectors[i];
    for (size_t i = 0; i < WEIR_LEN(weir_answered_vectors); i++)
        if (strcmp(weir_answered_vectors[i].label.name, name) == 0)
            return &weir_answered_vectors[i];
    assert_string_equal(name, weir_limit_vector.label.name);
    return &weir_limit_vector;
}

struct weir_features edge_features(const struct edge *e, double value) {
    const struct weir_vector *vector = strcmp(e->traffic, "scan") == 0 ? NULL : vector_named(e->traffic);
    struct weir_features f = !vector ? scan() : vector->is_answered ? crowd(vector->is_tcp) : flood();
    f.vector = vector;
    f.measured =
        WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS) | WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE) | WEIR_STAGE_BIT(e->stage);
    f.strictness = 1;
    f.history = 600;
    f.scope = e->one_port ? WEIR_ONE_PORT : WEIR_ALL_PROBES;
    f.top_protocol = e->by_udp ? WEIR_UDP : WEIR_TCP;
    f.is_prefix = e->subject != NULL;
    assert_true(weir_prefix_parse(e->subject ? e->subject : "10.0.0.1", &f.subject));
    for (const struct setting *s = e->given; s < e->given + WEIR_LEN(e->given) && s->feature; s++)
        apply_setting(&f, *s);
    apply_setting(&f, (struct setting){e->feature, value});
    f.visibility = e->unknown_visibility ? WEIR_VISIBILITY_UNKNOWN : WEIR_BOTH_WAYS;
    if (e->one_way || f.is_sampled)
        f.visibility = WEIR_ONE_WAY_ONLY;
    return f;
}

size_t edge_count(void) {
    return flood_edges.count + sign_edges.count + scan_edges.count;
}

const struct edge *edge_at(size_t number) {
    if (number < flood_edges.count)
        return &flood_edges.rows[number];
    number -= flood_edges.count;
    return number < sign_edges.count ? &sign_edges.rows[number] : &scan_edges.rows[number - sign_edges.count];
}

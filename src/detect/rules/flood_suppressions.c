/* What harmless traffic looks like when it surges. The table is at the end. */
#include "detect/rules/flood_terms.h"
#include "model/detector_counters.h"
#include "model/port_names.h"

enum {
    /* Signs that ordinary conversations do not show, however they begin and whoever holds them. */
    PLAIN_SIGNS = WEIR_SIGN(NO_CONNECTION) | WEIR_SIGN(SINGLE_PACKETS) | WEIR_SIGN(NO_USE) |
                  WEIR_SIGN(UNASKED_REPLIES) | WEIR_SIGN(NO_HANDSHAKES),
    /* Signs of packets that a tool made. */
    TOOL_SIGNS = WEIR_SIGN(ONE_SIZE) | WEIR_SIGN(RANDOM_PORTS),
    NEW_SOURCE_SIGNS =
        WEIR_SIGN(RAPID_RETURNS) | WEIR_SIGN(UNFAMILIAR) | WEIR_SIGN(STRANGERS) | WEIR_SIGN(FORGED),
};

static bool has_evidence(const struct weir_check *c, enum weir_evidence_kind kind) {
    return c->evidence & kind;
}

/* ---- Before any rule: there is not enough of it ---- */

static bool is_near_usual(struct weir_check *c) {
    return !is_above_usual(c);
}

static bool is_too_little(struct weir_check *c) {
    return BELOW_TIMES(total_load, flood_total, strictness) ||
           BELOW_TIMES(load_rate, flood_lowest_rate, strictness);
}

/* Connections that are held open take hardly any packets. */
static bool has_many_connections(struct weir_check *c) {
    return c->f->vector->is_answered && c->f->vector->is_tcp &&
           AT_LEAST_TIMES(opens, connections_floor, strictness);
}

static bool is_small_in_total(struct weir_check *c) {
    return BELOW_TIMES(total_load, flood_total, strictness) && !fills_quiet_link(c);
}

static bool has_few_samples(struct weir_check *c) {
    return (c->f->is_sampled || c->f->is_thinned) && BELOW(excess_samples, flood_samples);
}

static bool is_slow(struct weir_check *c) {
    return BELOW_TIMES(load_rate, flood_lowest_rate, strictness) && !fills_quiet_link(c) &&
           !has_many_connections(c);
}

static bool is_too_early(struct weir_check *c) {
    return c->f->vector->is_answered && BELOW(duration, verdict_wait);
}

static bool has_subsided(struct weir_check *c) {
    return !has_many_connections(c) && AT_LEAST(duration, verdict_wait) &&
           BELOW_TIMES(latest_load, subsided_times_mean, load_rate);
}

static bool is_little_from_few(struct weir_check *c) {
    return is_too_little(c) && BELOW(sources, quiet_link_sources) && !has_many_connections(c);
}

static bool has_narrower_subject(struct weir_check *c) {
    return c->f->is_prefix &&
           (BELOW(wider_by, subject_wider_by) || AT_LEAST(top_hosts_share, concentrated_share) ||
            AT_LEAST(top_host_share, top_host_share) ||
            (AT_LEAST(wider_by, subject_much_wider_by) && AT_LEAST(top_blocks_share, concentrated_share)));
}

static bool is_mostly_unanswered(struct weir_check *c) {
    return c->f->vector->is_answered &&
           (c->f->is_during_flood ||
            (c->f->is_sampled ? !connections_follow(c) : AT_LEAST(unanswered_share, unanswered_share)));
}

/* ---- Too little evidence ---- */

static bool has_one_kind_of_evidence(struct weir_check *c) {
    return __builtin_popcount(c->evidence) < 2 || !c->has_strong_sign;
}

static bool is_daily(struct weir_check *c) {
    return has_past(c) && !(c->signs & (WEIR_SIGN(ABOVE_PAST) | PLAIN_SIGNS));
}

static bool is_small_part_of_link(struct weir_check *c) {
    return !stands_out_on_link(c) && BELOW(packet_rate, high_rate) && (!c->f->amon_flagged || !has_past(c));
}

static bool is_unsure_and_early(struct weir_check *c) {
    return c->doubt && BELOW(duration, verdict_wait) && !c->f->input_ends;
}

static bool is_unsure_and_small(struct weir_check *c) {
    bool may_be_busy_server =
        !has_past(c) && has_several_sources(c) && !has_evidence(c, WEIR_EVIDENCE_OF_BEHAVIOUR);
    return c->doubt && (c->f->is_prefix || may_be_busy_server ||
                        (!stands_out_on_link(c) && (!has_past(c) || BELOW(packet_rate, high_rate))));
}

/* ---- Scans, and traffic that the subject asked for ---- */

static bool looks_like_scan(struct weir_check *c) {
    return AT_MOST(mean_size, scan_like_size) && AT_LEAST(new_target_share, scan_like_target_share) &&
           (c->f->is_prefix || BELOW(packet_rate, scan_like_rate) ||
            (c->f->is_from_scanner && BELOW(packet_rate, high_rate)) ||
            AT_LEAST(src_ports_share, scan_like_src_ports_share) ||
            AT_LEAST(low_ports_share, scan_like_low_ports_share));
}

static bool answers_own_scan(struct weir_check *c) {
    return c->f->vector->is_reply && AT_LEAST_TIMES(probe_rate, scanner_times_replies, packet_rate);
}

static bool answers_unseen_scan(struct weir_check *c) {
    if (!c->f->vector->is_reset || c->f->visibility == WEIR_BOTH_WAYS)
        return false;
    bool may_be_its_targets = !has_several_sources(c) ||
                              (is_clustered(c) && c->f->top_dst_port >= WEIR_THRESHOLD(first_ephemeral_port));
    return (main_src_port(c) && !stands_out_on_link(c)) ||
           (c->f->top_dst_port >= WEIR_FIRST_USER_PORT && AT_LEAST(dst_ports_share, reset_ports_share) &&
            may_be_its_targets);
}

static bool is_invited(struct weir_check *c) {
    return may_be_conversation(c) && !c->f->is_sampled &&
           !(c->signs & (WEIR_SIGN(NO_USE) | WEIR_SIGN(FORGED))) && AT_LEAST(invited_share, invited_share);
}

/* ---- Clients of a TCP server ---- */

static bool mostly_connects(struct weir_check *c) {
    if (c->f->is_sampled)
        return c->f->vector->is_tcp && connections_follow(c) &&
               AT_MOST(packets_per_open, most_packets_per_open) &&
               !(c->f->vector->is_reset && BELOW_TIMES(open_rate, resets_opens, packet_rate));
    return c->f->vector->opens_connection && (BELOW(failed_share, syn_failed_share) ||
                                              BELOW_TIMES(failed, syn_failed_times_established, established));
}

/* Those that fail and those that succeed add up to the usual clients; or the server is down, and they retry.
 */
static bool are_usual_clients(struct weir_check *c) {
    if (!c->f->vector->opens_connection || c->signs & (WEIR_SIGN(UNFAMILIAR) | WEIR_SIGN(FORGED)))
        return false;
    if (c->f->is_sampled)
        return c->f->has_own_past && BELOW(growth, server_down_growth) &&
               (BELOW_TIMES(packet_rate, retry_times_usual, usual_open_rate) ||
                (!stands_out_on_link(c) &&
                 BELOW_TIMES(packet_rate, eager_retry_times_usual, usual_open_rate)));
    if (BELOW(new_share, client_new_share) && BELOW(sources, many_sources))
        return false;
    return BELOW_TIMES(attempt_rate, client_times_usual, usual_established_rate) ||
           (BELOW_TIMES(established_rate, server_down_times_usual, usual_established_rate) &&
            (BELOW_TIMES(attempt_rate, retry_times_usual, usual_established_rate) ||
             (!stands_out_on_link(c) &&
              BELOW_TIMES(attempt_rate, eager_retry_times_usual, usual_established_rate))));
}

/*
 * A botnet cannot forge the sources of a conversation that goes on, so new sources alone are just a crowd.
 * That holds even if they come all at once, as the audience of a broadcast does.
 */
static bool is_served_crowd(struct weir_check *c) {
    if (BELOW(dst_ports_share, random_ports_share)) /* a host with many open ports, and its scanner */
        return true;
    unsigned idle = WEIR_SIGN(NO_DATA) | WEIR_SIGN(HELD_OPEN), returning = WEIR_SIGN(RETURNING);
    if (c->signs & (idle | returning | WEIR_SIGN(RAPID_RETURNS) | WEIR_SIGN(SINGLE_PACKETS)))
        return false;
    if (is_request_service(c))
        return !(c->signs & (NEW_SOURCE_SIGNS | WEIR_SIGN(UNUSUAL_SIZES)));
    /* A crowd may well come for another page than usual. It does not stay connected to ask for it again and
     * again. */
    return !(c->signs & WEIR_SIGN(UNUSUAL_SIZES)) ||
           (c->f->vector->is_tcp && AT_LEAST(closed_share, held_closed_share));
}

/* Clients that come back are a flood only if that is new, or if they also make idle connections. */
static bool are_clients_without_past(struct weir_check *c) {
    if (has_past(c) || !has_several_sources(c) || c->signs & WEIR_SIGN(FORGED))
        return false;
    return !(c->signs & (WEIR_SIGN(RETURNING) | WEIR_SIGN(RAPID_RETURNS)) &&
             c->signs & (WEIR_SIGN(NO_DATA) | WEIR_SIGN(HELD_OPEN)));
}

/* One sign is enough only if no crowd and no busy proxy shows it. */
static bool may_be_busy_clients(struct weir_check *c) {
    if (has_several_sources(c) && is_clustered(c) &&
        !(c->signs & (WEIR_SIGN(NO_DATA) | WEIR_SIGN(HELD_OPEN))))
        return true;
    if (c->signs & WEIR_SIGN(NO_DATA) && BELOW(open_rate, empty_open_rate) &&
        AT_LEAST(top_networks_share, empty_networks_share))
        return true;
    unsigned conclusive = WEIR_SIGN(NO_DATA) | WEIR_SIGN(SINGLE_PACKETS) |
                          (has_past(c) ? WEIR_SIGN(RAPID_RETURNS) : 0) |
                          (AT_LEAST(opens, held_connections) ? WEIR_SIGN(HELD_OPEN) : 0) |
                          (is_request_service(c) ? NEW_SOURCE_SIGNS | WEIR_SIGN(UNUSUAL_SIZES) : 0);
    unsigned sources = c->signs & (WEIR_SIGN(UNFAMILIAR) | WEIR_SIGN(RETURNING) | WEIR_SIGN(RAPID_RETURNS));
    bool is_fixed_crowd = c->signs & WEIR_SIGN(RETURNING) && has_past(c) &&
                          AT_LEAST(returned_share, all_returned_share) &&
                          AT_LEAST(jump_share, abrupt_share) && stands_out_on_link(c);
    bool two_of_sources = c->signs & WEIR_SIGN(UNFAMILIAR) && c->signs & WEIR_SIGN(RETURNING);
    return !(c->signs & conclusive) && !two_of_sources && !is_fixed_crowd &&
           !(sources && has_evidence(c, WEIR_EVIDENCE_OF_BEHAVIOUR));
}

/* ---- Conversations whose other half is not seen ---- */

static bool is_blind(struct weir_check *c) {
    return !answers_are_visible(c) || goes_to_one_way_port(c);
}

static bool is_answered_elsewhere(struct weir_check *c) {
    if (!may_be_conversation(c) || c->signs & (PLAIN_SIGNS | TOOL_SIGNS | WEIR_SIGN(UNANSWERED)))
        return false;
    /* A server answers forged requests too. */
    bool may_be_abused =
        has_many_sources(c) && (is_request_service(c) || has_evidence(c, WEIR_EVIDENCE_OF_BEHAVIOUR));
    return !may_be_abused && AT_LEAST(answer_share, answered_share);
}

static bool is_download(struct weir_check *c) {
    return is_blind(c) && !(c->signs & (PLAIN_SIGNS | WEIR_SIGN(RANDOM_PORTS))) &&
           (c->f->vector->is_midstream || c->f->is_from_service);
}

static bool is_like_usual(struct weir_check *c) {
    return may_be_conversation(c) && has_usual_sizes(c) && !has_evidence(c, WEIR_EVIDENCE_OF_BEHAVIOUR) &&
           !(is_request_service(c) && c->signs & NEW_SOURCE_SIGNS);
}

/* Without answers or a past, only what no service would receive can be told from a busy subject's own
 * traffic. */
static bool is_unknown_without_past(struct weir_check *c) {
    const struct weir_vector *v = c->f->vector;
    if (has_past(c))
        return false;
    if (c->f->is_wide_prefix && !stands_out_on_link(c))
        return true; /* the Internet's noise is forged and unanswered too */
    if (v->opens_connection || v->is_ping || c->signs & (WEIR_SIGN(FORGED) | WEIR_SIGN(NO_USE)) ||
        (is_amplified(c) && c->signs & WEIR_SIGN(UNASKED_REPLIES)))
        return false;
    if (c->f->is_prefix && may_be_conversation(c))
        return !(c->signs & WEIR_SIGN(ONE_SIZE)) || !stands_out_on_link(c);
    if (!is_blind(c) || !(may_be_conversation(c) || c->f->is_sampled))
        return false;
    bool is_time_service = goes_to_port(c, WEIR_PORT_ONE_SIZE) || comes_from_port(c, WEIR_PORT_ONE_SIZE);
    return !stands_out_on_link(c) || (is_time_service && BELOW(mean_size, ntp_reply_size));
}

/* Whatever their sizes, these are conversations. A service for single requests also answers a flood. */
static bool is_fully_answered(struct weir_check *c) {
    return may_be_conversation(c) && !is_request_service(c) &&
           !(c->signs & (PLAIN_SIGNS | WEIR_SIGN(FORGED) | WEIR_SIGN(UNANSWERED))) &&
           AT_LEAST(expected_answers, expected_answers) && AT_LEAST(answer_share, fully_answered_share);
}

static bool is_steady_stream(struct weir_check *c) {
    if (c->f->vector->is_fragment)
        return true;
    return may_be_conversation(c) && !(c->signs & (PLAIN_SIGNS | WEIR_SIGN(RANDOM_PORTS)));
}

static bool is_fleet(struct weir_check *c) {
    if (!may_be_conversation(c) || c->signs & WEIR_SIGN(NO_USE) || !is_clustered(c) || !main_dst_port(c))
        return false;
    if (c->f->vector->is_tcp)
        return is_blind(c) && !(c->signs & WEIR_SIGN(SINGLE_PACKETS));
    return !(c->signs & WEIR_SIGN(ONE_SIZE) && !has_full_packets(c)) &&
           (goes_to_one_way_port(c) || BELOW(rate_per_source, fleet_rate_per_source));
}

/* Later on, the surge's own sources have been learnt. */
static bool is_from_regulars(struct weir_check *c) {
    return may_be_conversation(c) && is_blind(c) && BELOW(duration, peer_delay) &&
           AT_LEAST(regular_share, regulars_share);
}

/* Peers and players would get answers. */
static bool is_surely_unanswered(struct weir_check *c) {
    return c->signs & WEIR_SIGN(UNANSWERED) && AT_LEAST(answerable_share, visible_share) &&
           (!c->f->is_sampled || stands_out_on_link(c));
}

/* Samples of a failing server's other packets may come too late or too seldom to show that it is down. */
static bool may_be_retries(struct weir_check *c) {
    return c->f->is_sampled && c->f->vector->opens_connection && c->f->has_own_past &&
           !(c->signs & NEW_SOURCE_SIGNS) && !stands_out_on_link(c) && c->f->usual_open_rate > 0;
}

static bool has_few_peers(struct weir_check *c) {
    if (!may_be_conversation(c) || c->signs & (PLAIN_SIGNS | WEIR_SIGN(FAST_SOURCES)) ||
        is_surely_unanswered(c) || is_request_service(c))
        return false;
    if (!has_past(c) && BELOW(population, crowd_population) && BELOW(rate_per_source, polled_rate_per_source))
        return true;
    return has_full_packets(c) ? BELOW(population, transfer_population)
                               : !(c->signs & TOOL_SIGNS) && BELOW(population, group_population);
}

static bool is_gradual(struct weir_check *c) {
    if (!may_be_conversation(c) || !has_past(c) || c->signs & PLAIN_SIGNS)
        return false;
    if (is_surely_unanswered(c))
        return false;
    return BELOW(jump_share, abrupt_share) || (!(c->signs & TOOL_SIGNS) && !stands_out_on_link(c));
}

/* Bots start on a command, where a crowd keeps growing. In its first seconds, any rise looks abrupt. */
static bool came_at_once(struct weir_check *c) {
    return AT_LEAST(duration, at_once_wait) && AT_LEAST(jump_share, at_once_share);
}

static bool may_be_players(struct weir_check *c) {
    unsigned crowd_signs = WEIR_SIGN(ABOVE_PAST) | WEIR_SIGN(DISTRIBUTED) | WEIR_SIGN(SUDDEN_CROWD);
    return c->signs == crowd_signs && c->f->vector->is_udp && main_dst_port(c) && !is_request_service(c) &&
           AT_MOST(mean_payload, player_payload) && BELOW(population, player_population) && !came_at_once(c);
}

/* ---- An open incident ---- */

static bool is_limit_within_incident(struct weir_check *c) {
    return c->f->has_incident && c->rule->pattern == WEIR_OVER_LIMIT;
}

static bool is_minor_vector(struct weir_check *c) {
    return (c->f->has_incident && c->doubt) || (c->f->joins_flood && BELOW(peak_share, minor_vector_share));
}

static bool is_steady_feed(struct weir_check *c) {
    return AT_LEAST(duration, steady_feed_time);
}

#define HOLDS(at, function) .stage = WEIR_STAGE_##at, .holds = (function)
#define LOWERS(function) .stage = WEIR_STAGE_RULE, .holds = (function), .only_lowers = true

enum {
    SEVERAL_SOURCES = WEIR_REFLECTION | WEIR_DISTRIBUTED,
    UNANSWERED = SEVERAL_SOURCES | WEIR_FEW_SOURCES,
};

const struct weir_suppression weir_flood_suppressions[] = {
    {"near_usual", "The rate is not far enough above the subject's usual rate.",
     HOLDS(COUNTERS, is_near_usual), .means_calm = true},
    {"small_total", "There has been too little traffic in all.", HOLDS(COUNTERS, is_small_in_total)},
    {"few_samples", "There are too few samples to judge by.", HOLDS(COUNTERS, has_few_samples)},
    {"low_rate", "The rate is too low for any flood.", HOLDS(COUNTERS, is_slow)},
    {"unconfirmed", "Conntrack was full, so most packets had no time to be answered.",
     HOLDS(COUNTERS, weir_had_no_time_for_answers)},
    {"too_early", "It takes a few seconds to see what connections are used for.",
     HOLDS(COUNTERS, is_too_early)},
    {"subsided", "The surge is over, and was no flood while it lasted.", HOLDS(COUNTERS, has_subsided)},
    {"little_from_few", "So little traffic is a flood only if it comes from many sources.",
     HOLDS(SAMPLE, is_little_from_few)},
    {"narrower_subject",
     "Most of the traffic goes to a small part of the prefix, which has its own candidate.",
     HOLDS(SAMPLE, has_narrower_subject)},
    {"mostly_unanswered", "Most of the surge is not answered, and has its own candidate.",
     HOLDS(SAMPLE, is_mostly_unanswered)},

    {"daily", "The subject had such a surge at this time on an earlier day, and it raised no alert.",
     HOLDS(RULE, is_daily)},
    {"small_link_share", "Few sources are a flood only if they stand out on the link.",
     HOLDS(RULE, is_small_part_of_link), .patterns = WEIR_FEW_SOURCES},
    {"scan_like", "Small packets, each to another host or port, are left to the scan rules.",
     HOLDS(RULE, looks_like_scan), .patterns = WEIR_FEW_SOURCES},
    {"replies_to_scan", "The subject is scanning, and these are the replies.", HOLDS(RULE, answers_own_scan)},
    {"resets_to_unseen_scan",
     "Answers are not visible here, and these resets look like the replies to a scan.",
     HOLDS(RULE, answers_unseen_scan)},
    {"invited", "The sources are hosts that the subject talks to, or has asked.", HOLDS(RULE, is_invited)},
    {"mostly_connects", "Most of the subject's clients do get their connection.",
     HOLDS(RULE, mostly_connects), .patterns = UNANSWERED},
    {"usual_clients", "The failing SYNs may be those of the subject's usual clients, while it is down.",
     HOLDS(RULE, are_usual_clients)},
    {"served_crowd", "The clients are served, and behave as clients do.", HOLDS(RULE, is_served_crowd),
     .patterns = WEIR_ANSWERED},
    {"clients_without_past",
     "The clients are served, and there is no past yet to show that they are too many.",
     HOLDS(RULE, are_clients_without_past), .patterns = WEIR_ANSWERED},
    {"answered", "The subject's own packets have grown with these, so it takes part.",
     HOLDS(RULE, is_answered_elsewhere)},
    {"download", "Answers are not visible here, and these look like ordinary transfers.",
     HOLDS(RULE, is_download), .patterns = WEIR_FEW_SOURCES},
    {"like_usual", "The surge looks like the subject's usual traffic, only more of it.",
     HOLDS(RULE, is_like_usual)},
    {"no_past",
     "Answers are not visible here, and there is no past yet to show that such traffic is unusual.",
     HOLDS(RULE, is_unknown_without_past), .patterns = UNANSWERED},

    {"fully_answered", "The subject sends these sources as much as it would send its clients.",
     LOWERS(is_fully_answered), .patterns = SEVERAL_SOURCES},
    {"steady_stream", "A lasting stream from a few sources may be a video feed or a tunnel.",
     LOWERS(is_steady_stream), .patterns = WEIR_FEW_SOURCES},
    {"fleet", "Hosts of a few networks that send to one port may be a fleet that reports metrics or logs.",
     LOWERS(is_fleet), .patterns = WEIR_DISTRIBUTED},
    {"regulars", "The sources have sent to the subject before, as the devices that a poller asks have.",
     LOWERS(is_from_regulars), .patterns = SEVERAL_SOURCES},
    {"retries", "These may be the clients of a failing server, which try again.", LOWERS(may_be_retries),
     .patterns = WEIR_DISTRIBUTED},
    {"few_peers", "So few sources may be the peers of a download, a call or a game.", LOWERS(has_few_peers),
     .patterns = SEVERAL_SOURCES},
    {"gradual",
     "The traffic grew little by little, or is a small part of the link, as when a service fills up.",
     LOWERS(is_gradual), .patterns = SEVERAL_SOURCES},
    {"players", "A crowd that sends small packets to one port may be players, unless it came all at once.",
     LOWERS(may_be_players), .patterns = WEIR_DISTRIBUTED},
    {"busy_clients", "The requests are answered, and a proxy or busy clients may send the same.",
     LOWERS(may_be_busy_clients), .patterns = WEIR_ANSWERED},
    {"one_kind_of_evidence", "Of the surge, the sources and the behaviour, only one points to an attack.",
     LOWERS(has_one_kind_of_evidence)},
    {"unsure_and_small", "Traffic that may be harmless is listed only if one host gets much of it.",
     HOLDS(RULE, is_unsure_and_small)},

    {"unsure_and_early", "More evidence may turn up within a few seconds.",
     HOLDS(INCIDENT, is_unsure_and_early)},
    {"limit_within_incident", "The host is already the subject of an incident.",
     HOLDS(INCIDENT, is_limit_within_incident)},
    {"minor_vector",
     "A large flood has a little of every vector, and this one is too small or too unsure to list.",
     HOLDS(INCIDENT, is_minor_vector)},
    {"steady_feed", "Traffic that may be harmless has lasted so long that it is learnt as usual.",
     HOLDS(ENDING, is_steady_feed)},
};
_Static_assert(WEIR_LEN(weir_flood_suppressions) <= WEIR_MOST_SUPPRESSIONS, "each suppression has a counter");
const size_t weir_flood_suppression_count = WEIR_LEN(weir_flood_suppressions);

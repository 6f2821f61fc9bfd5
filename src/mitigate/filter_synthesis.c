#include "mitigate/filter_synthesis.h"

#include "mitigate/advice.h"
#include "mitigate/common_traffic.h"
#include "mitigate/filter_signature.h"
#include "mitigate/filter_syntax.h"

#define LEAST_COVERAGE 0.8      /* of a discard; a rule that gives up more does not separate the two */
#define FREE_COVERAGE 0.03      /* that a rate limit gives up to spare ordinary traffic */
#define MOST_ORDINARY_SHARE 0.8 /* of what is counted as an attack */

enum {
    LEAST_ORDINARY_SAMPLES = 8, /* with fewer, the collateral is not known */
    MANY_ORDINARY_FLOWS = 256,
    LIMIT_TIMES_USUAL = 2,
    LEAST_LIMIT = 10,         /* packets a second */
    LEAST_LIMIT_BYTES = 9600, /* a second; ExaBGP warns that routers may not keep to less */
    SOURCES_IN_SIGNATURE = 4, /* each takes a route, so more are named only if that is needed */
};

struct weir_filter_space {
    struct weir_prefix subject;
    double max_collateral;
    bool has_past;          /* the attack was not under way when the input began */
    bool has_other_traffic; /* the link has, so the subject may have some that the sample lacks */
    struct weir_attack_set attack;
    struct weir_ordinary_set ordinary;
    union {
        struct weir_drawn_packet drawn[WEIR_MOST_ORDINARY_PACKETS];
        struct weir_field_values values;
    } scratch;
};

struct weir_filter_space *weir_filter_space_new(struct weir_arena *arena) {
    return weir_arena_alloc(arena, 1, sizeof(struct weir_filter_space));
}

void weir_filter_space_load(struct weir_filter_space *space, const struct weir_ordinary_sample *ordinary,
                            const struct weir_past *past, double max_collateral) {
    space->subject = past->subject;
    space->has_past = past->end > 0;
    space->max_collateral = max_collateral;
    space->has_other_traffic = weir_ordinary_sample_has_others(ordinary, past->subject);
    weir_ordinary_set_fill(
        &space->ordinary, space->scratch.drawn,
        weir_ordinary_sample_read(ordinary, past, space->scratch.drawn, WEIR_MOST_ORDINARY_PACKETS));
}

static bool knows_ordinary(const struct weir_filter_space *space) {
    return space->ordinary.samples >= LEAST_ORDINARY_SAMPLES;
}

static struct weir_filter_search load_attack(struct weir_filter_space *space,
                                             const struct weir_attack_sample *attack) {
    struct weir_ordinary_set *ordinary = &space->ordinary;
    double sum = 0;
    weir_attack_set_fill(&space->attack, attack->packets, attack->samples);
    for (struct weir_weighted_packet *p = ordinary->items; p < ordinary->items + ordinary->count; p++) {
        bool is_included = knows_ordinary(space) && attack->includes(attack->context, p);
        p->of_attack = is_included ? (float)(p->share * ordinary->pps / fmax(attack->pps, 1)) : 0;
        sum += p->of_attack;
    }
    double most = fmin(attack->included_pps / fmax(attack->pps, 1), MOST_ORDINARY_SHARE);
    for (size_t i = 0; sum > most && i < ordinary->count; i++)
        ordinary->items[i].of_attack *= (float)(most / sum);
    space->attack.ordinary_share = fmin(sum, most);
    return (struct weir_filter_search){&space->attack,         ordinary,
                                       &space->scratch.values, space->max_collateral,
                                       LEAST_COVERAGE,         .may_use_flags = !attack->are_requests};
}

static struct weir_rated_rule signature(struct weir_filter_space *space,
                                        const struct weir_filter_search *search,
                                        const struct weir_attack_sample *attack, unsigned most_sources) {
    const struct weir_signature_options o = {space->subject, false, attack->are_fragments,
                                             attack->are_requests, most_sources};
    struct weir_filter_rule rule = weir_filter_signature(search->attack, &o, search->scratch);
    return weir_filter_rate(search, &rule, (struct weir_unseen_harm){0});
}

/* A sample cannot vouch for every host of a prefix, and nearly all of them need some TCP and UDP. */
static bool is_too_wide(const struct weir_filter_rule *r) {
    bool is_specific = r->source_count || r->src_ports.count || r->dst_ports.count || r->fragment ||
                       r->flag_mask || (r->lengths.high && !r->spares_lengths) ||
                       (r->protocol != WEIR_TCP && r->protocol != WEIR_UDP && r->protocol != WEIR_ANY);
    return weir_prefix_host_bits(r->dst) > 0 && !is_specific;
}

/* A share that rests on few flows gets its standard error added. */
static bool does_little_harm(const struct weir_filter_space *space, const struct weir_rated_rule *r) {
    struct weir_harm h = r->harm;
    double packets = h.packets - r->unseen.packets, connections = h.connections - r->unseen.connections;
    h.packets += sqrt(fmax(packets * (1 - packets), 0) / (double)WEIR_MAX(space->ordinary.flows, 1));
    h.connections +=
        sqrt(fmax(connections * (1 - connections), 0) / (double)WEIR_MAX(space->ordinary.openings, 1));
    return fmin(weir_harm_level(h), 1) <= space->max_collateral;
}

/* Requests that are answered go to a service that is in use, however little of it the sample shows. */
static bool closes_service(const struct weir_filter_rule *r, const struct weir_attack_sample *attack) {
    return attack->are_requests && !r->source_count && !r->src_ports.count && !r->lengths.high &&
           !r->ttls.high;
}

/* A connection has only one such packet, so a small sample of a QUIC server's traffic may show none. */
static bool may_close_quic_service(const struct weir_filter_space *space, const struct weir_filter_rule *r) {
    if (space->ordinary.flows >= MANY_ORDINARY_FLOWS || !weir_filter_rule_selects_quic_initials(r))
        return false;
    struct weir_filter_rule any_length = *r;
    const struct weir_filter_rule *rules[] = {&any_length};
    any_length.lengths = (struct weir_range){0};
    any_length.spares_lengths = false;
    return weir_harm_of(rules, 1, &space->ordinary).packets > 0;
}

static enum weir_filter_reason verdict_on(const struct weir_filter_space *space,
                                          const struct weir_attack_sample *attack,
                                          const struct weir_rated_rule *r) {
    bool takes_few = fmax(r->harm.packets, r->harm.connections) <= space->max_collateral;
    bool closes = closes_service(&r->rule, attack) || may_close_quic_service(space, &r->rule);
    if (takes_few && (weir_harm_level(r->harm) > space->max_collateral || closes))
        return WEIR_CUTS_OFF_SOME;
    if (!does_little_harm(space, r) || closes)
        return WEIR_NOT_SEPARABLE;
    return is_too_wide(&r->rule) ? WEIR_TOO_WIDE : WEIR_SPARES_ORDINARY;
}

/* Whether the victim may well have clients that send such packets, as far as that can be told without their
 * sample. */
static bool may_take_clients(const struct weir_filter_space *space, const struct weir_filter_rule *r,
                             const struct weir_attack_sample *attack) {
    if (r->source_count)
        return false;
    bool takes_all_tcp = r->protocol == WEIR_TCP && !r->flag_mask && !r->lengths.high && !r->fragment;
    if (attack->are_requests || ((attack->is_only_a_limit || takes_all_tcp) && !r->src_ports.count))
        return true;
    struct weir_filter_rule judged = *r;
    if (!space->has_past) /* the victim may be busy on any port, so sparing the common ones proves nothing */
        judged.dst_ports.spared_count = 0;
    return (attack->client_rate > 0 && weir_filter_rule_is_plain_tcp(r)) ||
           ((attack->is_sampled || !space->has_past) && space->has_other_traffic &&
            weir_filter_rule_looks_ordinary(&judged));
}

/* A small sample may lack what most hosts have. */
static void spare_common_ports(const struct weir_filter_space *space, const struct weir_filter_search *search,
                               struct weir_rated_rule *r) {
    if (!space->has_other_traffic || space->ordinary.flows >= MANY_ORDINARY_FLOWS)
        return;
    for (unsigned side = 0; side < 2; side++) {
        struct weir_filter_rule narrower = r->rule;
        weir_filter_rule_spare_common_ports(&narrower, side);
        struct weir_rated_rule rated = weir_filter_rate(search, &narrower, r->unseen);
        if (rated.coverage >= r->coverage - FREE_COVERAGE)
            *r = rated;
    }
}

/* Whether the attack's packets that the rule selects come from two sources at least. */
static bool has_several_senders(const struct weir_filter_rule *r, const struct weir_attack_set *attack) {
    const struct weir_weighted_packet *first = NULL;
    for (const struct weir_weighted_packet *p = attack->items; p < attack->items + attack->count; p++) {
        if (!weir_filter_rule_selects(r, p, false))
            continue;
        if (first && !weir_addr_equal(first->flow.src, p->flow.src))
            return true;
        first = p;
    }
    return false;
}

/* In an attack by many, a port that one source alone uses is more likely that of a client too new for the
 * sample. */
static void drop_ports_of_one_sender(const struct weir_filter_search *search, struct weir_rated_rule *r) {
    for (unsigned side = 0; side < 2 && !r->rule.source_count; side++) {
        struct weir_filter_rule narrower = r->rule, single = r->rule;
        struct weir_filter_rule_ports *kept = side ? &narrower.dst_ports : &narrower.src_ports,
                                      *tried = side ? &single.dst_ports : &single.src_ports;
        const struct weir_filter_rule_ports listed = *kept;
        *kept = (struct weir_filter_rule_ports){0};
        for (unsigned i = 0; i < listed.count; i++) {
            *tried = (struct weir_filter_rule_ports){{listed.list[i]}, 1};
            if (has_several_senders(&single, search->attack))
                kept->list[kept->count++] = listed.list[i];
        }
        if (kept->count == 0 || kept->count == listed.count)
            continue;
        struct weir_rated_rule rated = weir_filter_rate(search, &narrower, r->unseen);
        if (rated.coverage >= LEAST_COVERAGE)
            *r = rated;
    }
}

static void choose_without_ordinary(struct weir_filter_space *space, const struct weir_filter_search *search,
                                    const struct weir_attack_sample *attack, struct weir_filter_choice *c) {
    c->rated = signature(space, search, attack, WEIR_FILTER_RULE_SOURCES);
    spare_common_ports(space, search, &c->rated);
    if (weir_prefix_host_bits(space->subject) > 0)
        c->reason = WEIR_WIDE_AND_UNKNOWN;
    else if (may_take_clients(space, &c->rated.rule, attack) ||
             weir_harm_level(c->rated.harm) > space->max_collateral)
        c->reason = WEIR_LOOKS_LIKE_CLIENTS;
    else
        c->reason = WEIR_HARM_UNKNOWN;
}

/* Tries for a discard, then for one with TTLs, which FlowSpec cannot match, and then settles for a rate
 * limit. */
static void choose_with_ordinary(struct weir_filter_space *space, struct weir_filter_search search,
                                 const struct weir_attack_sample *attack, struct weir_filter_choice *c) {
    const struct weir_rated_rule start = signature(
        space, &search, attack, attack->are_requests ? WEIR_FILTER_RULE_SOURCES : SOURCES_IN_SIGNATURE);
    c->rated = start;
    c->reason = WEIR_NOT_SEPARABLE;
    if (attack->is_only_a_limit &&
        space->attack.ordinary_share >= MOST_ORDINARY_SHARE) /* it is the usual traffic */
        return;
    for (unsigned attempt = 0; attempt < 3 && c->reason != WEIR_SPARES_ORDINARY; attempt++) {
        search.may_use_ttl = attempt == 1;
        search.least_coverage = attempt < 2 ? LEAST_COVERAGE : start.coverage - FREE_COVERAGE;
        c->rated = weir_filter_narrow(&search, &start);
        c->reason = verdict_on(space, attack, &c->rated);
    }
}

/* Rounds up to two digits. */
static uint64_t round_limit(double rate) {
    double unit = pow(10, fmax(floor(log10(rate)) - 1, 0));
    return (uint64_t)(ceil(rate / unit) * unit);
}

static double mean_size(const struct weir_attack_set *set) {
    double size = 0;
    for (const struct weir_weighted_packet *p = set->items; p < set->items + set->count; p++)
        size += (double)p->share * p->size;
    return size;
}

/* Twice the usual rate of what the rule selects, or what a fixed limit allows. False if neither is known. */
static bool set_limit(const struct weir_filter_space *space, const struct weir_attack_sample *attack,
                      struct weir_rated_rule *rated) {
    struct weir_filter_rule *r = &rated->rule, as_flowspec = *r;
    const struct weir_filter_rule *rules[] = {&as_flowspec};
    as_flowspec.ttls = (struct weir_range){0};
    struct weir_harm usual = weir_harm_of(rules, 1, &space->ordinary);
    double expected = usual.pps + rated->unseen.packets * space->ordinary.pps;
    double pps = knows_ordinary(space) && expected > 0 ? expected
                 : weir_filter_rule_selects_syns(r)    ? attack->client_rate
                                                       : 0;
    double size = usual.pps > 0 ? usual.bytes / usual.pps : mean_size(&space->attack);
    r->limit_pps = (uint32_t)round_limit(
        fmin(fmax(fmax(LIMIT_TIMES_USUAL * pps, attack->allowed_pps), LEAST_LIMIT), 1e9));
    r->limit_bytes = round_limit(fmax(r->limit_pps * size, LEAST_LIMIT_BYTES));
    return pps > 0 || attack->allowed_pps > 0;
}

struct weir_filter_choice weir_filter_choose(struct weir_filter_space *space,
                                             const struct weir_attack_sample *attack) {
    struct weir_filter_search search = load_attack(space, attack);
    struct weir_filter_choice c = {.pps = attack->pps, .are_requests = attack->are_requests, .is_made = true};
    if (knows_ordinary(space))
        choose_with_ordinary(space, search, attack, &c);
    else
        choose_without_ordinary(space, &search, attack, &c);
    if (c.reason == WEIR_SPARES_ORDINARY)
        spare_common_ports(space, &search, &c.rated);
    drop_ports_of_one_sender(&search, &c.rated);
    bool knows_usual = set_limit(space, attack, &c.rated);
    c.rated.coverage *= 1 - space->attack.left_out;
    if (c.reason == WEIR_SPARES_ORDINARY || c.reason == WEIR_HARM_UNKNOWN)
        c.rated.rule.action = WEIR_DISCARD;
    else
        c.rated.rule.action =
            knows_usual && c.reason != WEIR_WIDE_AND_UNKNOWN ? WEIR_RATE_LIMIT : WEIR_NO_ACTION;
    return c;
}

void weir_filter_reassess(struct weir_filter_space *space, const struct weir_attack_sample *attack,
                          struct weir_filter_choice *c) {
    struct weir_filter_search search = load_attack(space, attack);
    c->rated = weir_filter_rate(&search, &c->rated.rule, c->rated.unseen);
    c->rated.coverage *= 1 - space->attack.left_out;
    c->pps = attack->pps;
}

static struct weir_harm harm_together(const struct weir_filter_space *space,
                                      struct weir_filter_choice *const *choices, size_t n,
                                      bool only_discards) {
    const struct weir_filter_rule *rules[WEIR_VECTORS];
    struct weir_unseen_harm unseen = {0};
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        if (only_discards && choices[i]->rated.rule.action != WEIR_DISCARD)
            continue;
        rules[count++] = &choices[i]->rated.rule;
        unseen.packets += choices[i]->rated.unseen.packets;
        unseen.connections += choices[i]->rated.unseen.connections;
    }
    struct weir_harm h = weir_harm_of(rules, count, &space->ordinary);
    h.packets = fmin(h.packets + unseen.packets, 1);
    h.connections = fmin(h.connections + unseen.connections, 1);
    return h;
}

static void limit_worst_discards(const struct weir_filter_space *space,
                                 struct weir_filter_choice *const *choices, size_t n) {
    while (weir_harm_level(harm_together(space, choices, n, true)) > space->max_collateral) {
        struct weir_filter_choice *worst = NULL;
        for (size_t i = 0; i < n; i++)
            if (choices[i]->rated.rule.action == WEIR_DISCARD &&
                (!worst || weir_harm_level(choices[i]->rated.harm) > weir_harm_level(worst->rated.harm)))
                worst = choices[i];
        if (!worst)
            return;
        worst->rated.rule.action = WEIR_RATE_LIMIT;
        worst->rated.rule.ttls = (struct weir_range){0};
        worst->reason = WEIR_NOT_SEPARABLE;
    }
}

struct weir_mitigation weir_filter_combine(const struct weir_filter_space *space,
                                           struct weir_filter_choice *const *choices, size_t n) {
    struct weir_mitigation m = {0};
    double covered = 0, pps = 0;
    size_t discards = 0, without_action = 0;
    limit_worst_discards(space, choices, n);
    for (size_t i = 0; i < n; i++) {
        covered += choices[i]->rated.coverage * choices[i]->pps;
        pps += choices[i]->pps;
        discards += choices[i]->rated.rule.action == WEIR_DISCARD;
        without_action += choices[i]->rated.rule.action == WEIR_NO_ACTION;
    }
    struct weir_harm harm = harm_together(space, choices, n, false);
    m.action = discards == n                   ? WEIR_DISCARD
               : discards + without_action < n ? WEIR_RATE_LIMIT
                                               : WEIR_NO_ACTION;
    m.coverage = weir_share_if_known(pps > 0, covered / pps);
    m.collateral.packets = weir_share_if_known(knows_ordinary(space), harm.packets);
    m.collateral.connections =
        weir_share_if_known(knows_ordinary(space) && space->ordinary.openings > 0, harm.connections);
    weir_write_advice(m.advice, choices, n);
    return m;
}

struct weir_filter_rule weir_filter_for_scan(struct weir_filter_space *space, struct weir_prefix scanner,
                                             const struct weir_packet_sample *probes, double samples,
                                             double *coverage) {
    weir_attack_set_fill(&space->attack, probes, samples);
    struct weir_filter_rule r = weir_filter_signature(
        &space->attack, &(struct weir_signature_options){scanner, .is_scan = true}, &space->scratch.values);
    r.action = WEIR_DISCARD;
    *coverage = weir_coverage_of(&r, &space->attack, NULL) * (1 - space->attack.left_out);
    return r;
}

#include "mitigate/filter_search.h"

#define EXCESS_PRICE 4     /* in coverage, of harm that comes near the limit or passes it */
#define NEAR_THE_LIMIT 0.6 /* as a share of it, which leaves room for error */
#define LEAST_GAIN 0.002   /* that is worth another condition */

enum {
    MOST_CONDITIONS = 4 /* that are added */
};

struct weir_rated_rule weir_filter_rate(const struct weir_filter_search *s,
                                        const struct weir_filter_rule *rule, struct weir_unseen_harm unseen) {
    struct weir_rated_rule r = {*rule, weir_coverage_of(rule, s->attack, s->ordinary),
                                weir_harm_of(&rule, 1, s->ordinary), unseen};
    r.harm.packets = fmin(r.harm.packets + unseen.packets, 1);
    r.harm.connections = fmin(r.harm.connections + unseen.connections, 1);
    return r;
}

static double merit(const struct weir_filter_search *s, const struct weir_rated_rule *r) {
    double harm = weir_harm_level(r->harm);
    return r->coverage - harm - EXCESS_PRICE * fmax(harm - NEAR_THE_LIMIT * s->max_collateral, 0);
}

/*
 * If a condition spares n samples, the next one of their kind escapes it with a chance of 1 / (n + 1). For a
 * TTL or a wide prefix, which a new client brings with it, n is the effective number of flows. A new client
 * hardly ever has an attacker's own address.
 */
static struct weir_unseen_harm unseen_after(const struct weir_filter_search *s,
                                            const struct weir_rated_rule *before,
                                            const struct weir_filter_rule *after) {
    enum weir_filter_field field = s->scratch->field;
    bool by_packet = field != WEIR_FIELD_SOURCE_NETWORK && field != WEIR_FIELD_TTL;
    if (field == WEIR_FIELD_SOURCE || field == WEIR_FIELD_SOURCE_SUBNET)
        return (struct weir_unseen_harm){0};
    double packets = 0, connections = 0, samples = 0, openings = 0, flow_squares = 0;
    for (const struct weir_weighted_packet *p = s->ordinary->items;
         p < s->ordinary->items + s->ordinary->count; p++) {
        if (weir_filter_rule_selects(after, p, true) || !weir_filter_rule_selects(&before->rule, p, true))
            continue;
        packets += p->share;
        connections += p->of_connections;
        samples += p->share > 0;
        openings += p->of_connections > 0;
        flow_squares += p->share * p->flow_share;
    }
    if (!by_packet && flow_squares > 0)
        samples = fmax(packets * packets / flow_squares, 1);
    return (struct weir_unseen_harm){before->unseen.packets + packets / (samples + 1),
                                     before->unseen.connections + connections / (openings + 1)};
}

static void consider(const struct weir_filter_search *s, const struct weir_rated_rule *current,
                     const struct weir_filter_rule *rule, struct weir_rated_rule *best) {
    if (weir_coverage_of(rule, s->attack, s->ordinary) < s->least_coverage)
        return;
    struct weir_rated_rule r = weir_filter_rate(s, rule, unseen_after(s, current, rule));
    bool picks_flows = s->scratch->field >= WEIR_FIELD_SOURCE;
    /* A small gain from such a condition is the luck of missing a few large flows. */
    if (picks_flows && weir_harm_level(r.harm) > weir_harm_level(current->harm) / 2)
        return;
    if (merit(s, &r) > merit(s, best) + LEAST_GAIN)
        *best = r;
}

/* Of conditions that do equally well, the first holds for most of the ways in which an attack may vary. */
static void consider_field(const struct weir_filter_search *s, const struct weir_rated_rule *current,
                           struct weir_rated_rule *best) {
    static const double harm_prices[] = {0.25, 1, 5, 25};
    for (const double *price = harm_prices; price < harm_prices + WEIR_LEN(harm_prices); price++) {
        struct weir_filter_rule range = current->rule, spared = range, listed = range;
        if (weir_condition_spare(&spared, s->scratch, *price))
            consider(s, current, &spared, best);
        if (weir_condition_range(&range, s->scratch, *price))
            consider(s, current, &range, best);
        if (weir_condition_list(&listed, s->scratch, *price, WEIR_FILTER_RULE_SOURCES))
            consider(s, current, &listed, best);
    }
}

struct weir_rated_rule weir_filter_narrow(const struct weir_filter_search *s,
                                          const struct weir_rated_rule *start) {
    struct weir_rated_rule best = *start;
    for (unsigned added = 0; added < MOST_CONDITIONS && weir_harm_level(best.harm) > LEAST_GAIN; added++) {
        const struct weir_rated_rule current = best;
        for (enum weir_filter_field field = 0; field < WEIR_FILTER_FIELDS; field++)
            if ((field != WEIR_FIELD_TTL || s->may_use_ttl) &&
                (field != WEIR_FIELD_FLAGS || s->may_use_flags) &&
                weir_field_values_collect(s->scratch, field, &current.rule, s->attack, s->ordinary))
                consider_field(s, &current, &best);
        if (merit(s, &best) <= merit(s, &current))
            break;
    }
    return best;
}

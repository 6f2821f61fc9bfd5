#include "mitigate/filter_conditions.h"

#include <stdlib.h>

#include "model/port_names.h"

enum {
    LEAST_SAMPLES = 8,            /* of the attack, for any condition */
    LEAST_SAMPLES_OF_VALUE = 3,   /* in a list; fewer may share it by chance */
    LEAST_SAMPLES_FOR_RANGE = 16, /* with n, about 2 / n of the attack lies outside their range */
    LEAST_SAMPLES_OF_NETWORK = 6, /* the same for a wide prefix, which many clients share */
    LEAST_FLOWS_OF_SERVICE = 4,
    IP4_HEADER = 20,
    IP6_HEADER = 40,
};

static unsigned source_host_bits(enum weir_filter_field field, struct weir_addr a) {
    static const uint8_t bits[2][3] = {{0, 64, 80}, {0, 8, 16}};
    return bits[weir_addr_is_v4(a)][field - WEIR_FIELD_SOURCE];
}

static struct weir_addr source_prefix(enum weir_filter_field field, struct weir_addr a) {
    return weir_prefix_of(a, weir_addr_bits(a) - source_host_bits(field, a)).addr;
}

/* False if it is not known. */
static bool value_of(const struct weir_weighted_packet *p, enum weir_filter_field field, uint64_t *value) {
    const struct weir_flow *f = &p->flow;
    switch (field) {
    case WEIR_FIELD_PROTOCOL:
        *value = f->protocol;
        return true;
    case WEIR_FIELD_SRC_PORT:
    case WEIR_FIELD_DST_PORT:
        *value = field == WEIR_FIELD_SRC_PORT ? f->src_port : f->dst_port;
        return f->transport == WEIR_HAS_PORTS;
    case WEIR_FIELD_FLAGS:
        *value = (uint64_t)p->known_flags << 8 | (p->flags & p->known_flags);
        return p->known_flags;
    case WEIR_FIELD_ICMP_TYPE:
        *value = f->icmp_type;
        return f->transport == WEIR_HAS_ICMP_TYPE;
    case WEIR_FIELD_LENGTH:
        *value = p->size;
        return p->knows_size && p->size >= (weir_addr_is_v4(f->dst) ? IP4_HEADER : IP6_HEADER);
    case WEIR_FIELD_TTL:
        *value = p->ttl;
        return p->ttl;
    default:
        *value = weir_hash_addr(source_prefix(field, f->src), 0);
        return true;
    }
}

static bool can_take(const struct weir_filter_rule *r, enum weir_filter_field field) {
    const struct weir_filter_rule_ports *ports = field == WEIR_FIELD_SRC_PORT ? &r->src_ports : &r->dst_ports;
    switch (field) {
    case WEIR_FIELD_PROTOCOL:
        return r->protocol == WEIR_ANY;
    case WEIR_FIELD_SRC_PORT:
    case WEIR_FIELD_DST_PORT:
        return (r->protocol == WEIR_TCP || r->protocol == WEIR_UDP) && !r->fragment && !ports->spared_count &&
               !ports->range.high;
    case WEIR_FIELD_FLAGS:
        return r->protocol == WEIR_TCP && !r->fragment && r->flag_mask != UINT8_MAX;
    case WEIR_FIELD_ICMP_TYPE:
        return r->protocol == (weir_addr_is_v4(r->dst.addr) ? WEIR_ICMP : WEIR_ICMP6) && !r->fragment &&
               r->icmp_type == WEIR_ANY;
    case WEIR_FIELD_LENGTH:
        return !r->spares_lengths;
    case WEIR_FIELD_TTL:
        return true;
    default:
        return r->source_count == 0 || (field == WEIR_FIELD_SOURCE && r->source_host_bits == 0);
    }
}

static int by_value(const void *a, const void *b) {
    const struct weir_field_value *x = a, *y = b;
    return x->value != y->value ? WEIR_CMP(x->value, y->value) : WEIR_CMP(x->example, y->example);
}

static void merge_equal_values(struct weir_field_values *v) {
    size_t kept = 0;
    qsort(v->items, v->count, sizeof *v->items, by_value);
    for (const struct weir_field_value *item = v->items; item < v->items + v->count; item++) {
        if (kept == 0 || v->items[kept - 1].value != item->value) {
            v->items[kept++] = *item;
            continue;
        }
        v->items[kept - 1].seen += item->seen;
        v->items[kept - 1].attack += item->attack;
        v->items[kept - 1].flows += item->flows;
        v->items[kept - 1].harm += item->harm;
    }
    v->count = kept;
}

bool weir_field_values_collect(struct weir_field_values *v, enum weir_filter_field field,
                               const struct weir_filter_rule *r, const struct weir_attack_set *attack,
                               const struct weir_ordinary_set *ordinary) {
    float scale = ordinary ? (float)(1 / (1 - attack->ordinary_share)) : 1;
    uint64_t value;
    v->field = field;
    v->samples = attack->samples;
    v->count = 0;
    if (!can_take(r, field) || (attack->samples < LEAST_SAMPLES && field != WEIR_FIELD_PROTOCOL))
        return false;
    for (const struct weir_weighted_packet *p = attack->items; p < attack->items + attack->count; p++)
        if (value_of(p, field, &value) && weir_filter_rule_selects(r, p, false))
            v->items[v->count++] = (struct weir_field_value){value, p, p->share, p->share * scale};
    for (size_t i = 0; v->count > 0 && ordinary && i < ordinary->count; i++) {
        const struct weir_weighted_packet *p = &ordinary->items[i];
        if (value_of(p, field, &value) && weir_filter_rule_selects(r, p, true))
            v->items[v->count++] = (struct weir_field_value){value,
                                                             p,
                                                             0,
                                                             -p->of_attack * scale,
                                                             p->is_first_of_flow && p->share > 0,
                                                             weir_harm_of_packet(p, ordinary)};
    }
    merge_equal_values(v);
    return v->count > 0;
}

static double worth(const struct weir_field_value *item, double harm_price) {
    return item->attack - harm_price * item->harm;
}

static bool is_common(const struct weir_field_values *v, const struct weir_field_value *item) {
    double least = v->field == WEIR_FIELD_SOURCE_NETWORK ? LEAST_SAMPLES_OF_NETWORK : LEAST_SAMPLES_OF_VALUE;
    return v->field == WEIR_FIELD_PROTOCOL || item->seen * v->samples > least - 0.5;
}

/* A client's port is not worth sparing, as its next connection has another. */
static bool is_service_port(const struct weir_field_value *item) {
    const struct weir_flow *f = &item->example->flow;
    return item->value < WEIR_FIRST_USER_PORT || item->flows >= LEAST_FLOWS_OF_SERVICE ||
           (WEIR_MIN(f->src_port, f->dst_port) >= WEIR_FIRST_USER_PORT &&
            weir_port_name(f->protocol, (uint16_t)item->value));
}

/* Picks the values that are most worth selecting, or with `to_spare` least, and puts them in rising order. */
static unsigned pick(const struct weir_field_values *v, double harm_price, bool to_spare, unsigned most,
                     const struct weir_field_value **out) {
    const double sign = to_spare ? -1 : 1;
    unsigned n = 0;
    for (const struct weir_field_value *item = v->items; item < v->items + v->count; item++) {
        if (sign * worth(item, harm_price) <= 0 || !(to_spare ? is_service_port(item) : is_common(v, item)))
            continue;
        out[n++] = item;
        if (n <= most)
            continue;
        unsigned least = 0;
        for (unsigned i = 1; i < n; i++)
            least = sign * worth(out[i], harm_price) < sign * worth(out[least], harm_price) ? i : least;
        for (n--; least < n; least++)
            out[least] = out[least + 1];
    }
    return n;
}

static int by_address(const void *a, const void *b) {
    return weir_addr_compare(*(const struct weir_addr *)a, *(const struct weir_addr *)b);
}

static bool is_port(enum weir_filter_field field) {
    return field == WEIR_FIELD_SRC_PORT || field == WEIR_FIELD_DST_PORT;
}

static struct weir_filter_rule_ports *ports_of(struct weir_filter_rule *r, enum weir_filter_field field) {
    return field == WEIR_FIELD_SRC_PORT ? &r->src_ports : &r->dst_ports;
}

static bool is_source(enum weir_filter_field field) {
    return field >= WEIR_FIELD_SOURCE && field <= WEIR_FIELD_SOURCE_NETWORK;
}

static void set_single_value(struct weir_filter_rule *r, enum weir_filter_field field, uint16_t value) {
    if (field == WEIR_FIELD_PROTOCOL) {
        r->protocol = value;
    } else if (field == WEIR_FIELD_ICMP_TYPE) {
        r->icmp_type = value;
    } else if (field == WEIR_FIELD_FLAGS) {
        r->flag_mask = (uint8_t)(value >> 8);
        r->flags = (uint8_t)value;
    } else if (field == WEIR_FIELD_LENGTH) {
        r->lengths = (struct weir_range){value, value};
    } else {
        r->ttls = (struct weir_range){value, value};
    }
}

bool weir_condition_list(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price,
                         unsigned most) {
    const struct weir_field_value *picked[WEIR_FILTER_RULE_SOURCES + 1];
    unsigned room = is_source(v->field) ? WEIR_FILTER_RULE_SOURCES
                    : is_port(v->field) ? WEIR_FILTER_RULE_CHOICES
                                        : 1;
    unsigned n = pick(v, harm_price, false, WEIR_MIN(most, room), picked);
    if (n == 0)
        return false;
    if (is_source(v->field)) {
        r->source_count = n;
        r->source_host_bits = source_host_bits(v->field, r->dst.addr);
        for (unsigned i = 0; i < n; i++)
            r->sources[i] = source_prefix(v->field, picked[i]->example->flow.src);
        qsort(r->sources, n, sizeof *r->sources, by_address);
    } else if (is_port(v->field)) {
        struct weir_filter_rule_ports *ports = ports_of(r, v->field);
        ports->count = n;
        for (unsigned i = 0; i < n; i++)
            ports->list[i] = (uint16_t)picked[i]->value;
    } else {
        set_single_value(r, v->field, (uint16_t)picked[0]->value);
    }
    return true;
}

static bool spare_ports(struct weir_filter_rule_ports *ports, const struct weir_field_values *v,
                        double harm_price) {
    const struct weir_field_value *picked[WEIR_FILTER_RULE_CHOICES + 1];
    if (ports->count)
        return false;
    ports->spared_count = pick(v, harm_price, true, WEIR_FILTER_RULE_CHOICES, picked);
    for (unsigned i = 0; i < ports->spared_count; i++)
        ports->spared[i] = (uint16_t)picked[i]->value;
    return ports->spared_count > 0;
}

/* The run of values that is worth most, or with a `sign` of -1 least, by Kadane's algorithm. False if there
 * is none. */
static bool best_run(const struct weir_field_values *v, double harm_price, double sign, size_t *first,
                     size_t *last) {
    double best = 0, sum = 0;
    for (size_t i = 0, from = 0; v->samples >= LEAST_SAMPLES_FOR_RANGE && i < v->count; i++) {
        if (sum <= 0) {
            sum = 0;
            from = i;
        }
        sum += sign * worth(&v->items[i], harm_price);
        if (sum > best) {
            best = sum;
            *first = from;
            *last = i;
        }
    }
    return best > 0;
}

/* Moves the range's ends to half way between the run and the values beside it. */
static void fit_range(struct weir_range *range, const struct weir_field_values *v, size_t first,
                      size_t last) {
    if (range->high == 0)
        range->high = v->field == WEIR_FIELD_TTL ? UINT8_MAX : UINT16_MAX;
    if (first > 0)
        range->low = (uint16_t)((v->items[first - 1].value + v->items[first].value + 1) / 2);
    if (last + 1 < v->count)
        range->high = (uint16_t)((v->items[last].value + v->items[last + 1].value) / 2);
}

/* Hosts often take their high ports in turn, so a range among those that spares them now would soon take
 * them. */
static bool choose_low_or_high_ports(struct weir_filter_rule_ports *ports, const struct weir_field_values *v,
                                     double harm_price) {
    double worths[2] = {0};
    for (const struct weir_field_value *item = v->items; item < v->items + v->count; item++)
        worths[item->value >= WEIR_FIRST_USER_PORT] += worth(item, harm_price);
    if (ports->count || (worths[0] > 0) == (worths[1] > 0))
        return false;
    ports->range = worths[0] > 0 ? (struct weir_range){0, WEIR_FIRST_USER_PORT - 1}
                                 : (struct weir_range){WEIR_FIRST_USER_PORT, UINT16_MAX};
    return true;
}

bool weir_condition_range(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price) {
    struct weir_range *range = v->field == WEIR_FIELD_LENGTH ? &r->lengths
                               : v->field == WEIR_FIELD_TTL  ? &r->ttls
                                                             : NULL;
    size_t first = 0, last = 0;
    if (is_port(v->field))
        return v->samples >= LEAST_SAMPLES_FOR_RANGE &&
               choose_low_or_high_ports(ports_of(r, v->field), v, harm_price);
    if (!range || !best_run(v, harm_price, 1, &first, &last))
        return false;
    fit_range(range, v, first, last);
    return (first > 0 || last + 1 < v->count) && range->high > 0;
}

bool weir_condition_spare(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price) {
    size_t first = 0, last = 0;
    if (is_port(v->field))
        return spare_ports(ports_of(r, v->field), v, harm_price);
    if (v->field != WEIR_FIELD_LENGTH || r->lengths.high || !best_run(v, harm_price, -1, &first, &last) ||
        first == 0 || last + 1 == v->count)
        return false;
    fit_range(&r->lengths, v, first, last);
    r->spares_lengths = true;
    return true;
}

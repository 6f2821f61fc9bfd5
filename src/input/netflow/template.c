#include "input/netflow/template.h"

#include <stdlib.h>

enum {
    VARIABLE = 65535,
    LONG_LENGTH = 255, /* a variable length that is given in two more bytes (RFC 7011, section 7) */
    UNUSED = WEIR_SLOTS,
    ENTERPRISE_BIT = 0x8000,
    TEMPLATE_ID = 145,
    /* Enterprise numbers. */
    REVERSE = 29305, /* RFC 5103 */
    CERT = 6871,
    PROCERA = 15397,
};

/* The uses of a step's value. */
enum {
    FILL,
    FILL_IF_ZERO, /* another element came first in this slot */
    REPEAT,       /* this element came before */
};

/* Numbers are those of IANA's registry of IPFIX information elements. */
static const struct element {
    uint16_t id;
    uint8_t slot;
    uint32_t enterprise;
} elements[] = {
    // clang-format off
    {8, WEIR_F_SRC4, 0}, {12, WEIR_F_DST4, 0}, {27, WEIR_F_SRC6, 0}, {28, WEIR_F_DST6, 0},
    {7, WEIR_F_SRC_PORT, 0}, {11, WEIR_F_DST_PORT, 0}, {180, WEIR_F_SRC_PORT, 0}, {181, WEIR_F_DST_PORT, 0},
    {182, WEIR_F_SRC_PORT, 0}, {183, WEIR_F_DST_PORT, 0}, {4, WEIR_F_PROTOCOL, 0}, {6, WEIR_F_FLAGS, 0},
    {32, WEIR_F_ICMP, 0}, {139, WEIR_F_ICMP6, 0}, {176, WEIR_F_ICMP_TYPE, 0}, {177, WEIR_F_ICMP_CODE, 0},
    {178, WEIR_F_ICMP_TYPE, 0}, {179, WEIR_F_ICMP_CODE, 0},

    {1, WEIR_F_BYTES, 0}, {2, WEIR_F_PACKETS, 0}, {23, WEIR_F_POST_BYTES, 0}, {24, WEIR_F_POST_PACKETS, 0},
    {85, WEIR_F_TOTAL_BYTES, 0}, {86, WEIR_F_TOTAL_PACKETS, 0}, {171, WEIR_F_TOTAL_BYTES, 0}, {172, WEIR_F_TOTAL_PACKETS, 0},
    {352, WEIR_F_LINK_BYTES, 0}, {417, WEIR_F_LINK_BYTES, 0},
    {353, WEIR_F_LINK_TOTAL_BYTES, 0}, {420, WEIR_F_LINK_TOTAL_BYTES, 0},
    {231, WEIR_F_INITIATOR_BYTES, 0}, {298, WEIR_F_INITIATOR_PACKETS, 0},
    {232, WEIR_F_RESPONDER_BYTES, 0}, {299, WEIR_F_RESPONDER_PACKETS, 0},
    {1, WEIR_F_REVERSE_BYTES, REVERSE}, {2, WEIR_F_REVERSE_PACKETS, REVERSE}, {6, WEIR_F_REVERSE_FLAGS, REVERSE},
    {85, WEIR_F_REVERSE_TOTAL_BYTES, REVERSE}, {86, WEIR_F_REVERSE_TOTAL_PACKETS, REVERSE},

    {152, WEIR_F_START_MS, 0}, {153, WEIR_F_END_MS, 0}, {150, WEIR_F_START_S, 0}, {151, WEIR_F_END_S, 0},
    {154, WEIR_F_START_NTP, 0}, {155, WEIR_F_END_NTP, 0}, {156, WEIR_F_START_NTP, 0}, {157, WEIR_F_END_NTP, 0},
    {158, WEIR_F_START_DELTA_US, 0}, {159, WEIR_F_END_DELTA_US, 0},
    {22, WEIR_F_START_UPTIME, 0}, {21, WEIR_F_END_UPTIME, 0},
    {161, WEIR_F_DURATION_MS, 0}, {162, WEIR_F_DURATION_US, 0}, {160, WEIR_F_BOOT_TIME, 0},
    {322, WEIR_F_OBSERVED_S, 0}, {323, WEIR_F_OBSERVED_MS, 0}, {324, WEIR_F_OBSERVED_NTP, 0},
    {325, WEIR_F_OBSERVED_NTP, 0}, {233, WEIR_F_EVENT, 0}, {40005, WEIR_F_EVENT, 0}, {148, WEIR_F_FLOW_ID, 0},

    {34, WEIR_F_RATE, 0}, {50, WEIR_F_SAMPLER_RATE, 0},
    {305, WEIR_F_PACKET_INTERVAL, 0}, {306, WEIR_F_PACKET_SPACE, 0},
    {309, WEIR_F_SAMPLE_SIZE, 0}, {310, WEIR_F_POPULATION, 0}, {311, WEIR_F_PROBABILITY, 0},
    {307, WEIR_F_TIME_INTERVAL, 0}, {308, WEIR_F_TIME_SPACE, 0},
    {398, WEIR_F_TIME_INTERVAL, 0}, {399, WEIR_F_TIME_SPACE, 0},
    {396, WEIR_F_FLOW_INTERVAL, 0}, {397, WEIR_F_FLOW_SPACE, 0},
    {329, WEIR_F_HASH_MIN, 0}, {330, WEIR_F_HASH_MAX, 0}, {331, WEIR_F_SELECTED_MIN, 0}, {332, WEIR_F_SELECTED_MAX, 0},
    {318, WEIR_F_PACKETS_OBSERVED, 0}, {319, WEIR_F_PACKETS_SELECTED, 0},
    {35, WEIR_F_SAMPLING_MODE, 0}, {49, WEIR_F_SAMPLING_MODE, 0},
    {304, WEIR_F_ALGORITHM, 0}, {390, WEIR_F_FLOW_ALGORITHM, 0},
    {48, WEIR_F_SAMPLER, 0}, {302, WEIR_F_SAMPLER, 0}, {301, WEIR_F_SEQUENCE, 0}, {145, WEIR_F_TEMPLATE, 0},

    {10, WEIR_F_INTERFACE, 0}, {14, WEIR_F_OUT_INTERFACE, 0}, {252, WEIR_F_INTERFACE, 0}, {253, WEIR_F_OUT_INTERFACE, 0},
    {61, WEIR_F_DIRECTION, 0}, {16, WEIR_F_SRC_AS, 0}, {17, WEIR_F_DST_AS, 0},
    {403, WEIR_F_EXPORTER4, 0}, {404, WEIR_F_EXPORTER6, 0},

    /* The numbers from 40001 are those of Cisco ASA before version 9. */
    {225, WEIR_F_NAT_SRC4, 0}, {226, WEIR_F_NAT_DST4, 0}, {281, WEIR_F_NAT_SRC6, 0}, {282, WEIR_F_NAT_DST6, 0},
    {227, WEIR_F_NAT_SRC_PORT, 0}, {228, WEIR_F_NAT_DST_PORT, 0},
    {40001, WEIR_F_NAT_SRC4, 0}, {40002, WEIR_F_NAT_DST4, 0}, {40057, WEIR_F_NAT_SRC6, 0}, {40058, WEIR_F_NAT_DST6, 0},
    {40003, WEIR_F_NAT_SRC_PORT, 0}, {40004, WEIR_F_NAT_DST_PORT, 0},

    {315, WEIR_F_FRAME, 0}, {104, WEIR_F_FRAME, 0}, {312, WEIR_F_FRAME_SIZE, 0}, {313, WEIR_F_IP_PACKET, 0},

    {14, WEIR_F_FIRST_FLAGS, CERT}, {15, WEIR_F_FLAGS, CERT},
    {16398, WEIR_F_REVERSE_FIRST_FLAGS, CERT}, {16399, WEIR_F_REVERSE_FLAGS, CERT},
    /* Incoming and outgoing, as seen from the local network. The behaviour field says which end is local. */
    {3, WEIR_F_BYTES, PROCERA}, {5, WEIR_F_PACKETS, PROCERA}, {4, WEIR_F_REVERSE_BYTES, PROCERA},
    {6, WEIR_F_REVERSE_PACKETS, PROCERA}, {15, WEIR_F_BEHAVIOUR, PROCERA},
    // clang-format on
};

struct field {
    uint16_t id, length;
    uint32_t enterprise;
};

static struct field next_field(struct weir_cur *c, bool ipfix) {
    struct field f = {0};
    f.id = weir_cur_be16(c);
    f.length = weir_cur_be16(c);
    if (ipfix && f.id & ENTERPRISE_BIT) {
        f.id ^= ENTERPRISE_BIT;
        f.enterprise = weir_cur_be32(c);
    }
    return f;
}

bool weir_template_definition_next(struct weir_cur *set, bool ipfix, bool options,
                                   struct weir_template_definition *out) {
    if (set->left < (options && !ipfix ? 6U : 4U) || weir_be32(set->at) == 0) /* padding */
        return false;
    *out = (struct weir_template_definition){.id = weir_cur_be16(set), .ipfix = ipfix, .options = options};
    out->field_count = weir_cur_be16(set);
    if (options && !ipfix) { /* two lengths in bytes */
        out->scope_count = out->field_count / 4;
        out->field_count = (uint16_t)(out->scope_count + weir_cur_be16(set) / 4);
    } else if (options && out->field_count) {
        out->scope_count = weir_cur_be16(set);
    }
    const uint8_t *from = set->at;
    for (unsigned i = 0; i < out->field_count && !set->bad; i++)
        next_field(set, ipfix);
    out->fields = weir_cur_over(from, (size_t)(set->at - from));
    return !set->bad;
}

/* v9's scope fields have numbers of their own (RFC 3954, section 6.1), which this makes those of IPFIX. */
static struct field next_element(struct weir_cur *c, bool ipfix, bool is_scope) {
    struct field f = next_field(c, ipfix);
    if (is_scope && !ipfix)
        f.id = f.id == 2 ? WEIR_IE_INGRESS_INTERFACE : f.id == 5 ? TEMPLATE_ID : 0;
    return f;
}

/* Returns the field's row in `elements`, or NULL. */
static const struct element *element_of(struct field f) {
    for (const struct element *e = elements; e < elements + WEIR_LEN(elements); e++)
        if (e->id == f.id && e->enterprise == f.enterprise)
            return f.length > 0 && (e->slot >= WEIR_NUMBER_SLOTS || f.length <= 8 || f.length == VARIABLE)
                       ? e
                       : NULL;
    return NULL;
}

/* In a flow record, an element that comes again describes a header inside a tunnel, and is not used. */
static struct weir_plan_step step_for(const struct weir_template *t, struct field f, const struct element *e,
                                      bool came_before, bool options) {
    struct weir_plan_step step = {(uint32_t)t->tail, f.length, e ? e->slot : UNUSED, FILL};
    if (step.slot == WEIR_F_PROBABILITY && f.length == sizeof(float)) /* RFC 7011, section 6.2 */
        step.slot = WEIR_F_SHORT_PROBABILITY;
    if (!e || !weir_slot_set_has(&t->present, step.slot))
        return step;
    step.use = came_before ? REPEAT : FILL_IF_ZERO;
    if (step.slot >= WEIR_NUMBER_SLOTS || (came_before && !options))
        step.slot = UNUSED;
    return step;
}

/* Works out the steps for reading a record, and writes them to `steps`. If that is NULL, only counts them. */
static void plan(const struct weir_template_definition *d, struct weir_template *t,
                 struct weir_plan_step *steps) {
    struct weir_cur c = d->fields;
    bool came[WEIR_LEN(elements)] = {0};
    for (unsigned i = 0; i < d->field_count; i++) {
        struct field f = next_element(&c, d->ipfix, i < d->scope_count);
        const struct element *e = element_of(f);
        t->has_interface_names |=
            !f.enterprise && (f.id == WEIR_IE_INTERFACE_NAME || f.id == WEIR_IE_INTERFACE_DESCRIPTION);
        struct weir_plan_step step = step_for(t, f, e, e && came[e - elements], d->options);
        t->shortest += f.length == VARIABLE ? 1 : f.length;
        if (step.slot == UNUSED && f.length != VARIABLE) {
            t->tail += f.length;
            continue;
        }
        if (steps)
            steps[t->step_count] = step;
        if (e && step.slot != UNUSED) {
            came[e - elements] = true;
            t->present.words[step.slot / 64] |= UINT64_C(1) << step.slot % 64;
        }
        t->step_count++;
        t->tail = 0;
    }
}

struct weir_template *weir_template_compile(const struct weir_template_definition *d) {
    struct weir_template measured = {0};
    plan(d, &measured, NULL);
    size_t size = sizeof measured + measured.step_count * sizeof *measured.steps + d->fields.left;
    struct weir_template *t =
        measured.shortest > 0 && measured.shortest < UINT16_MAX ? calloc(1, size) : NULL;
    if (!t)
        return NULL;
    plan(d, t, t->steps);
    t->size = size;
    t->definition = *d;
    t->definition.fields.at = memcpy(t->steps + t->step_count, d->fields.at, d->fields.left);
    return t;
}

bool weir_template_matches(const struct weir_template *t, const struct weir_template_definition *d) {
    const struct weir_template_definition *own = &t->definition;
    return own->options == d->options && own->scope_count == d->scope_count &&
           own->fields.left == d->fields.left && memcmp(own->fields.at, d->fields.at, d->fields.left) == 0;
}

WEIR_INLINE uint64_t number_at(const uint8_t *p, size_t length) {
    if (length == 4)
        return weir_be32(p);
    if (length == 8)
        return weir_be64(p);
    uint64_t n = 0;
    for (size_t i = 0; i < length && length < 8; i++)
        n = n << 8 | p[i];
    return n;
}

WEIR_INLINE size_t take_length(struct weir_cur *c) {
    size_t length = weir_cur_u8(c);
    return length == LONG_LENGTH ? weir_cur_be16(c) : length;
}

bool weir_field_next(struct weir_field_reader *r) {
    if (r->rest.field_count == 0)
        return false;
    struct field f = next_element(&r->rest.fields, r->rest.ipfix, r->rest.scope_count > 0);
    r->rest.field_count--;
    if (r->rest.scope_count)
        r->rest.scope_count--;
    r->element = f.enterprise ? 0 : f.id;
    r->value = weir_cur_part(&r->record, f.length == VARIABLE ? take_length(&r->record) : f.length);
    return !r->record.bad;
}

static void store_other(const struct weir_plan_step *step, uint64_t n, struct weir_fields *out) {
    if (step->use == FILL_IF_ZERO && !out->n[step->slot])
        out->n[step->slot] = n;
    else if (step->use == REPEAT && out->repeat_count < WEIR_MAX_REPEATS)
        out->repeats[out->repeat_count++] = (struct weir_repeat){n, step->slot};
}

bool weir_template_read(const struct weir_template *t, struct weir_cur *set, struct weir_fields *out) {
    if (set->left < t->shortest)
        return false;
    out->present = t->present;
    out->repeat_count = 0;
    for (const struct weir_plan_step *step = t->steps; step < t->steps + t->step_count; step++) {
        size_t length = step->length;
        weir_cur_skip(set, step->gap);
        if (WEIR_UNLIKELY(length == VARIABLE))
            length = take_length(set);
        const uint8_t *p = weir_cur_take(set, length);
        if (!p)
            return false;
        if (step->slot < WEIR_NUMBER_SLOTS && step->use == FILL)
            out->n[step->slot] = number_at(p, length);
        else if (step->slot < WEIR_NUMBER_SLOTS)
            store_other(step, number_at(p, length), out);
        else if (step->slot != UNUSED)
            out->bytes[step->slot - WEIR_NUMBER_SLOTS] = weir_cur_over(p, length);
    }
    weir_cur_skip(set, t->tail);
    return !set->bad;
}

/*
 * Templates of NetFlow v9 (RFC 3954) and IPFIX (RFC 7011). Each is compiled once into a plan: the few fields
 * that weir uses, and the gaps between them.
 */
#pragma once

#include "base/cursor.h"

/*
 * What a field means to weir. Several information elements may share a slot, such as the ports of UDP and of
 * TCP. The first of them that is not zero fills it.
 */
enum weir_slot {
    WEIR_F_SRC4,
    WEIR_F_DST4,
    WEIR_F_SRC_PORT,
    WEIR_F_DST_PORT,
    WEIR_F_PROTOCOL,
    WEIR_F_FLAGS,
    WEIR_F_FIRST_FLAGS,
    WEIR_F_ICMP,
    WEIR_F_ICMP6,
    WEIR_F_ICMP_TYPE,
    WEIR_F_ICMP_CODE,
    /* Each count of bytes is followed by that of packets. */
    WEIR_F_BYTES,
    WEIR_F_PACKETS,
    WEIR_F_POST_BYTES,
    WEIR_F_POST_PACKETS,
    WEIR_F_INITIATOR_BYTES,
    WEIR_F_INITIATOR_PACKETS,
    WEIR_F_TOTAL_BYTES,
    WEIR_F_TOTAL_PACKETS,
    WEIR_F_REVERSE_BYTES,
    WEIR_F_REVERSE_PACKETS,
    WEIR_F_RESPONDER_BYTES,
    WEIR_F_RESPONDER_PACKETS,
    WEIR_F_REVERSE_TOTAL_BYTES,
    WEIR_F_REVERSE_TOTAL_PACKETS,
    WEIR_F_REVERSE_FLAGS,
    WEIR_F_REVERSE_FIRST_FLAGS,
    WEIR_F_LINK_BYTES,
    WEIR_F_LINK_TOTAL_BYTES,
    /* Each start is followed by its end. */
    WEIR_F_START_MS,
    WEIR_F_END_MS,
    WEIR_F_START_NTP,
    WEIR_F_END_NTP,
    WEIR_F_START_S,
    WEIR_F_END_S,
    WEIR_F_START_DELTA_US,
    WEIR_F_END_DELTA_US,
    WEIR_F_START_UPTIME,
    WEIR_F_END_UPTIME,
    WEIR_F_DURATION_MS,
    WEIR_F_DURATION_US,
    WEIR_F_OBSERVED_S,
    WEIR_F_OBSERVED_MS,
    WEIR_F_OBSERVED_NTP,
    WEIR_F_BOOT_TIME,
    WEIR_F_EVENT,
    WEIR_F_FLOW_ID,
    WEIR_F_RATE,
    WEIR_F_SAMPLER_RATE,
    WEIR_F_PACKET_INTERVAL,
    WEIR_F_PACKET_SPACE,
    WEIR_F_SAMPLE_SIZE,
    WEIR_F_POPULATION,
    WEIR_F_PROBABILITY,
    WEIR_F_SHORT_PROBABILITY, /* in four bytes */
    WEIR_F_TIME_INTERVAL,
    WEIR_F_TIME_SPACE,
    WEIR_F_FLOW_INTERVAL,
    WEIR_F_FLOW_SPACE,
    WEIR_F_HASH_MIN,
    WEIR_F_HASH_MAX,
    WEIR_F_SELECTED_MIN,
    WEIR_F_SELECTED_MAX,
    WEIR_F_PACKETS_OBSERVED,
    WEIR_F_PACKETS_SELECTED,
    WEIR_F_SAMPLING_MODE,
    WEIR_F_ALGORITHM,
    WEIR_F_FLOW_ALGORITHM,
    WEIR_F_SAMPLER,
    WEIR_F_SEQUENCE,
    WEIR_F_TEMPLATE,
    WEIR_F_INTERFACE,
    WEIR_F_OUT_INTERFACE,
    WEIR_F_DIRECTION,
    WEIR_F_SRC_AS,
    WEIR_F_DST_AS,
    WEIR_F_EXPORTER4,
    WEIR_F_NAT_SRC4,
    WEIR_F_NAT_DST4,
    WEIR_F_NAT_SRC_PORT,
    WEIR_F_NAT_DST_PORT,
    WEIR_F_FRAME_SIZE,
    /* The rest are bytes, not numbers. */
    WEIR_F_SRC6,
    WEIR_F_DST6,
    WEIR_F_NAT_SRC6,
    WEIR_F_NAT_DST6,
    WEIR_F_EXPORTER6,
    WEIR_F_FRAME,
    WEIR_F_IP_PACKET,
    WEIR_F_BEHAVIOUR,
    WEIR_SLOTS,
    WEIR_NUMBER_SLOTS = WEIR_F_SRC6,
};

/* A bit for each slot. */
struct weir_slot_set {
    uint64_t words[(WEIR_SLOTS + 63) / 64];
};

static inline bool weir_slot_set_has(const struct weir_slot_set *set, unsigned slot) {
    return set->words[slot / 64] >> slot % 64 & 1;
}

enum {
    WEIR_MAX_REPEATS = 32
};

/* One data record. A slot that its template lacks is zero. */
struct weir_fields {
    struct weir_slot_set present; /* the slots that the template has */
    uint64_t n[WEIR_NUMBER_SLOTS];
    struct weir_cur bytes[WEIR_SLOTS - WEIR_NUMBER_SLOTS];
    /* In an options record: the numbers of elements that came again, such as the selectors of a sequence. */
    size_t repeat_count;
    struct weir_repeat {
        uint64_t n;
        enum weir_slot slot;
    } repeats[WEIR_MAX_REPEATS];
};

static inline bool weir_fields_have(const struct weir_fields *f, enum weir_slot slot) {
    return weir_slot_set_has(&f->present, slot);
}

static inline struct weir_cur weir_fields_bytes(const struct weir_fields *f, enum weir_slot slot) {
    return f->bytes[slot - WEIR_NUMBER_SLOTS];
}

/* A template as it was sent. */
struct weir_template_definition {
    uint16_t id, field_count, scope_count;
    bool ipfix, options;
    struct weir_cur fields;
};

/*
 * Reads the next definition in a template set. False at the set's end, or with `set->bad` if it is damaged.
 */
bool weir_template_definition_next(struct weir_cur *set, bool ipfix, bool options,
                                   struct weir_template_definition *out);

/* The information elements that are also known by number outside the plans. */
enum {
    WEIR_IE_INGRESS_INTERFACE = 10,
    WEIR_IE_EGRESS_INTERFACE = 14,
    WEIR_IE_INTERFACE_NAME = 82,
    WEIR_IE_INTERFACE_DESCRIPTION = 83,
    WEIR_IE_INGRESS_PHYSICAL_INTERFACE = 252,
    WEIR_IE_EGRESS_PHYSICAL_INTERFACE = 253,
};

/* Reads the fields of one record in turn, whatever the plan. Set the first two members. */
struct weir_field_reader {
    struct weir_template_definition rest; /* the fields that are still to come */
    struct weir_cur record;
    uint16_t element; /* of the latest field, in IANA's registry; 0 if it has no number there */
    struct weir_cur value;
};

/* False after the last field. */
bool weir_field_next(struct weir_field_reader *r);

struct weir_template {
    struct weir_template_definition definition; /* its `fields` are stored after `steps` */
    uint16_t port;                              /* the source port that sent it */
    bool has_interface_names;                   /* or descriptions; the plan skips them */
    size_t size;                                /* bytes allocated for the template */
    struct weir_slot_set present;
    size_t shortest; /* bytes of the shortest possible record */
    size_t tail;     /* bytes of a record after the last step */
    size_t step_count;
    struct weir_plan_step {
        uint32_t gap; /* bytes to skip before the field */
        uint16_t length;
        uint8_t slot;
        uint8_t use; /* how the value goes into the slot */
    } steps[];
};

/*
 * Compiles a definition; free the result with free(). Returns NULL without memory, or if a record would be
 * empty or too long for any message.
 */
struct weir_template *weir_template_compile(const struct weir_template_definition *d);

bool weir_template_matches(const struct weir_template *t, const struct weir_template_definition *d);

/* Reads a set's next record into `out`, which starts as zeros. False at the set's end or its padding. */
bool weir_template_read(const struct weir_template *t, struct weir_cur *set, struct weir_fields *out);

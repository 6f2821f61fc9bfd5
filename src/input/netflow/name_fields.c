#include "input/netflow/name_fields.h"

/* A record has up to two interfaces, the input and the output. Here they are in the order of their fields. */
struct names {
    struct weir_cur names[2], descriptions[2];
    size_t name_count, description_count, interface_count;
    bool is_output_first;
    bool is_interleaved; /* a name or a description stands between the two interfaces */
};

static void note_interface(struct names *n, bool is_output) {
    if (n->interface_count == 0)
        n->is_output_first = is_output;
    n->interface_count = WEIR_MAX(n->interface_count, is_output == n->is_output_first ? 1U : 2U);
}

static void note_text(struct names *n, struct weir_cur texts[2], size_t *count, struct weir_cur text) {
    n->is_interleaved |= n->interface_count == 1;
    if (n->is_interleaved && n->interface_count == 2)
        *count = WEIR_MAX(*count, 1U);
    if (*count < 2)
        texts[(*count)++] = text;
}

static struct names names_in(const struct weir_template *t, struct weir_cur record) {
    struct names n = {0};
    for (struct weir_field_reader r = {.rest = t->definition, .record = record}; weir_field_next(&r);) {
        if (r.element == WEIR_IE_INGRESS_INTERFACE || r.element == WEIR_IE_INGRESS_PHYSICAL_INTERFACE)
            note_interface(&n, false);
        else if (r.element == WEIR_IE_EGRESS_INTERFACE || r.element == WEIR_IE_EGRESS_PHYSICAL_INTERFACE)
            note_interface(&n, true);
        else if (r.element == WEIR_IE_INTERFACE_NAME)
            note_text(&n, n.names, &n.name_count, r.value);
        else if (r.element == WEIR_IE_INTERFACE_DESCRIPTION)
            note_text(&n, n.descriptions, &n.description_count, r.value);
    }
    return n;
}

void weir_name_fields_take(const struct weir_message *m, const struct weir_template *t,
                           struct weir_cur record, const struct weir_flow_origin *origin) {
    struct names n = names_in(t, record);
    uint32_t indexes[2];
    indexes[n.is_output_first] = origin->in_if;
    indexes[!n.is_output_first] = origin->out_if;
    bool has_one_for_two =
        n.interface_count == 2 && !n.is_interleaved && n.name_count < 2 && n.description_count < 2;
    if (has_one_for_two && t->definition.options && !indexes[0])
        indexes[0] = indexes[1];
    if (has_one_for_two && !t->definition.options && indexes[0] != indexes[1])
        return; /* nothing says which of the flow's interfaces is meant */
    for (size_t i = 0; i < n.interface_count; i++) {
        struct weir_link link = {origin->exporter, indexes[i]};
        if (!weir_message_name_interface(m, link, n.names[i], WEIR_NAME_GIVEN))
            weir_message_name_interface(m, link, n.descriptions[i], WEIR_NAME_DESCRIPTION);
    }
}

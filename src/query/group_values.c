#include "query/group_values.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "model/port_names.h"
#include "store/sqlite/usage_tables.h"

static const char *side_word(const struct weir_key *key) {
    return key->side == WEIR_SRC ? "src" : "dst";
}

static void describe_prefix(const struct weir_query_result *r, const struct weir_key *key, struct weir_addr a,
                            struct weir_group_value *out) {
    bool is_host = key->kind == WEIR_KEY_ADDRESS;
    struct weir_prefix prefix =
        is_host ? weir_prefix_host(a) : weir_prefix_of(a, key->lengths[weir_addr_is_v4(a)]);
    struct weir_label label = weir_label_of(r->query->labels, prefix);
    is_host ? weir_addr_format(a, out->text) : weir_prefix_format(prefix, out->text);
    weir_label_format(&label, out->label);
    snprintf(out->term, sizeof out->term, "%s %s %s", side_word(key), is_host ? "host" : "net", out->text);
}

static void describe_exporter(struct weir_addr a, struct weir_group_value *out) {
    out->is_none = weir_addr_is_none(a);
    if (!out->is_none)
        weir_addr_format(a, out->text);
    snprintf(out->term, sizeof out->term, "exporter %s", out->is_none ? "none" : out->text);
}

/* tcpdump's "port" would miss ICMP and the like, so a value that they have gets a term of weir's own. */
static void describe_port(const struct weir_query_result *r, const struct weir_group *g,
                          const struct weir_key *key, struct weir_group_value *out) {
    const struct weir_key *protocol_key = weir_keys_find(&r->query->keys, WEIR_KEY_PROTOCOL);
    uint16_t port = (uint16_t)out->number;
    uint8_t protocol = protocol_key ? (uint8_t)weir_key_number(protocol_key, g->key) : 0;
    bool is_plain = !(r->other_ports[key->side][port / 64] >> port % 64 & 1) ||
                    (port && (protocol == WEIR_TCP || protocol == WEIR_UDP));
    const char *name = weir_port_name(protocol_key ? protocol : WEIR_TCP, port);
    name = name || protocol_key ? name : weir_port_name(WEIR_UDP, port);
    if ((protocol == WEIR_ICMP || protocol == WEIR_ICMP6) && key->side == WEIR_DST)
        snprintf(out->label, sizeof out->label, "type %u, code %u", port >> 8U, port & 255U);
    else if (name && is_plain)
        snprintf(out->label, sizeof out->label, "%s", name);
    if (is_plain)
        snprintf(out->term, sizeof out->term, "%s port %u", side_word(key), port);
    else
        snprintf(out->term, sizeof out->term, "%s %u", key->name, port);
}

static void describe_protocol(struct weir_group_value *out) {
    if (strchr(weir_protocol_format((uint8_t)out->number, out->label), '-'))
        *out->label = '\0';
    if (out->number == WEIR_TCP || out->number == WEIR_UDP)
        snprintf(out->term, sizeof out->term, "%s", out->label);
    else
        snprintf(out->term, sizeof out->term, "proto %s", out->text);
}

/* Kept flows have no names, but their store has those that the monitor learnt. A failing store gives none. */
static void name_interface(const struct weir_query_result *r, struct weir_link link,
                           char out[WEIR_NAME_TEXT]) {
    const struct weir_query *q = r->query;
    if (weir_interface_names_get(q->labels->interfaces, link, out) ||
        weir_interface_names_get(weir_collector_exporters(r->reading.collector)->interface_names, link, out))
        return;
    for (size_t i = 0; q->file_count == 0 && i < q->stores->count && !*out; i++) {
        struct weir_store *s = q->stores->stores[i];
        struct weir_err ignored;
        weir_store_begin(s);
        if (weir_store_has_usage(s))
            weir_usage_id(s, &(struct weir_account){link, WEIR_OF_INTERFACE}, out);
        weir_store_end(s, &ignored);
    }
}

static void describe_interface(const struct weir_query_result *r, const struct weir_group *g,
                               const struct weir_key *key, struct weir_group_value *out) {
    const struct weir_key *exporter_key = weir_keys_find(&r->query->keys, WEIR_KEY_EXPORTER);
    const char *side = key->side == WEIR_SRC ? "in" : "out";
    struct weir_link link = {exporter_key ? weir_key_address(exporter_key, g->key) : r->totals.exporter,
                             out->number};
    char address[WEIR_ADDR_TEXT];
    if (exporter_key || !r->totals.has_several_exporters)
        name_interface(r, link, out->label);
    if (exporter_key)
        snprintf(out->term, sizeof out->term, "exporter %s and %s if %s",
                 weir_addr_format_or(link.exporter, "none", address), side, out->text);
    else
        snprintf(out->term, sizeof out->term, "%s if %s", side, out->text);
}

static void describe_network(const char *name, const struct weir_key *key, struct weir_group_value *out) {
    char escaped[2 * WEIR_NAME_TEXT], *to = escaped;
    out->is_number = false;
    out->is_none = !*name;
    snprintf(out->text, sizeof out->text, "%s", name);
    for (; *name; name++) {
        if (*name == '"' || *name == '\\')
            *to++ = '\\';
        *to++ = *name;
    }
    *to = '\0';
    if (key->kind == WEIR_KEY_NETWORK)
        snprintf(out->term, sizeof out->term, "%s network \"%s\"", side_word(key), escaped);
    else if (out->is_none)
        snprintf(out->term, sizeof out->term, "src network \"\" and dst network \"\"");
    else
        snprintf(out->term, sizeof out->term,
                 "dst network \"%s\" or (src network \"%s\" and dst network \"\")", escaped, escaped);
}

void weir_group_value(const struct weir_query_result *r, const struct weir_group *g,
                      const struct weir_key *key, struct weir_group_value *out) {
    *out = (struct weir_group_value){.is_number = key->kind > WEIR_KEY_EXPORTER};
    if (out->is_number) {
        out->number = weir_key_number(key, g->key);
        snprintf(out->text, sizeof out->text, "%" PRIu32, out->number);
    }
    switch (key->kind) {
    case WEIR_KEY_ADDRESS:
    case WEIR_KEY_PREFIX:
        describe_prefix(r, key, weir_key_address(key, g->key), out);
        break;
    case WEIR_KEY_EXPORTER:
        describe_exporter(weir_key_address(key, g->key), out);
        break;
    case WEIR_KEY_PORT:
        describe_port(r, g, key, out);
        break;
    case WEIR_KEY_PROTOCOL:
        describe_protocol(out);
        break;
    case WEIR_KEY_AS:
        snprintf(out->label, sizeof out->label, "%s",
                 weir_lookups_as_label(&r->lookups, out->number).as_name);
        snprintf(out->term, sizeof out->term, "%s as %s", side_word(key), out->text);
        break;
    case WEIR_KEY_INTERFACE:
        describe_interface(r, g, key, out);
        break;
    default:
        describe_network(out->number ? r->query->labels->networks.names[out->number - 1] : "", key, out);
    }
}

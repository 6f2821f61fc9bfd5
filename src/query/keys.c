#include "query/keys.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"

#define KEY_NAMES                                                                                            \
    "src, dst, src/N, dst/N, sport, dport, proto, src_as, dst_as, network, src_network, dst_network, "       \
    "exporter, in_if and out_if"

static const struct weir_key named_keys[] = {
    {"src", WEIR_KEY_ADDRESS, WEIR_SRC},
    {"dst", WEIR_KEY_ADDRESS, WEIR_DST},
    {"sport", WEIR_KEY_PORT, WEIR_SRC},
    {"dport", WEIR_KEY_PORT, WEIR_DST},
    {"proto", WEIR_KEY_PROTOCOL},
    {"src_as", WEIR_KEY_AS, WEIR_SRC},
    {"dst_as", WEIR_KEY_AS, WEIR_DST},
    {"network", WEIR_KEY_EITHER_NETWORK},
    {"src_network", WEIR_KEY_NETWORK, WEIR_SRC},
    {"dst_network", WEIR_KEY_NETWORK, WEIR_DST},
    {"exporter", WEIR_KEY_EXPORTER},
    {"in_if", WEIR_KEY_INTERFACE, WEIR_SRC},
    {"out_if", WEIR_KEY_INTERFACE, WEIR_DST},
};

/* A length that suits IPv4 is doubled for IPv6, so /24 goes with /48. A greater one leaves IPv4 whole. */
static bool parse_prefix_key(const char *name, struct weir_key *out) {
    uint64_t n;
    if ((!weir_text_begins_with(name, "src/") && !weir_text_begins_with(name, "dst/")) ||
        !weir_parse_count(name + 4, &n) || n > 128)
        return false;
    *out = (struct weir_key){.kind = WEIR_KEY_PREFIX,
                             .side = *name == 's' ? WEIR_SRC : WEIR_DST,
                             .lengths = {(unsigned)(n <= 32 ? 2 * n : n), (unsigned)WEIR_MIN(n, 32)}};
    snprintf(out->name, sizeof out->name, "%.4s%u", name, (unsigned)n);
    return true;
}

static bool parse_key(const char *text, size_t length, struct weir_key *out) {
    char buffer[32];
    if (length >= sizeof buffer)
        return false;
    snprintf(buffer, sizeof buffer, "%.*s", (int)length, text);
    const char *name = weir_text_trim(buffer);
    for (size_t i = 0; i < WEIR_LEN(named_keys); i++)
        if (strcmp(name, named_keys[i].name) == 0) {
            *out = named_keys[i];
            return true;
        }
    return parse_prefix_key(name, out);
}

/* Two numbers share a word. */
static void lay_out(struct weir_keys *keys) {
    const struct weir_key *unpaired = NULL;
    for (struct weir_key *key = keys->items; key < keys->items + keys->count; key++) {
        if (key->kind <= WEIR_KEY_EXPORTER) {
            key->word = keys->words;
            keys->words += 2;
        } else if (unpaired) {
            key->word = unpaired->word;
            unpaired = NULL;
        } else {
            key->word = keys->words++;
            key->shift = 32;
            unpaired = key;
        }
    }
}

int weir_keys_parse(struct weir_keys *out, const char *text, const char *option, struct weir_err *err) {
    *out = (struct weir_keys){0};
    if (!text)
        return weir_err_set(err, WEIR_EUSAGE, "%s is needed; the keys are " KEY_NAMES, option);
    for (const char *at = text;; at++) {
        size_t length = strcspn(at, ",");
        struct weir_key key;
        if (!parse_key(at, length, &key))
            return weir_err_set(err, WEIR_EUSAGE,
                                "%s: '%.*s' is no key; the keys are " KEY_NAMES ", with N up to 128", option,
                                (int)WEIR_MIN(length, 60), at);
        for (unsigned i = 0; i < out->count; i++)
            if (strcmp(out->items[i].name, key.name) == 0)
                return weir_err_set(err, WEIR_EUSAGE, "%s: '%s' is given twice", option, key.name);
        if (out->count == WEIR_MAX_KEYS)
            return weir_err_set(err, WEIR_EUSAGE, "%s: at most %d keys", option, WEIR_MAX_KEYS);
        out->items[out->count++] = key;
        at += length;
        if (!*at)
            break;
    }
    lay_out(out);
    return WEIR_OK;
}

const struct weir_key *weir_keys_find(const struct weir_keys *keys, enum weir_key_kind kind) {
    for (unsigned i = 0; i < keys->count; i++)
        if (keys->items[i].kind == kind)
            return &keys->items[i];
    return NULL;
}

static struct weir_addr address_of(const struct weir_key *key, const struct weir_record *r,
                                   const struct weir_flow_origin *o) {
    struct weir_addr a = key->kind == WEIR_KEY_EXPORTER ? o->exporter : weir_field_address(r, key->side);
    return key->kind == WEIR_KEY_PREFIX ? weir_prefix_of(a, key->lengths[weir_addr_is_v4(a)]).addr : a;
}

static uint32_t number_of(const struct weir_key *key, struct weir_lookups *lookups,
                          const struct weir_record *r, const struct weir_flow_origin *o) {
    switch (key->kind) {
    case WEIR_KEY_PORT:
        return weir_field_port(&r->flow, key->side);
    case WEIR_KEY_PROTOCOL:
        return r->flow.protocol;
    case WEIR_KEY_AS:
        return weir_field_as(lookups, r, o, key->side);
    case WEIR_KEY_INTERFACE:
        return weir_field_interface(o, key->side);
    case WEIR_KEY_NETWORK:
        return weir_field_network(lookups, weir_field_address(r, key->side));
    default: {
        uint32_t id = weir_field_network(lookups, r->flow.dst);
        return id ? id : weir_field_network(lookups, r->flow.src);
    }
    }
}

void weir_keys_pack(const struct weir_keys *keys, struct weir_lookups *lookups,
                    const struct weir_record *records, const struct weir_flow_origin *origins, size_t n,
                    uint64_t *out) {
    const size_t words = keys->words;
    for (unsigned k = 0; k < keys->count; k++) {
        const struct weir_key key = keys->items[k];
        uint64_t *to = out + key.word;
        if (key.kind <= WEIR_KEY_EXPORTER) {
            for (size_t i = 0; i < n; i++, to += words) {
                struct weir_addr a = address_of(&key, &records[i], &origins[i]);
                to[0] = a.hi;
                to[1] = a.lo;
            }
        } else {
            for (size_t i = 0; i < n; i++, to += words) {
                uint64_t number = number_of(&key, lookups, &records[i], &origins[i]);
                *to = key.shift ? number << 32 : *to | number;
            }
        }
    }
}

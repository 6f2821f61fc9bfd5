/* The keys of --by, and the packing of their values into the key of a group. */
#pragma once

#include "query/fields.h"

enum weir_key_kind {
    /* The values of these three are addresses, and those of the others are numbers. */
    WEIR_KEY_ADDRESS,
    WEIR_KEY_PREFIX,
    WEIR_KEY_EXPORTER,
    WEIR_KEY_PORT,
    WEIR_KEY_PROTOCOL,
    WEIR_KEY_AS,
    WEIR_KEY_INTERFACE,
    WEIR_KEY_NETWORK,
    WEIR_KEY_EITHER_NETWORK, /* the destination's, or else the source's */
};

enum {
    WEIR_MAX_KEYS = 16,
    WEIR_MAX_KEY_WORDS = 2 * WEIR_MAX_KEYS,
};

struct weir_key {
    char name[16];
    enum weir_key_kind kind;
    enum weir_side side;
    unsigned lengths[2];  /* of a prefix: for IPv6, then for IPv4 */
    unsigned word, shift; /* where its value lies. An address takes two words, and a number 32 bits of one */
};

struct weir_keys {
    struct weir_key items[WEIR_MAX_KEYS];
    unsigned count, words;
};

/* Parses a list such as "dst/24,proto", which may be NULL. `option` is its name in messages. */
int weir_keys_parse(struct weir_keys *out, const char *text, const char *option, struct weir_err *err);

/* Returns the first key of this kind, or NULL. */
const struct weir_key *weir_keys_find(const struct weir_keys *keys, enum weir_key_kind kind);

/* Writes `keys->words` words for each of `n` records. */
void weir_keys_pack(const struct weir_keys *keys, struct weir_lookups *lookups,
                    const struct weir_record *records, const struct weir_flow_origin *origins, size_t n,
                    uint64_t *out);

static inline struct weir_addr weir_key_address(const struct weir_key *key, const uint64_t *packed) {
    return (struct weir_addr){packed[key->word], packed[key->word + 1]};
}

static inline uint32_t weir_key_number(const struct weir_key *key, const uint64_t *packed) {
    return (uint32_t)(packed[key->word] >> key->shift);
}

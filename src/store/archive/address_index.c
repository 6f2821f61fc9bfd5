#include "store/archive/address_index.h"

#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/simd.h"

enum {
    HASHES = 8,
    MIN_START_BYTES = 1 << 16,
    MAX_BYTES = 8 << 20,
    LEVELS = 5,             /* prefix lengths for each address, at most */
    RECENT_PREFIXES = 4096, /* of each level */
    PENDING_HASHES = 1 << 17,
    GROUP_ADDRESSES = 256,
};

#define MAX_FILL 0.42 /* share of bits set; to the power of HASHES, it is a thousandth */

/* The indexed prefix lengths for IPv6, then for IPv4. A 0 ends the list early. */
static const uint8_t prefix_lengths[2][LEVELS] = {{128, 64, 48, 32, 16}, {32, 24, 16, 8, 0}};

/*
 * Two things make adding cheap, and neither changes the bits that result:
 * - Most addresses recur. A prefix that was added recently is skipped, and so are the wider ones around it.
 * - Bits are set as late as possible. If all hashes of a file fit in `pending`, their number shows that the
 *   filter will be folded to a certain size at least, and it starts at that size.
 */
struct weir_address_adder {
    struct weir_addr recent[LEVELS][RECENT_PREFIXES]; /* by hash; :: in a free place */
    bool has_cleared_bits;
    size_t pending_count;
    uint64_t pending[PENDING_HASHES];
};

bool weir_address_filter_start(struct weir_address_filter *a, uint64_t file_size) {
    for (a->size = MIN_START_BYTES; a->size < MAX_BYTES && a->size < file_size * 4;)
        a->size *= 2;
    a->bits = malloc(a->size);
    a->adder = malloc(sizeof *a->adder);
    if (!a->bits || !a->adder) {
        weir_address_filter_free(a);
        return false;
    }
    memset(a->adder, 0, offsetof(struct weir_address_adder, pending));
    return true;
}

void weir_address_filter_free(struct weir_address_filter *a) {
    free(a->bits);
    free(a->adder);
    *a = (struct weir_address_filter){0};
}

static size_t bit_for(uint64_t hash, unsigned i) {
    return ((hash >> 16) + i * (hash | 1) + (uint64_t)i * i * i) % (WEIR_ADDRESS_BLOCK * UINT64_C(8));
}

static uint32_t block_for(uint64_t hash) {
    return (uint32_t)(hash >> 32);
}

static void set_pending_bits(struct weir_address_filter *a) {
    const struct weir_address_filter f = *a;
    if (!f.adder->has_cleared_bits)
        memset(f.bits, 0, f.size);
    f.adder->has_cleared_bits = true;
    for (size_t at = 0, count = f.adder->pending_count; at < count; at++) {
        uint64_t hash = f.adder->pending[at];
        uint8_t *block = f.bits + ((size_t)block_for(hash) * WEIR_ADDRESS_BLOCK & (f.size - 1));
        for (unsigned i = 0; i < HASHES; i++)
            block[bit_for(hash, i) / 8] |= (uint8_t)(1 << bit_for(hash, i) % 8);
    }
    f.adder->pending_count = 0;
}

/*
 * Adds the addresses' prefixes of one level. Moves the addresses whose prefix was not recent to the front,
 * and returns their number. Which ones those are is unpredictable, so the loop does not branch on it.
 */
static size_t add_level(struct weir_address_adder *adder, size_t level, struct weir_addr *addresses,
                        size_t n) {
    uint64_t *pending = adder->pending + adder->pending_count;
    size_t fresh = 0;
    for (size_t i = 0; i < n; i++) {
        struct weir_addr address = addresses[i];
        unsigned len = prefix_lengths[weir_addr_is_v4(address)][level];
        if (len == 0)
            continue;
        struct weir_addr prefix = weir_prefix_of(address, len).addr;
        uint64_t hash = weir_hash_addr(prefix, len);
        struct weir_addr *recent = &adder->recent[level][hash % RECENT_PREFIXES];
        bool is_equal = weir_addr_equal(*recent, prefix), looks_free = weir_addr_is_none(prefix);
        *recent = prefix;
        addresses[fresh] = address;
        pending[fresh] = hash;
        fresh += !is_equal | looks_free;
    }
    adder->pending_count += fresh;
    return fresh;
}

void weir_address_filter_add(struct weir_address_filter *a, const struct weir_record *records, size_t n) {
    for (const struct weir_record *r = records; r < records + n;) {
        struct weir_addr addresses[GROUP_ADDRESSES];
        size_t count = 0;
        for (; count < GROUP_ADDRESSES && r < records + n; r++) {
            addresses[count++] = r->flow.src;
            addresses[count++] = r->flow.dst;
        }
        if (a->adder->pending_count + count * LEVELS > PENDING_HASHES)
            set_pending_bits(a);
        for (size_t level = 0; level < LEVELS; level++)
            count = add_level(a->adder, level, addresses, count);
    }
}

static bool is_too_full(size_t set_bits, size_t bytes) {
    return (double)set_bits > MAX_FILL * 8 * (double)bytes;
}

static void fold_while_sparse(struct weir_address_filter *a) {
    uint8_t *bits = a->bits;
    for (; a->size / 2 >= WEIR_ADDRESS_BLOCK; a->size /= 2) {
        size_t half = a->size / 2, set = 0;
        for (size_t i = 0; i < half; i += 8)
            set += (size_t)__builtin_popcountll(weir_le64(bits + i) | weir_le64(bits + half + i));
        if (is_too_full(set, half))
            return;
        for (size_t i = 0; i < half; i++)
            bits[i] |= bits[half + i];
    }
}
WEIR_CPU_DISPATCH(fold, fold_while_sparse, (struct weir_address_filter * a), (a))

void weir_address_filter_finish(struct weir_address_filter *a) {
    while (!a->adder->has_cleared_bits && a->size / 2 >= WEIR_ADDRESS_BLOCK &&
           !is_too_full(a->adder->pending_count * HASHES, a->size / 2))
        a->size /= 2;
    set_pending_bits(a);
    free(a->adder);
    a->adder = NULL;
    fold(a);
}

struct weir_address_key weir_address_filter_key(struct weir_prefix prefix) {
    const uint8_t *len = prefix_lengths[weir_addr_is_v4(prefix.addr)];
    size_t level = 0;
    while (level < LEVELS && prefix.len < len[level])
        level++;
    if (level == LEVELS || len[level] == 0)
        return (struct weir_address_key){.too_wide = true};
    uint64_t hash = weir_hash_addr(weir_prefix_of(prefix.addr, len[level]).addr, len[level]);
    return (struct weir_address_key){hash, block_for(hash)};
}

bool weir_address_filter_may_have(const uint8_t block[WEIR_ADDRESS_BLOCK], struct weir_address_key key) {
    bool all = true;
    for (unsigned i = 0; i < HASHES; i++)
        all &= block[bit_for(key.hash, i) / 8] >> bit_for(key.hash, i) % 8 & 1;
    return all || key.too_wide;
}

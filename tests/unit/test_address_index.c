/* The address filter's bits are stored, so they must be exactly those of its plain definition. */
#include "suite.h"

#include <string.h>

#include "store/archive/address_index.h"

static void add_plainly(uint8_t *bits, size_t size, struct weir_addr address) {
    static const unsigned lengths[2][6] = {{128, 64, 48, 32, 16}, {32, 24, 16, 8}};
    for (const unsigned *len = lengths[weir_addr_is_v4(address)]; *len; len++) {
        uint64_t hash = weir_hash_addr(weir_prefix_of(address, *len).addr, *len);
        uint8_t *block = bits + (hash >> 32) * WEIR_ADDRESS_BLOCK % size;
        for (uint64_t i = 0; i < 8; i++) {
            uint64_t bit = ((hash >> 16) + i * (hash | 1) + i * i * i) % (WEIR_ADDRESS_BLOCK * UINT64_C(8));
            block[bit / 8] |= (uint8_t)(1 << bit % 8);
        }
    }
}

/* Returns the size after folding. */
static size_t fold_plainly(uint8_t *bits, size_t size) {
    for (size_t half = size / 2; half >= WEIR_ADDRESS_BLOCK; size = half, half /= 2) {
        double set = 0;
        for (size_t i = 0; i < half; i++)
            set += __builtin_popcount(bits[i] | bits[half + i]);
        if (set > 0.42 * 8 * (double)half)
            break;
        for (size_t i = 0; i < half; i++)
            bits[i] |= bits[half + i];
    }
    return size;
}

/* Addresses of both families that recur and share prefixes. Some have only zeros in a prefix, or are ::. */
static struct weir_addr draw_address(struct weir_random *random, uint32_t hosts) {
    uint64_t host = weir_random_below(random, hosts), bits = hash_of(host, random->seed);
    switch (host % 4) {
    case 0:
        return (struct weir_addr){0, host};
    case 1:
        return (struct weir_addr){bits & UINT64_C(0x0003000300030003), bits >> 60};
    case 2:
        return weir_addr_v4((uint32_t)bits & 0x0303ffff);
    default:
        return weir_addr_v4((uint32_t)bits);
    }
}

TEST(the_address_filter_has_the_bits_of_its_plain_definition) {
    static const struct {
        uint32_t records, hosts, file_size;
    } cases[] = {{0, 1, 0},
                 {1, 1, 0},
                 {300, 40, 0},
                 {5000, 3000, 1 << 18},
                 {40000, 9000, 1 << 18},
                 {70000, 1 << 30, 1 << 18},
                 {70000, 1 << 30, 0}};
    for (size_t c = 0; c < WEIR_LEN(cases); c++) {
        struct weir_random random = {c};
        struct weir_address_filter filter;
        assert_true(weir_address_filter_start(&filter, cases[c].file_size));
        size_t size = filter.size, count = cases[c].records;
        uint8_t *expected = scratch(size, 1);
        struct weir_record *records = scratch(count + 1, sizeof *records);
        for (struct weir_record *r = records; r < records + count; r++) {
            r->flow.src = draw_address(&random, cases[c].hosts);
            r->flow.dst = draw_address(&random, cases[c].hosts);
            add_plainly(expected, size, r->flow.src);
            add_plainly(expected, size, r->flow.dst);
        }
        for (size_t from = 0, n; from < count; from += n) {
            n = weir_random_below(&random, 400);
            n = WEIR_MIN(n, count - from);
            weir_address_filter_add(&filter, records + from, n);
        }
        weir_address_filter_finish(&filter);
        assert_int_equal(filter.size, fold_plainly(expected, size));
        assert_memory_equal(filter.bits, expected, filter.size);
        weir_address_filter_free(&filter);
    }
}
